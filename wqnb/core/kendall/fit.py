"""From a record's samples to a Kendall test: censoring, flow adjustment, seasons and cautions."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wqnb.core.interval import Interval
from wqnb.core.kendall import ranks
from wqnb.core.kendall.flow_adjustment import FlowFit, fit_flow
from wqnb.core.kendall.kendall_result import SHORT_RECORD, KendallResult
from wqnb.core.kendall.seasons import (
    SeasonTable,
    choose_seasons,
    tabulate,
    tie_beyond_limits,
)
from wqnb.core.kendall.slopes import PairSlopes
from wqnb.core.kendall.trend_size import TrendSize
from wqnb.data import calendar, formatting
from wqnb.data.cautions import Caution, Scope
from wqnb.data.censoring import (
    censoring_cautions,
    face_value,
    for_logarithms,
    is_censored,
    log_bounds,
    require_variation,
)
from wqnb.data.columns import column
from wqnb.data.coverage import SampledMonths, period_cautions
from wqnb.data.record import Record, Years, with_inherited
from wqnb.data.scale import has_true_zero, log_scale_cautions, slope_unit
from wqnb.errors import InsufficientData

MOST_CENSORED_TO_ADJUST = 0.05
_FEWEST_TO_ADJUST = 10


def kendall_test(
    record: Record,
    years: Years | None,
    options: Mapping[str, Any],
    most_censored: float = MOST_CENSORED_TO_ADJUST,
    monthly: bool = False,
) -> KendallResult:
    """The test with options that are known to be valid. Its settings have "auto" resolved."""
    settings = dict(options)
    samples = record.between(years).samples
    require_variation(samples, "Seasonal Kendall")
    notes = censoring_cautions(samples)
    fit = None
    form = settings["flow_adjustment"]
    if form != "none":
        samples, fit = _adjust(record, samples, form, most_censored, notes)
    low, high = _values(samples, fit is not None, settings, notes)
    dates = calendar.as_days(column(samples, "date"))
    if settings["seasons"] == "auto":
        settings["seasons"] = choose_seasons(dates, record.first_month)

    table = partial(_table, dates, settings, record.first_month, monthly)
    values = cells = table(low, high)
    logarithmic = fit is not None and fit.form == "log-quadratic"
    if fit is not None:
        bounds = log_bounds(samples) if logarithmic else (low, high)
        cells = table(bounds[0] - fit.fitted, bounds[1] - fit.fitted)

    if settings["serial_correlation"] == "auto":
        settings["serial_correlation"] = bool(cells.present.any(axis=0).sum() >= SHORT_RECORD)
    confidence = settings["confidence"]
    months = SampledMonths.of(replace(record, samples=samples))
    statistics = table_test(
        cells.low, cells.high, bool(settings["serial_correlation"]), confidence, cells.steps
    )
    notes += period_cautions(record, cells.years, years) + months.cautions(months.shared)
    notes += _cautions(statistics, settings, bool((low != high).any()))
    scopes: list[Scope] = ["values"] if fit is None else ["values", "flow"]
    return KendallResult(
        **statistics,
        slope_unit="ln units a year" if logarithmic else slope_unit(record),
        flow_fit=fit,
        quantity="concentration" if form == "none" else "flow_adjusted_concentration",
        n=len(samples),
        n_censored=int(is_censored(samples).sum()),
        record=record,
        samples=samples,
        settings=settings,
        notes=with_inherited(notes, record, *scopes),
        _cells=cells,
        _sizing=TrendSize(
            values.low, values.high, statistics["s"], statistics["variance"], confidence
        ),
        _curve=partial(_curve, fit, samples, table),
        _has_percent=has_true_zero(record),
        _months=months.shared,
        _at_like_flow=partial(_on_curve, record, years, settings, monthly),
    )


def _on_curve(
    record: Record, years: Years | None, settings: Mapping[str, Any], monthly: bool, form: str
) -> KendallResult:
    return kendall_test(record, years, {**settings, "flow_adjustment": form}, monthly=monthly)


def _table(
    dates: np.ndarray,
    settings: Mapping[str, Any],
    first_month: int,
    monthly: bool,
    low: np.ndarray,
    high: np.ndarray,
) -> SeasonTable:
    seasons = 12 if monthly else int(settings["seasons"])
    table = tabulate(dates, low, high, seasons, settings["aggregate"], first_month)
    return table.in_sequence() if monthly else table


def _curve(
    fit: FlowFit | None, samples: pd.DataFrame, table: Callable[..., SeasonTable], of_logs: bool
) -> np.ndarray | float:
    """What flow adjustment takes from each cell. A percent needs a curve of the logarithms."""
    if fit is None:
        return 0.0
    values = face_value(samples)
    fitted = fit.fitted
    if not of_logs:
        both = table(values, values - fitted)
        return both.low - both.high
    values = np.maximum(values, values[values > 0].min())
    if fit.form != "log-quadratic":
        form = "lowess" if fit.form == "lowess" else "log-quadratic"
        fitted = (fit_flow(form, fit.flow, np.log(values)) or fit).fitted
    both = table(values, np.log(values) - fitted)
    return np.log(both.low) - both.high


def table_test(
    low: np.ndarray, high: np.ndarray, serial_correlation: bool, confidence: float, steps: int = 1
) -> dict[str, Any]:
    """The test and slope on a table of seasons by years, or by ``steps`` parts of a year."""
    signs = ranks.pair_signs(low, high)
    slopes = PairSlopes.of(low, high)
    pairs = len(slopes.least)
    ordered = int(np.abs(signs).sum() / 2)
    if pairs < 3 or ordered == 0:
        raise InsufficientData(
            "Too few data: Seasonal Kendall needs 3 pairs of values from one season in different "
            f"years, not all tied. There are {pairs} pairs, of which {pairs - ordered} tie."
        )
    s = ranks.score(signs)
    cov = ranks.covariance(signs)
    if not serial_correlation:
        cov = np.diag(np.diag(cov))
    variance = float(cov.sum())
    z, p_value = ranks.normal_test(s.sum(), variance)
    slope, interval = slopes.estimate(variance, confidence)
    return {
        "s": int(s.sum()),
        "variance": variance,
        "z": z,
        "tau": float(s.sum() / pairs),
        "p_value": p_value,
        "slope": steps * slope,
        "slope_interval": Interval(*(steps * limit for limit in interval)),
        "slope_bounds": Interval(*(steps * bound for bound in slopes.bounds())),
        "homogeneity": ranks.homogeneity(
            s, _detrended(low, high, cov) if serial_correlation else cov
        ),
    }


def _detrended(low: np.ndarray, high: np.ndarray, cov: np.ndarray) -> np.ndarray:
    """The seasons' covariance once each has lost its own trend, which would pass for correlation.

    A few years cannot give each pair of seasons a correlation of its own, so all share one.
    """
    values = np.where(np.isinf(low), high, low)
    years = np.arange(low.shape[1])
    early, late = ranks.year_pairs(len(years))
    slopes = np.sort((values[:, late] - values[:, early]) / (late - early))  # NaN goes last
    count = (~np.isnan(slopes)).sum(axis=1)
    season = np.arange(len(slopes))
    medians = (slopes[season, (count - 1) // 2] + slopes[season, count // 2]) / 2
    drift = np.where(count, medians, 0)[:, None] * years
    free = ranks.covariance(ranks.pair_signs(low - drift, high - drift))
    spread = np.diag(cov) ** 0.5
    scales = np.outer(np.diag(free), np.diag(free)) ** 0.5
    shared = (free.sum() - free.trace()) / max(scales.sum() - scales.trace(), 1e-9)
    return np.where(np.eye(len(cov)), 1, np.clip(shared, 0, 0.9)) * np.outer(spread, spread)


def _adjust(
    record: Record, samples: pd.DataFrame, form: str, most_censored: float, notes: list[str]
) -> tuple[pd.DataFrame, FlowFit | None]:
    """The samples that can be adjusted, with their residuals, and the curve."""
    flowing = column(samples, "flow") > 0
    usable = samples if flowing.all() else samples.take(flowing.nonzero()[0])
    if len(usable) < len(samples):
        notes.append(
            Caution(
                "samples-without-flow",
                f"Samples with no flow ({len(samples) - len(usable)}) are left out.",
            )
        )
    if form == "log-quadratic":
        usable, dropped = for_logarithms(usable)
        notes += [*dropped, *log_scale_cautions(record, "The log-quadratic curve")]
    if len(usable) < _FEWEST_TO_ADJUST:
        raise InsufficientData(
            f"Too few data: flow adjustment needs {_FEWEST_TO_ADJUST} samples with a flow, and "
            f"there are {len(usable)}."
        )
    require_variation(usable, "Flow adjustment")
    if (share := is_censored(usable).mean()) > most_censored:
        raise InsufficientData(
            f"Flow adjustment allows 5% of values censored, and {share:.1%} are, whose residuals "
            "are unknown. The regression method adjusts censored data for flow."
        )
    values = face_value(usable)
    below = column(usable, "low") == -np.inf
    at_zero = form != "log-quadratic" and values.min() > 0  # as in the 1982 paper's example
    if share > 0:
        zero = ", or at zero for less-thans" if at_zero else ""
        notes.append(
            Caution(
                "censored-in-curve",
                f"Censored values ({is_censored(usable).sum()}) enter the flow curve at their "
                f"limits{zero}. Their residuals count only in pairs whose order is certain.",
            )
        )
    values = np.log(values) if form == "log-quadratic" else values
    fit = fit_flow(form, column(usable, "flow"), np.where(below & at_zero, 0, values))
    if fit is None:
        notes.append(
            Caution(
                "not-adjusted",
                "No curve on flow is significant at 0.10, so the values are not adjusted.",
            )
        )
        return samples, None
    return usable.assign(residual=values - fit.fitted), fit


def _values(
    samples: pd.DataFrame, adjusted: bool, settings: dict[str, Any], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The bounds of the values under the rule for censoring, which this resolves."""
    low, high = column(samples, "low"), column(samples, "high")
    *tied, swallowed = tie_beyond_limits(low, high)
    if settings["censoring"] == "auto":
        settings["censoring"] = "intervals" if swallowed else "highest-limit"
    if settings["censoring"] == "highest-limit" and not adjusted:
        low, high = tied
        notes += swallowed
    if face_value(samples).min() > 0:  # then "<x" means from 0 to x
        low = np.maximum(low, 0)
    return low, high


def _cautions(statistics: dict[str, Any], settings: dict[str, Any], censored: bool) -> list[str]:
    cautions: list[str] = []
    if np.isnan(statistics["p_value"]):
        cautions.append(
            Caution(
                "no-variance",
                "The variance of S is not positive, so the test cannot be computed.",
                serious=True,
            )
        )
    if statistics["homogeneity"].p_value < 0.05:
        cautions.append(
            Caution(
                "seasons-differ",
                "The seasons' trends differ "
                f"({formatting.p_text(statistics['homogeneity'].p_value)}), so read each season's "
                "own test before the overall one.",
            )
        )
    if not settings["serial_correlation"] or settings["seasons"] == 1:
        cautions.append(
            Caution(
                "serial-correlation",
                "Values are taken as independent; serial correlation makes p too small.",
            )
        )
    low, high = map(formatting.number, statistics["slope_bounds"])
    if censored and low != high:
        cautions.append(
            Caution(
                "censored-slope",
                "With censored values the slope is the Akritas-Theil-Sen estimate. Whatever they "
                f"were, the median slope lies from {low} to {high}.",
            )
        )
    return cautions
