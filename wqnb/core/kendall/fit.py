"""The Seasonal Kendall test on concentration and on flow."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wqnb.core import words
from wqnb.core.kendall import ranks
from wqnb.core.kendall.adjust import ADJUSTMENTS, FlowFit, fit_flow
from wqnb.core.kendall.result import SHORT_RECORD, KendallResult
from wqnb.core.kendall.seasons import (
    AGGREGATES,
    SEASONS,
    choose_seasons,
    tabulate,
    tie_beyond_limits,
)
from wqnb.core.kendall.slopes import PairSlopes
from wqnb.data import calendar
from wqnb.data.cautions import Caution, Scope
from wqnb.data.censoring import (
    censoring_cautions,
    drop_nonpositive,
    face_value,
    is_censored,
    log_bounds,
    require_variation,
)
from wqnb.data.coverage import period_cautions
from wqnb.data.record import Record, Years, floored_flow, with_inherited
from wqnb.errors import InsufficientData, check_choice, check_fraction

CENSORING = ("highest-limit", "intervals")
_MOST_CENSORED_TO_ADJUST = 0.05
_FEWEST_TO_ADJUST = 10


def seasonal_kendall(
    record: Record,
    years: Years | None = None,
    seasons: int | str = 12,
    flow_adjustment: str = "none",
    aggregate: str = "median",
    serial_correlation: bool | str = "auto",
    confidence: float = 0.95,
    *,
    censoring: str = "highest-limit",
) -> KendallResult:
    """Test for a monotonic trend by comparing each season with itself in other years.

    Parameters
    ----------
    years : (first, last), optional
        The period, both years included. By default, the whole record.
    seasons : 12, 6, 4, 3, 2, 1 or "auto"
        1 is the plain Mann-Kendall test. ``"auto"`` follows the sampling pattern.
    flow_adjustment : str
        ``"none"``, ``"lowess"``, ``"log-quadratic"``, or ``"best-fit"``, which chooses among
        ``"linear"``, ``"log"``, ``"inverse"``, ``"hyperbolic"`` and ``"quadratic"``.
    aggregate : "median", "mean", "first" or "middle"
        How several samples in one season become one value.
    serial_correlation : bool or "auto"
        Whether to allow for covariance between seasons. ``"auto"``: from ten sampled years on.
    censoring : "highest-limit" or "intervals"
        Tie everything under the highest limit, or count each pair whose order is certain.

    References
    ----------
    Hirsch, Slack and Smith (1982); Hirsch and Slack (1984); van Belle and Hughes (1984).

    Examples
    --------
    >>> import wqnb
    >>> k = wqnb.seasonal_kendall(wqnb.demo_record("sim-decline"), flow_adjustment="lowess")
    >>> k.slope < 0 and k.p_value < 0.001
    True
    """
    check_choice("seasons", seasons, (*SEASONS, "auto"))
    check_choice("flow_adjustment", flow_adjustment, ADJUSTMENTS)
    check_choice("aggregate", aggregate, AGGREGATES)
    check_choice("serial_correlation", serial_correlation, (True, False, "auto"))
    check_choice("censoring", censoring, CENSORING)
    check_fraction("confidence", confidence)
    samples = record.between(years).samples
    require_variation(samples, "Seasonal Kendall")
    notes, fit = censoring_cautions(samples), None
    if flow_adjustment != "none":
        samples, fit = _adjust(record, samples, flow_adjustment, notes)
    low, high, level = _tested_values(samples, fit, censoring, notes)
    dates = calendar.as_days(samples["date"])
    count = choose_seasons(dates, record.first_month) if seasons == "auto" else int(seasons)
    cells = tabulate(dates, low, high, count, aggregate, record.first_month)
    if serial_correlation == "auto":
        serial_correlation = bool(cells.present.any(axis=0).sum() >= SHORT_RECORD)
    notes += period_cautions(record, cells.years, years)
    logarithmic = fit is not None and fit.form == "log-quadratic"
    settings = {
        "seasons": count,
        "flow_adjustment": flow_adjustment,
        "aggregate": aggregate,
        "serial_correlation": serial_correlation,
        "confidence": confidence,
        "censoring": censoring,
    }
    statistics = table_test(cells.low, cells.high, bool(serial_correlation), confidence)
    notes += _cautions(statistics, settings, bool((low != high).any()))
    scopes: list[Scope] = ["values"] if fit is None else ["values", "flow"]
    return KendallResult(
        **statistics,
        slope_unit="ln units a year" if logarithmic else f"{record.unit or 'units'} a year",
        flow_fit=fit,
        quantity="concentration" if flow_adjustment == "none" else "flow_adjusted_concentration",
        n=len(samples),
        n_censored=int(is_censored(samples).sum()),
        record=record,
        samples=samples,
        settings=settings,
        notes=with_inherited(notes, record, *scopes),
        _cells=cells,
        _level=level,
    )


def table_test(
    low: np.ndarray, high: np.ndarray, serial_correlation: bool, confidence: float
) -> dict[str, Any]:
    """The test and slope on a table of seasons by years."""
    signs, slopes = ranks.pair_signs(low, high), PairSlopes.of(low, high)
    pairs, ordered = len(slopes.least), int(np.abs(signs).sum() / 2)
    if pairs < 3 or ordered == 0:
        raise InsufficientData(
            "Too few data: Seasonal Kendall needs 3 pairs of values from one season in different "
            f"years, not all tied. There are {pairs} pairs, of which {pairs - ordered} tie."
        )
    s, cov = ranks.score(signs), ranks.covariance(signs)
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
        "slope": slope,
        "slope_interval": interval,
        "slope_bounds": slopes.bounds(),
        "homogeneity": ranks.homogeneity(s, cov),
    }


def _adjust(
    record: Record, samples: pd.DataFrame, form: str, notes: list[str]
) -> tuple[pd.DataFrame, FlowFit | None]:
    """The samples that can be adjusted, with their residuals, and the curve."""
    flow = pd.Series(floored_flow(record, samples["flow"]), index=samples.index)
    usable = samples[flow.notna()]
    if len(usable) < len(samples):
        notes.append(
            Caution(
                "samples-without-flow",
                f"Samples with no flow ({len(samples) - len(usable)}) are left out.",
            )
        )
    if form == "log-quadratic":
        usable, dropped = drop_nonpositive(usable)
        notes += dropped
    if len(usable) < _FEWEST_TO_ADJUST:
        raise InsufficientData(
            f"Too few data: flow adjustment needs {_FEWEST_TO_ADJUST} samples with a flow, and "
            f"there are {len(usable)}."
        )
    require_variation(usable, "Flow adjustment")
    if (share := is_censored(usable).mean()) > _MOST_CENSORED_TO_ADJUST:
        raise InsufficientData(
            f"Flow adjustment allows 5% of values censored, and {share:.1%} are, whose residuals "
            "are unknown. The regression method adjusts censored data for flow."
        )
    values, below = face_value(usable), usable["low"].to_numpy() == -np.inf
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
    fit = fit_flow(form, flow[usable.index].to_numpy(), np.where(below & at_zero, 0, values))
    if fit is None:
        notes.append(
            Caution(
                "not-adjusted",
                "No curve on flow is significant at 0.10, so the values are not adjusted.",
            )
        )
        return samples, None
    return usable.assign(residual=values - fit.fitted), fit


def _tested_values(
    samples: pd.DataFrame, fit: FlowFit | None, censoring: str, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, float]:
    """The bounds of what is tested, and the level that makes its slope a relative one."""
    if fit is not None and fit.form == "log-quadratic":
        low, high = log_bounds(samples)
        return low - fit.fitted, high - fit.fitted, 1.0
    low, high, values = samples["low"].to_numpy(), samples["high"].to_numpy(), face_value(samples)
    if fit is None and censoring == "highest-limit":
        low, high, swallowed = tie_beyond_limits(low, high)
        notes += swallowed
    if values.min() > 0:  # then "<x" means from 0 to x
        low = np.maximum(low, 0)
    fitted, median = 0.0 if fit is None else fit.fitted, float(np.median(values))
    return low - fitted, high - fitted, median if median > 0 else np.nan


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
                f"The seasons' trends differ ({words.p_text(statistics['homogeneity'].p_value)}), "
                "so read each season's own test before the overall one.",
            )
        )
    if not settings["serial_correlation"] or settings["seasons"] == 1:
        cautions.append(
            Caution(
                "serial-correlation",
                "Values are taken as independent; serial correlation makes p too small.",
            )
        )
    low, high = map(words.number, statistics["slope_bounds"])
    if censored and low != high:
        cautions.append(
            Caution(
                "censored-slope",
                "With censored values the slope is the Akritas-Theil-Sen estimate. Whatever they "
                f"were, the median slope lies from {low} to {high}.",
            )
        )
    return cautions


def flow_kendall(
    record: Record,
    years: Years | None = None,
    seasons: int | str = 12,
    serial_correlation: bool | str = "auto",
    confidence: float = 0.95,
) -> KendallResult:
    """The Seasonal Kendall test on flow, over the years of the samples.

    It takes the means of the complete months of daily flow, or else the flow at sampling.

    Examples
    --------
    >>> import wqnb
    >>> wqnb.flow_kendall(wqnb.demo_record("sim-drought")).slope < 0
    True
    """
    sampled = record.between(years)
    flow = sampled.samples.set_index("date")["flow"]
    if record.flow is not None:
        months = record.flow.resample("MS")
        means = months.mean()
        flow = means.where(months.count() == means.index.days_in_month)
    flow = flow.dropna()
    values = flow.to_numpy()
    table = pd.DataFrame(
        {"date": flow.index, "low": values, "high": values, "flow": values, "attribute": ""}
    )
    if table.empty:
        raise InsufficientData("Too few data: the test on flow needs flow, and there is none.")
    flows = replace(record, samples=table, unit="m3/s", parameter="flow", notes=())
    result = seasonal_kendall(
        flows, sampled.years, seasons, "none", "mean", serial_correlation, confidence
    )
    return replace(
        result, quantity="flow", notes=with_inherited(result.notes, record, "flow", "flux")
    )
