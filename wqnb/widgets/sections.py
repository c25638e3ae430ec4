"""What each view shows, as functions from an analysis to blocks. They hold no statistics."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wqnb import charts
from wqnb.core import words
from wqnb.core.analysis import Analysis
from wqnb.core.comparison import comparison_of, periods_of
from wqnb.core.results import METHODS
from wqnb.core.wrtds import flow_statistics
from wqnb.data import units
from wqnb.study.check import check_row
from wqnb.widgets.blocks import Block, attempt, notes

Blocks = Iterator[Block]


@dataclass(frozen=True)
class Part:
    """One thing to show. ``slow`` parts are computed off the main thread."""

    title: str
    make: Callable[[Analysis], Iterable[Block]]
    slow: bool = False


def findings(a: Analysis) -> Blocks:
    """The methods side by side."""
    comparison = comparison_of(a)
    yield comparison
    if comparison.table["change_percent"].notna().any():
        yield charts.forest_plot(comparison)


def every_period(a: Analysis) -> Blocks:
    """The trend of every period."""
    periods = periods_of(a)
    yield periods
    yield charts.period_grid(periods, a.years)


def what_was_read(a: Analysis) -> Blocks:
    """What ``wqnb check`` says of the record."""
    row = check_row(a)
    verdicts = {name: row.pop(method) for method, name in METHODS.items()}
    yield pd.DataFrame([row]).rename(
        columns={"n": "samples", "n_censored": "censored", "n_with_flow": "with flow"}
    )
    yield (
        "Qualifies for: "
        f"{words.listing(n for n, v in verdicts.items() if v == 'yes') or 'no method'}."
    )
    yield notes(
        [*(f"{name}: {why}" for name, why in verdicts.items() if why != "yes"), *a.record.notes]
    )
    yield charts.time_series(a.record)


def _annual_flows(a: Analysis) -> Blocks:
    statistics = flow_statistics(a.record, a.years, a.settings.confidence)
    yield charts.annual_flows(statistics, a.settings.flow_unit)
    yield statistics


DATA = (
    Part("The seasonal pattern", lambda a: [charts.monthly_boxes(a.record)]),
    Part(
        "Samples against flow",
        lambda a: [charts.concentration_flow(a.record, a.settings.flow_unit)],
    ),
    Part("The flow record", lambda a: [charts.flow_record(a.record, a.settings.flow_unit)]),
    Part("Annual flow statistics", _annual_flows),
)


def kendall(a: Analysis) -> Blocks:
    """The test on concentration as measured."""
    yield a.kendall
    yield charts.kendall_trend(a.kendall)


def _kendall_adjusted(a: Analysis) -> Blocks:
    yield a.kendall_adjusted
    yield charts.kendall_trend(a.kendall_adjusted)


def _kendall_seasons(a: Analysis) -> Blocks:
    yield charts.kendall_seasons(a.kendall)
    yield a.kendall.by_season.drop(columns=["variance", "z"])


def _kendall_flow(a: Analysis) -> Blocks:
    yield a.kendall_flow.summary()
    yield a.kendall.reading(a.kendall_flow)


KENDALL = (
    Part("With flow's effect removed", _kendall_adjusted),
    Part(
        "The flow curve",
        lambda a: [charts.kendall_flow_curve(a.kendall_adjusted, a.settings.flow_unit)],
    ),
    Part("Season by season", _kendall_seasons),
    Part("Is flow the cause?", _kendall_flow),
)


def wrtds_change(a: Analysis) -> Blocks:
    """The flow-normalised change, which needs no refit."""
    table, unit = a.change.dropna(subset="change"), a.settings.flux_unit
    table.loc[table.index == "flux", table.columns != "change_percent"] /= units.flux_size(unit)
    table.insert(0, "unit", [a.record.unit, unit][: len(table)])
    if not table["flow_part"].any():
        table = table.drop(columns=["relation_part", "flow_part"])
    yield "Change in flow-normalised values from {} to {}:".format(*a.years)
    yield table.rename(index={"conc": "concentration"}, columns=lambda name: name.replace("_", " "))


def wrtds_test(a: Analysis) -> Blocks:
    """The bootstrap test, and the history with its bands."""
    yield from attempt(lambda: [a.bootstrap])
    yield charts.wrtds_history(a.wrtds, a.bands(), a.settings.flux_unit, **a._normalization)


def _wrtds_curves(a: Analysis) -> Blocks:
    years = dict.fromkeys([a.years[0], sum(a.years) // 2, a.years[1]])
    flow_unit = a.settings.flow_unit
    yield charts.Panel(
        [
            charts.wrtds_curves(a.wrtds, [f"{y}-{day}" for y in years], flow_unit)
            for day in ("03-01", "08-01")
        ]
    )


def _wrtds_months(a: Analysis) -> Blocks:
    own = a.settings.wrtds
    yield charts.wrtds_months(
        a.wrtds.change_by_month(*a._end_years, own.flow_window, flow_break=own.flow_break)
    )


def _wrtds_annual(a: Analysis) -> Blocks:
    table, area = a.wrtds_annual, a.record.area_km2
    if area:
        table = table.join(a.wrtds.yields(**a._normalization)["fn_yield"])
    yield f"Flow is in m3/s, flux in kg/day{' and yield in kg/km2/year' * bool(area)}."
    yield table.dropna(axis="columns", how="all")


def _wrtds_difference(a: Analysis) -> Blocks:
    _ = a.change  # refuses years that have no estimate
    yield charts.wrtds_difference(a.wrtds, *a.years, a.settings.flow_unit)


WRTDS = (
    Part(
        "Was the goal met?",
        lambda a: [charts.bootstrap_histogram(a.bootstrap, a.settings.wrtds.goal_percent)],
        True,
    ),
    Part("The surface", lambda a: [charts.wrtds_surface(a.wrtds, a.settings.flow_unit)], True),
    Part("Where the change lies", _wrtds_difference, True),
    Part("Curves by date", _wrtds_curves, True),
    Part("Annual values", _wrtds_annual, True),
    Part("Month by month", _wrtds_months, True),
    Part("Residuals", lambda a: [charts.wrtds_residuals(a.wrtds, a.settings.flow_unit)], True),
    Part("How well it fits", lambda a: [a.wrtds.summary(), charts.wrtds_observed(a.wrtds)], True),
)


def qwtrend(a: Analysis) -> Blocks:
    """The reported model."""
    fit = a.qwtrend
    yield fit.estimate(a.settings.confidence).sentence()
    yield fit.trends.rename(columns={"p_value": "p (eq. 20)", "p_value_glr": "p (eq. 18)"})
    yield notes(fit.notes)
    yield charts.qwtrend_annual(fit, a.settings.flux_unit)


def _qwtrend_exceedance(a: Analysis) -> Blocks:
    levels = a.settings.qwtrend.exceedance_levels
    if not levels:
        upper = 10 ** np.quantile(a.qwtrend.prepared.samples["log_conc"], [0.5, 0.9])
        levels = tuple(dict.fromkeys(float(f"{level:.2g}") for level in upper))
        yield "No levels of concern are set, so these are the samples' median and 90th percentile."
    yield charts.qwtrend_exceedance(a.qwtrend, levels)


QWTREND = (
    Part("Checks and coefficients", lambda a: [a.qwtrend.checks, a.qwtrend.coefficients], True),
    Part(
        "Flow anomalies",
        lambda a: [charts.qwtrend_anomalies(a.qwtrend, a.settings.flow_unit)],
        True,
    ),
    Part("Preparation", lambda a: [charts.qwtrend_preparation(a.qwtrend)], True),
    Part("The fit, step by step", lambda a: [charts.qwtrend_fit(a.qwtrend)], True),
    Part("Exceedance", _qwtrend_exceedance, True),
)


def regression(a: Analysis) -> Blocks:
    """The regression trends."""
    yield a.regression
    yield charts.regression_fit(a.regression)


def _regression_terms(a: Analysis) -> Blocks:
    yield (
        "The ESTIMATOR test that every time term is zero: "
        f"{words.p_text(a.regression.estimator_test.p_value)}."
    )
    yield a.regression.coefficients


REGRESSION = (
    Part("Coefficients", _regression_terms),
    Part("Residuals", lambda a: [charts.regression_residuals(a.regression, a.settings.flow_unit)]),
)
