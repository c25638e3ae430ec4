"""The rows that one analysis adds to results/trends.csv and results/annual.csv."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from wqnb.analysis.analysis import Analysis, as_reported
from wqnb.analysis.calibration import calibration_of
from wqnb.analysis.methods import METHODS, adapters
from wqnb.analysis.methods.base import Method
from wqnb.core.estimates import Estimate
from wqnb.data import calendar
from wqnb.data.censoring import is_censored
from wqnb.data.formatting import NO_VERDICT
from wqnb.errors import Error, InsufficientData
from wqnb.study.results.rows import OWN_PERIOD, Row, read_results, with_columns

_ESTIMATE = [
    *("method", "quantity", "start", "end", "n", "n_censored"),
    *("change_percent", "change_low", "change_high", "p_value", "likelihood_up", "verdict"),
]
_ROBUST = ("robust_low", "robust_high", "robust_p_value")
_SLOPE = ("slope", "slope_low", "slope_high")
TREND_COLUMNS = [
    *("station", "parameter", *_ESTIMATE, "status", "note", "confidence", "p_is_bound", "headline"),
    *("model", "preferred_model", "false_alarm_rate", "calibrated_p_value"),
    *_ROBUST,
    "robust_method",
    *(*_SLOPE, "slope_unit", "months", "period", "flux_bias"),
]
ANNUAL_KEYS = ("station", "parameter", "method", "year", "unit")
ANNUAL_COLUMNS = [
    *ANNUAL_KEYS,
    *("flow", "conc", "flux"),
    *("fn_conc", "fn_conc_low", "fn_conc_high", "fn_flux", "fn_flux_low", "fn_flux_high"),
    *("kalman_conc", "kalman_flux", "geometric_mean", "geometric_mean_trend"),
    *("flow_weighted_mean", "flow_weighted_mean_trend", "flux_trend", "months"),
]
TEXT_COLUMNS = (
    *("station", "parameter", "note", "unit", "model", "preferred_model", "robust_method"),
    *("slope_unit", "months", "period"),
)


def trend_table(rows: list[Row] | pd.DataFrame) -> pd.DataFrame:
    """Rows as the table of trends.csv, with whole numbers kept whole."""
    whole = dict.fromkeys(["start", "end", "n", "n_censored"], "Int64")
    numbers = [*_ESTIMATE[6:11], "confidence", "false_alarm_rate", "calibrated_p_value", *_ROBUST]
    types = whole | dict.fromkeys([*numbers, *_SLOPE], float) | {"headline": bool}
    table = with_columns(rows, TREND_COLUMNS).astype(types)
    return table.assign(period=table["period"].astype(object).fillna(OWN_PERIOD))


def is_whole(row: Row) -> bool:
    """Whether a stored row of trends.csv has all that its status calls for."""
    needed = {"station", "parameter", "method", "quantity", "verdict", "status", "note", "headline"}
    if row.get("status") == "ok":
        needed |= {*_ESTIMATE, "confidence", "p_is_bound"}
    if row.keys() & {*_ROBUST, "robust_method"}:  # version 0.1.0 had none of them
        needed |= {*_ROBUST, "robust_method"}
    if row.keys() & {*_SLOPE, "slope_unit", "months"}:  # nor of these
        needed |= {*_SLOPE, "slope_unit", "months"}
    return row.keys() >= needed


def read_trends(folder: Path) -> pd.DataFrame:
    """A study's trends.csv; empty before any run."""
    path = folder / "results" / "trends.csv"
    return trend_table(read_results(path, TEXT_COLUMNS) if path.exists() else [])


def empty_row(method: str, status: str, note: str, quantity: str | None = None) -> Row:
    """The row of a method that gave no number."""
    main = quantity or METHODS[method].quantity
    about = {"method": method, "quantity": main, "status": status, "note": note}
    return about | {"verdict": NO_VERDICT, "headline": quantity is None}


def trend_rows(analysis: Analysis) -> list[Row]:
    """A row for each method and quantity. What cannot be computed gets a row that says why."""
    record = analysis.record
    rows = [row for method in adapters(analysis) for row in _method_rows(method)]
    if analysis.settings.calibration.run:
        _add_calibration(analysis, [row for row in rows if row["headline"]])
    return [{"station": record.station, "parameter": record.parameter, **row} for row in rows]


def period_rows(analysis: Analysis, period: str, why_not: str) -> list[Row]:
    """The rows of a common period. None is a headline: those are for the record's own."""
    record = analysis.record
    rows = [empty_row(method, "skipped", why_not) for method in analysis.settings.methods]
    about = {"station": record.station, "parameter": record.parameter, "period": period}
    return [
        row | about | {"headline": False} for row in (rows if why_not else trend_rows(analysis))
    ]


def _method_rows(method: Method) -> Iterator[Row]:
    samples = method.record.samples
    for position, group in enumerate(method.estimate_groups()):
        try:
            yield from [_row(method, as_reported(method, e)) for e in group.estimates()]
        except Error as error:
            status = "skipped" if isinstance(error, InsufficientData) else "failed"
            alone = position == 0 and not _has_headline(method)
            row = empty_row(method.name, status, str(error), None if alone else group.quantity)
            yield row | {"n": len(samples), "n_censored": is_censored(samples).sum()}
            if alone:
                return


def _has_headline(method: Method) -> bool:
    with suppress(Error):
        return bool(method.headline())
    return False


def _row(method: Method, estimate: Estimate) -> Row:
    names = [*_ESTIMATE, *_SLOPE, "slope_unit", "confidence", "p_is_bound"]
    row = {name: getattr(estimate, name) for name in names}
    headline = estimate.quantity == method.headline().quantity
    return {
        **row,
        **method.columns(),
        **_robust_columns(method, estimate.quantity, headline),
        "months": calendar.list_months(estimate.months),
        "status": "ok",
        "note": " ".join(dict.fromkeys(estimate.notes)),
        "headline": headline,
    }


def _robust_columns(method: Method, quantity: str, headline: bool) -> Row:
    """The robust test of a quantity, if it has one. A headline that has none says why."""
    try:
        change = method.robust().get(quantity)
    except Error as error:
        return {**dict.fromkeys(_ROBUST), "robust_method": f"None. {error}"} if headline else {}
    if change is None:
        return {}
    numbers = *change.percent_interval, change.p_value
    return dict(zip(_ROBUST, numbers, strict=True)) | {"robust_method": change.how}


def _add_calibration(analysis: Analysis, rows: list[Row]) -> None:
    with suppress(InsufficientData):
        table = calibration_of(analysis).table
        for row in rows:
            if row["method"] in table.index:
                row |= table.loc[
                    row["method"], ["false_alarm_rate", "calibrated_p_value"]
                ].to_dict()


def annual_rows(analysis: Analysis) -> list[Row]:
    """Each method's annual values."""
    tables = {}
    months = {}
    for method in adapters(analysis):
        with suppress(Error):
            months[method.name] = method.annual_months()
            tables[method.name] = method.annual()
    record = analysis.record
    about = {"station": record.station, "parameter": record.parameter, "unit": record.unit}
    return [
        about
        | {"method": method, "months": months[method]}
        | {name: None if np.isnan(value) else value for name, value in row.items()}
        for method, table in tables.items()
        if table is not None
        for row in table.reset_index().to_dict("records")
    ]
