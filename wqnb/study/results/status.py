"""results/status.csv: each record's recent state, and whether it meets the study's criteria."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from wqnb.analysis.analysis import Analysis
from wqnb.analysis.assessment import better_way
from wqnb.analysis.common_periods import shortfall
from wqnb.analysis.criteria import Criterion, NamedStatistic, judgement, statistic_of
from wqnb.analysis.inputs import remember
from wqnb.analysis.load_criteria import LoadQuestion
from wqnb.core.status import status
from wqnb.data import calendar
from wqnb.data.cautions import cautions_in
from wqnb.data.record import Years
from wqnb.errors import FitError, InsufficientData
from wqnb.study.results.rows import Row, read_results, typed

SERIOUS_NOTE = "Caution. "
"""How the note on a load begins if the judgement should not be quoted without it."""

_USUAL = ("median", "mean", "percentile_95")
_TYPES = {
    **dict.fromkeys(["station", "parameter"], str),
    **dict.fromkeys(["start", "end", "n", "n_censored"], "Int64"),
    "statistic": str,
    **dict.fromkeys(["value", "low", "high"], float),
    **dict.fromkeys(["unit", "method"], str),
    **dict.fromkeys(["least", "greatest"], float),
    **dict.fromkeys(["criterion", "bound"], str),
    "limit": float,
    **dict.fromkeys(["judgement", "note"], str),
}
_TEXT = [name for name, kind in _TYPES.items() if kind is str]


def status_rows(analysis: Analysis, years: Years, criteria: Sequence[Criterion]) -> list[Row]:
    """A row for each criterion, and for each usual statistic that has none."""
    judged = {criterion.statistic for criterion in criteria}
    rows = [_row(analysis, years, criterion.statistic, criterion) for criterion in criteria]
    return rows + [_row(analysis, years, name, None) for name in _USUAL if name not in judged]


def _row(analysis: Analysis, years: Years, name: str, criterion: Criterion | None) -> Row:
    record = analysis.record
    settings = analysis.settings
    row = no_status_row(record.station, record.parameter, "") | {"statistic": name}
    row |= {"start": years[0], "end": years[1]}
    row["unit"] = "%" if criterion and criterion.is_share else record.unit
    if criterion and NamedStatistic.parse(name).kind.of_loads:
        return row | _load_fields(analysis, years, criterion)
    if criterion:
        usual = "at least" if better_way(record.parameter, settings) == "higher" else "at most"
        row |= {"criterion": criterion.name, "bound": criterion.bound or usual}
        row["judgement"] = "not analysed"
    try:
        state = remember(
            analysis,
            ("status", years, settings.confidence),
            lambda: status(record, years, settings.confidence),
        )
        found = statistic_of(state, name, criterion)
        row |= {"n": state.n, "n_censored": state.n_censored, "note": " ".join(state.cautions)}
        row |= {"value": float(found), "method": found.method}
        row |= dict(
            zip(("low", "high", "least", "greatest"), (*found.interval, *found.bounds), strict=True)
        )
        if criterion:
            limit = criterion.limit
            limit = limit if criterion.is_share else criterion.in_unit(limit, record)
            row["limit"] = limit
            if why := shortfall(record, years, settings.coverage, with_ends=False):
                raise InsufficientData(why)
            row["judgement"] = judgement(found, limit, row["bound"])
    except InsufficientData as error:
        row["note"] = str(error)
    return row


def _load_fields(analysis: Analysis, years: Years, criterion: Criterion) -> Row:
    """What a criterion on loads puts in its row. Its numbers are in the limit's own unit."""
    kind = NamedStatistic.parse(criterion.statistic).kind
    assert kind.of_loads is not None
    labels = [
        criterion.name,
        criterion.months and calendar.season_label(*criterion.months),
        criterion.baseline and "against {}-{}".format(*criterion.baseline),
    ]
    row: Row = {
        "criterion": ", ".join(filter(None, labels)),
        "bound": criterion.bound or ("at least" if kind.has_baseline else "at most"),
        "limit": criterion.limit,
        "unit": "%" if kind.is_share else criterion.unit,
    }
    try:
        asked = LoadQuestion(years, criterion.months, criterion.unit, criterion.baseline)
        found = kind.of_loads(analysis, asked)
    except (InsufficientData, FitError) as error:
        return row | {"judgement": "not analysed", "note": str(error)}
    cautions = cautions_in(found.notes)
    serious = any(caution.serious for caution in cautions)
    return row | {
        **dict.fromkeys(("value", "least", "greatest"), found.value),
        **dict(zip(("low", "high"), found.interval, strict=True)),
        "n": found.n,
        "method": analysis.settings.loads.method,
        "judgement": judgement(found, criterion.limit, row["bound"]),
        "note": SERIOUS_NOTE * serious + " ".join(cautions),
    }


def no_status_row(station: str, parameter: str, why: str) -> Row:
    """The row of a record that has no numbers."""
    return dict.fromkeys(_TYPES) | {"station": station, "parameter": parameter, "note": why}


def is_whole_status(row: Row) -> bool:
    """Whether a stored row has every column."""
    return row.keys() >= _TYPES.keys()


def status_table(rows: list[Row] | pd.DataFrame) -> pd.DataFrame:
    """Rows as the table."""
    return typed(pd.DataFrame(rows), _TYPES)


def read_status(folder: Path) -> pd.DataFrame:
    """A study's status.csv; empty before any run that makes one."""
    path = folder / "results" / "status.csv"
    return status_table(read_results(path, _TEXT) if path.exists() else [])
