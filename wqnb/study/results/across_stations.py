"""results/shifts.csv with its heat maps, and results/comparisons.csv."""

import io
import json
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wqnb.analysis.across_stations.shifts import SHIFT_COLUMNS
from wqnb.analysis.across_stations.station_comparison import StationComparison
from wqnb.analysis.across_stations.survey import AnomalyGrid, DeclaredComparison
from wqnb.io import write_atomic
from wqnb.study.results.rows import Row, read_results, typed

_COMPARISON_TYPES = {
    **dict.fromkeys(["name", "station", "parameter", "controls", "date"], str),
    **dict.fromkeys(["start", "end", "n"], "Int64"),
    "direction": str,
    **dict.fromkeys(["change_percent", "change_low", "change_high"], float),
    **dict.fromkeys(["difference", "difference_low", "difference_high"], float),
    "unit": str,
    **dict.fromkeys(["p_value", "confidence"], float),
    "serious": bool,
    **dict.fromkeys(["cautions", "caution_codes", "sentence"], str),
}
NEIGHBOURS_TYPES = {
    "neighbours_direction": str,
    **{f"neighbours_change_{part}": float for part in ("percent", "low", "high")},
    **dict.fromkeys(["neighbours_controls", "neighbours_sentence"], str),
}
"""The columns of findings.csv that tell of the change against good controls."""

_UNREADABLE = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)


def neighbours_columns(comparison: StationComparison | None) -> Row:
    """Those columns, which are blank for a record with no good controls."""
    if comparison is None:
        return dict.fromkeys(NEIGHBOURS_TYPES)
    values = (
        comparison.direction,
        comparison.change_percent,
        *comparison.interval,
        "; ".join(comparison.controls),
        " ".join([comparison.summary(), *comparison.cautions]),
    )
    return dict(zip(NEIGHBOURS_TYPES, values, strict=True))


def comparison_row(declared: DeclaredComparison, comparison: StationComparison) -> Row:
    """A declared comparison's row."""
    same = [
        "station",
        "parameter",
        "n",
        "direction",
        "change_percent",
        "unit",
        "p_value",
        "confidence",
    ]
    cautions = [caution for caution in comparison.cautions if caution not in comparison.summary()]
    return {
        **{name: getattr(comparison, name) for name in same},
        "name": declared.name,
        "controls": "; ".join(comparison.controls),
        "date": str(comparison.date or ""),
        "start": comparison.years[0],
        "end": comparison.years[1],
        "change_low": comparison.interval.low,
        "change_high": comparison.interval.high,
        "difference": comparison.change,
        "difference_low": comparison.change_interval.low,
        "difference_high": comparison.change_interval.high,
        "serious": any(caution.serious for caution in cautions),
        "cautions": " ".join(cautions),
        "caution_codes": " ".join(caution.code for caution in comparison.cautions),
        "sentence": comparison.summary(),
    }


def no_comparison_row(row: Row, why: str) -> Row:
    """A comparison's row without its numbers."""
    kept = {name: row.get(name) for name in ("name", "station", "parameter", "date")}
    return kept | {"direction": "unknown", "serious": False, "sentence": why}


def comparison_table(rows: list[Row]) -> pd.DataFrame:
    """Rows as the table."""
    return typed(pd.DataFrame(rows), _COMPARISON_TYPES)


def _read(path: Path, types: dict[str, object]) -> pd.DataFrame:
    text = [name for name, kind in types.items() if kind is str]
    return typed(read_results(path, text) if path.exists() else pd.DataFrame(), types)


def read_comparisons(folder: Path) -> pd.DataFrame:
    """A study's comparisons.csv; empty if it has none."""
    return _read(folder / "results" / "comparisons.csv", dict(_COMPARISON_TYPES))


def read_shifts(folder: Path) -> pd.DataFrame:
    """A study's shifts.csv; empty if it has none."""
    return _read(folder / "results" / "shifts.csv", dict(SHIFT_COLUMNS))


def grids_path(folder: Path) -> Path:
    """Where a run keeps what the heat maps show."""
    return folder / "results" / ".heat-maps.npz"


def grids_key(folder: Path) -> str:
    """The fingerprint of the data that the stored heat maps were made from, or ""."""
    with suppress(*_UNREADABLE), np.load(grids_path(folder), allow_pickle=False) as stored:
        return str(stored["key"])
    return ""


def write_grids(folder: Path, key: str, grids: Iterable[AnomalyGrid]) -> None:
    """Store the heat maps, to the precision that a colour can show."""
    arrays: dict[str, Any] = {}
    facts = []
    for i, grid in enumerate(grids):
        facts.append([grid.parameter, grid.unit, grid.logarithmic, grid.first_month])
        arrays[f"grid{i}"] = np.vstack([grid.level, grid.anomalies]).clip(-6e4, 6e4).astype("f2")
    buffer = io.BytesIO()
    np.savez(buffer, key=key, facts=json.dumps(facts), **arrays)
    write_atomic(grids_path(folder), buffer.getvalue())


def read_grids(folder: Path) -> dict[str, AnomalyGrid]:
    """The last run's heat maps by parameter. There are none if they cannot be read."""
    with suppress(*_UNREADABLE), np.load(grids_path(folder), allow_pickle=False) as stored:
        grids = {}
        for i, (parameter, unit, logarithmic, first) in enumerate(json.loads(str(stored["facts"]))):
            table = stored[f"grid{i}"].astype(float)
            grids[parameter] = AnomalyGrid(parameter, unit, logarithmic, first, table[1:], table[0])
        return grids
    return {}
