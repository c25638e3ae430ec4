"""The result tables as they leave the study: each row says if it is out of date."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from wqnb.analysis.analysis import Analysis
from wqnb.data import formatting
from wqnb.data.censoring import face_value
from wqnb.errors import InputError
from wqnb.io import write_atomic, write_csv
from wqnb.study.freshness import Freshness
from wqnb.study.results.outcomes import result_tables
from wqnb.study.results.rows import read_results
from wqnb.study.results.trends import TEXT_COLUMNS
from wqnb.study.study import Study, workspace_of

_MOST_NAMED = 8
_SOME = "some of its stations are"


def tables_for_export(study: Study) -> tuple[dict[str, pd.DataFrame], str]:
    """The tables by name, and a warning if the study has changed since they were made."""
    tables = _latest_tables(study)
    stations = tables["trends"]["station"].unique()
    try:
        freshness = Freshness(study)
        present = set(study.stations.index)
        reasons = {
            station: formatting.listing(freshness.changes(station))
            if station in present
            else "it is no longer in the data"
            for station in sorted({*stations, *present})
        }
    except InputError as error:
        reasons = dict.fromkeys(stations, f"the data cannot be read. {error}")
    stale = {station: why for station, why in reasons.items() if why}
    if not stale:
        return tables, ""
    marked = {
        name: table.assign(out_of_date=table["station"].map(stale) if "station" in table else _SOME)
        for name, table in tables.items()
    }
    for name, column in (("trends", "note"), ("findings", "sentence"), ("status", "note")):
        old = marked[name]["out_of_date"].notna()
        marked[name].loc[old, column] = "Out of date. " + marked[name][column].fillna("")
    return marked, (
        f"The results of {formatting.listing(stale, _MOST_NAMED)} are out of date or missing. The "
        "column out_of_date marks their rows."
    )


def write_geojson(table: pd.DataFrame, stations: pd.DataFrame, path: Path) -> None:
    """Write rows as points, with their stations' details. Unplaced ones have no geometry."""
    details = stations[[name for name in stations if name not in table]]
    rows = table.join(details, on="station").replace([np.inf, -np.inf], np.nan)
    features = []
    for row in json.loads(rows.to_json(orient="records", double_precision=15)):
        place = [row.pop("longitude"), row.pop("latitude")]
        point = None if None in place else {"type": "Point", "coordinates": place}
        features.append({"type": "Feature", "geometry": point, "properties": row})
    collection = {"type": "FeatureCollection", "features": features}
    write_atomic(path, json.dumps(collection, ensure_ascii=False).encode())


def write_model_tables(analysis: Analysis, folder: Path) -> None:
    """Write the reported QWTREND model's tables, as ``output_model.csv`` and so on.

    Where the settings give no exceedance levels, the samples' quartiles serve.
    """
    fit = analysis.qwtrend
    quartiles = np.quantile(face_value(fit.prepared.samples), [0.25, 0.5, 0.75])
    usual = sorted({float(f"{level:.2g}") for level in quartiles})
    for name, table in fit.tables(analysis.settings.qwtrend.exceedance_levels or usual).items():
        write_csv(table.reset_index(), folder / f"output_{name}.csv")


def _latest_tables(study: Study) -> dict[str, pd.DataFrame]:
    """From what the runs remember, since a CSV file that was locked can lag behind that."""
    if outcomes := Freshness(study).stored:
        groups = workspace_of(study).config.load_groups
        return result_tables(sorted(outcomes), outcomes, set(), groups)
    paths = {name: study.path / "results" / f"{name}.csv" for name in ("trends", "annual")}
    if not all(path.exists() for path in paths.values()):
        raise InputError(f'There are no results yet. Make them with: wqnb run "{study.path}"')
    return {name: read_results(path, TEXT_COLUMNS) for name, path in paths.items()} | {
        "findings": study.findings(),
        "status": study.status(),
    }
