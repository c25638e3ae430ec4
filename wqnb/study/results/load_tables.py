"""results/loads.csv, mean_loads.csv and group_loads.csv: what the rivers carried."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from wqnb.analysis.analysis import Analysis
from wqnb.analysis.common_periods import period_name
from wqnb.analysis.record_loads import covered_years, latest_mean, loads_of
from wqnb.core.loads import Loads
from wqnb.core.loads.intervals import sum_with_interval
from wqnb.core.loads.load_units import basis_of
from wqnb.core.loads.loads_result import load_sentence, notes_by_year
from wqnb.data import calendar, formatting
from wqnb.data.cautions import cautions_in
from wqnb.data.record import Years
from wqnb.errors import Error
from wqnb.io.layouts.stations import StationMatcher
from wqnb.study.results.rows import OWN_PERIOD, Row, read_results, typed

_LIMITS = ["load", "load_low", "load_high"]
_AMOUNTS = {
    **dict.fromkeys(
        [*_LIMITS, "flow_weighted_mean", "yield", "flow", "extrapolated_percent"], float
    ),
    "n": "Int64",
}
_CAUTIONS = {"serious": bool, "caution_codes": str, "cautions": str}
_ABOUT = {
    **dict.fromkeys(["unit", "concentration_unit", "months", "method"], str),
    **dict.fromkeys(["confidence", "flux_bias"], float),
    **_CAUTIONS,
}
_ALIKE = ["unit", "months", "confidence"]
"""What the stations of a group must agree in, for a sum to mean anything."""

_TYPES: dict[str, dict[str, object]] = {
    "loads": {"station": str, "parameter": str, "year": "Int64", **_AMOUNTS, **_ABOUT},
    "mean_loads": {
        **dict.fromkeys(["station", "parameter", "period", "years"], str),
        **_AMOUNTS,
        **_ABOUT,
        "sentence": str,
    },
    "group_loads": {
        **dict.fromkeys(["group", "parameter", "years"], str),
        **dict.fromkeys(_LIMITS, float),
        **dict.fromkeys(["unit", "months"], str),
        "confidence": float,
        "stations": str,
        **_CAUTIONS,
    },
}


def load_table(name: str, rows: list[Row] | pd.DataFrame) -> pd.DataFrame:
    """Rows as one of the three tables."""
    return typed(pd.DataFrame(rows), _TYPES[name])


def read_load_table(folder: Path, name: str) -> pd.DataFrame:
    """One of a study's three tables; empty before any run that makes it."""
    path = folder / "results" / f"{name}.csv"
    text = [column for column, kind in _TYPES[name].items() if kind is str]
    return load_table(name, read_results(path, text) if path.exists() else [])


def _row(loads: Loads, amounts: pd.Series, notes: Iterable[str]) -> Row:
    record = loads.record
    cautions = cautions_in(notes)
    basis = basis_of(record)
    numbers = {**amounts, "confidence": loads.confidence, "flux_bias": loads.flux_bias}
    return {
        "station": record.station,
        "parameter": record.parameter,
        **{name: None if pd.isna(value) else float(value) for name, value in numbers.items()},
        "unit": f"{loads.unit} as {basis}" if basis else loads.unit,
        "concentration_unit": record.unit,
        "months": calendar.season_label(record.first_month, (record.first_month - 2) % 12 + 1),
        "method": loads.method,
        "serious": any(caution.serious for caution in cautions),
        "caution_codes": " ".join(dict.fromkeys(caution.code for caution in cautions)),
        "cautions": " ".join(cautions),
    }


def load_rows(analysis: Analysis) -> list[Row]:
    """A row for each year that has a load, with the cautions on that year."""
    try:
        loads = loads_of(analysis)
    except Error:
        return []
    annual = loads.annual().astype(float)
    return [
        _row(loads, annual.loc[year], notes) | {"year": year}
        for year, notes in notes_by_year(loads).items()
    ]


def mean_load_rows(analysis: Analysis, periods: Sequence[Years]) -> list[Row]:
    """The mean load of the record's last five years, and of each common period that it covers."""
    means = {}
    with suppress(Error):
        means[OWN_PERIOD] = latest_mean(analysis)
    for years in periods:
        with suppress(Error):
            means[period_name(years)] = loads_of(analysis).mean(covered_years(analysis, years))
    return [
        _row(loads_of(analysis), mean, mean.attrs["notes"])
        | {"period": period, "years": mean.name}
        | {"sentence": load_sentence(loads_of(analysis), mean, analysis.settings.flux_unit)}
        for period, mean in means.items()
    ]


def group_table(
    groups: Mapping[str, Sequence[str]],
    known: Iterable[str],
    annual: pd.DataFrame,
    means: pd.DataFrame,
) -> pd.DataFrame:
    """Each group's sums, for the years and periods in which every one of its stations has a load.

    A sum that lacked a station would pass for a fall, so a parameter that can never be summed gets
    one row with no numbers, which says why.
    """
    if not groups:
        return load_table("group_loads", [])
    stacked = pd.concat([annual.assign(years=annual["year"].astype(str)), means])
    stacked = stacked.drop_duplicates(["station", "parameter", "years"])
    rows = []
    matcher = StationMatcher(known)
    for group, named in groups.items():
        stations = list(dict.fromkeys(matcher.find(name) or name for name in named))
        for parameter, own in stacked[stacked["station"].isin(stations)].groupby("parameter"):
            about = {"group": group, "parameter": parameter, "stations": ", ".join(stations)}
            rows += [about | row for row in _sums(own, stations)]
    return load_table("group_loads", rows)


def _sums(rows: pd.DataFrame, stations: Sequence[str]) -> Iterator[Row]:
    whole = [own for _, own in rows.groupby("years", sort=False) if len(own) == len(stations)]
    why = "" if whole else "There is no year in which every station has a load."
    if lacking := [station for station in stations if station not in set(rows["station"])]:
        why = f"There are no loads for {formatting.listing(lacking)}, so there is no sum."
    elif differing := [name for name in _ALIKE if rows[name].nunique() > 1]:
        why = f"The stations' loads differ in {formatting.listing(differing)}, so there is no sum."
    if why:
        yield {"serious": True, "cautions": why}
        return
    for own in sorted(whole, key=lambda own: (len(own["years"].iloc[0]), own["years"].iloc[0])):
        doubtful = own[own["serious"]]
        codes = dict.fromkeys(code for codes in own["caution_codes"] for code in codes.split())
        yield {
            **own.iloc[0][["years", *_ALIKE]],
            **dict(zip(_LIMITS, sum_with_interval(*own[_LIMITS].to_numpy().T), strict=True)),
            "serious": len(doubtful) > 0,
            "caution_codes": " ".join(codes),
            "cautions": " ".join(doubtful["station"] + ": " + doubtful["cautions"]),
        }
