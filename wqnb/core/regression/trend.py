"""Trends in flow-adjusted concentration, concentration, load and flow, by regression."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from wqnb.core.kendall.ranks import ChiSquareTest, chi_square_test
from wqnb.core.regression.amle import LinearFit, fit_linear
from wqnb.core.regression.derived_trends import DerivedTrends
from wqnb.core.regression.design import (
    Terms,
    fit_flow_trend,
    matrix_of,
    predictor_values,
    response,
    season_terms,
)
from wqnb.core.regression.regression_result import RegressionResult
from wqnb.core.tobit import residual_moments
from wqnb.data import calendar
from wqnb.data.cautions import Caution, Scope
from wqnb.data.censoring import (
    censoring_cautions,
    for_logarithms,
    is_censored,
    limits_in_force,
    require_variation,
    value_text,
)
from wqnb.data.columns import column
from wqnb.data.coverage import ALL_MONTHS, SampledMonths, period_cautions
from wqnb.data.flow import log_of_flow
from wqnb.data.record import Record, Years, with_inherited
from wqnb.data.scale import has_true_zero
from wqnb.errors import FitError, InsufficientData, check_choice, check_fraction

_FEWEST_SAMPLES = 20
_FEWEST_DETECTED = 12
_FEWEST_YEARS = 1.5


def regression_trend(
    record: Record,
    years: Years | None = None,
    confidence: float = 0.95,
    *,
    flow_degree: int = 2,
    time_degree: int = 2,
    steps: Sequence[Any] = (),
    predictors: Mapping[str, pd.Series] | pd.DataFrame | None = None,
    flow_trend: bool = True,
) -> RegressionResult:
    """Regress ln c on flow, time and season, and derive trends from the coefficients.

    Least squares is used, or adjusted maximum likelihood if any value is censored. With flow at
    sampling only there is just the flow-adjusted trend. With no flow, time and season give the
    trend in concentration. A quantity with no true zero, such as pH, is regressed on its own scale.

    Parameters
    ----------
    record : Record
        The samples of one parameter at one station, with its flow.
    years : (int, int), optional
        The first and last year, both included. By default, the whole record.
    confidence : float, default 0.95
        The level of the intervals, between 0 and 1.
    flow_degree, time_degree : {0, 1, 2}, default 2
        The highest powers of ln Q and of time. ``time_degree`` can be 0 only with ``steps``.
    steps : sequence of str or date, optional
        The first day of each step change. Steps count as part of the trend.
    predictors : mapping of str to Series, or DataFrame, optional
        Other explanatory variables, indexed by date. The trends hold them constant.
    flow_trend : bool, default True
        Whether to fit the model of daily flow, which all but the flow-adjusted trend need.

    Returns
    -------
    RegressionResult
        Its ``trends`` has the change from the first sample to the last in flow-adjusted
        concentration, concentration, load and flow, as far as the flow data allow.

    Raises
    ------
    InsufficientData
        With fewer than 20 samples over 1.5 years, or fewer than 12 detected.

    See Also
    --------
    find_trend : An interval that allows for serial correlation.
    wrtds : A model whose relation to flow and season can change.

    Notes
    -----
    With T in years, and T and ln Q centred, the default model is ::

        ln c = b0 + b1 ln Q + b2 (ln Q)^2 + b3 T + b4 T^2 + b5 sin(2 pi T) + b6 cos(2 pi T) + error

    The flow-adjusted trend is the change in the time terms alone. The trend in concentration adds
    the effect of the trend in daily ln Q, which comes from a second regression with AR(30) errors,
    and the trend in load adds that trend itself. The errors of ln c are taken as independent. Where
    successive ones are correlated, a caution says so, and the p-values are too small.

    Examples
    --------
    >>> import wqnb
    >>> trends = wqnb.regression_trend(wqnb.demo_record("sim-drought")).trends
    >>> list(trends.index[trends["p_value"] < 0.01])
    ['concentration', 'load', 'flow']
    """
    check_fraction("confidence", confidence)
    check_choice("flow_degree", flow_degree, (0, 1, 2))
    check_choice("time_degree", time_degree, (0, 1, 2) if len(steps) else (1, 2))
    logarithmic = has_true_zero(record)
    samples, flow_degree, notes = choose_samples(record.between(years), flow_degree, logarithmic)
    time = calendar.decimal_year(column(samples, "date"))
    low, high = response(samples, logarithmic)
    log_flow = log_of_flow(column(samples, "flow")) if flow_degree else 0 * time
    sampled = SampledMonths.of(replace(record, samples=samples))
    whole_year = sampled.smooth == ALL_MONTHS
    days = tuple(calendar.as_day("steps", step) for step in steps)
    terms = Terms(flow_degree, time_degree, days, log_flow.mean(), time.mean())
    extra = predictor_values(predictors, column(samples, "date"))
    design = terms.design(time, log_flow, extra)
    if (low == high).sum() < len(design) + 3:
        raise InsufficientData(
            f"Too few data: {len(design)} terms need {len(design) + 3} detected values, "
            f"and there are {(low == high).sum()}."
        )
    x = matrix_of(design)
    fit = fit_linear(x, low, high, limits_in_force(samples, logarithmic))
    flow = None
    if flow_degree and flow_trend and not whole_year:
        notes.append("Trends in concentration, load and flow need samples from all seasons.")
    elif flow_degree and flow_trend:
        try:
            flow = fit_flow_trend(record, *map(pd.Timestamp, column(samples, "date")[[0, -1]]))
        except (InsufficientData, FitError) as error:
            notes.append(str(error))
    held = [*extra, *(() if whole_year else season_terms(time))]
    ends = time[[0, -1]]
    trends = DerivedTrends(record, terms, design, fit, ends, held, confidence, logarithmic).rows(
        flow
    )

    log_mean = x @ fit.coefficients
    spread = np.sqrt(fit.variance)
    residual = spread * residual_moments((low - log_mean) / spread, (high - log_mean) / spread)[0]
    of_time = terms.time(ends)
    timed = np.array([name in of_time for name in design])
    trend = np.where(timed, x, x.mean(axis=0)) @ fit.coefficients
    correlation = float(np.corrcoef(residual[1:], residual[:-1])[0, 1])
    correlated = bool(correlation > 1.645 / np.sqrt(len(time)))
    if correlated:
        notes.append(
            Caution(
                "serial-correlation",
                f"Successive residuals are correlated (r = {correlation:.2f}). Regression takes "
                "them as independent, so its p-values are too small and its intervals too narrow.",
            )
        )
    contrast = np.where(timed, x[-1] - x[0], 0)
    main = next(iter(trends.values()))
    notes += _influence_cautions(samples, x, residual, contrast, main["standard_error"])
    first, last = calendar.named_year(column(samples, "date")[[0, -1]], record.first_month)
    errors = np.sqrt(np.diag(fit.covariance))
    coefficients = {
        "estimate": fit.coefficients,
        "standard_error": errors,
        "p_value": 2 * special.ndtr(-np.abs(fit.coefficients) / errors),
    }
    adjusted = np.where(np.isfinite(high), high, low) - log_mean + trend
    notes += sampled.cautions(sampled.smooth)
    notes += censoring_cautions(samples) + period_cautions(record, (first, last), years)
    scopes: list[Scope] = ["values", "flow", "flux"] if flow_degree else ["values"]
    return RegressionResult(
        variance=float(fit.variance),
        estimator_test=_joint_test(fit, timed, len(x) - x.shape[1], np.array_equal(low, high)),
        serial_correlation=correlation,
        is_serially_correlated=correlated,
        years=(int(first), int(last)),
        record=record,
        settings={
            "confidence": confidence,
            "flow_degree": flow_degree,
            "time_degree": time_degree,
            "steps": days,
            "predictors": tuple(extra),
            "logarithmic": logarithmic,
        },
        _months=sampled.smooth,
        _trends=trends,
        _terms=tuple(design),
        _coefficients=coefficients,
        _samples=samples,
        _fitted={"log_mean": log_mean, "residual": residual, "trend": trend, "adjusted": adjusted},
        notes=with_inherited(notes, record, *scopes),
    )


def choose_samples(
    record: Record, flow_degree: int, logarithmic: bool
) -> tuple[pd.DataFrame, int, list[str]]:
    """The usable samples, and the flow degree: 0 where too few of them have a flow."""
    samples, notes = for_logarithms(record.samples) if logarithmic else (record.samples, [])
    gauged = column(samples, "flow") > 0
    if flow_degree and gauged.sum() < max(_FEWEST_SAMPLES, len(samples) / 2):
        flow_degree = 0
        notes.append(
            Caution(
                "not-adjusted",
                f"{gauged.sum()} of {len(samples)} samples have a flow, so the model has time and "
                "season alone, and the trend is not adjusted for flow.",
            )
        )
    elif flow_degree and not gauged.all():
        samples = samples[gauged]
        notes.append(
            Caution(
                "samples-without-flow", f"Samples with no flow ({(~gauged).sum()}) are left out."
            )
        )
    detected = int((~is_censored(samples)).sum())
    span = np.ptp(calendar.decimal_year(column(samples, "date"))) if len(samples) else 0.0
    if len(samples) < _FEWEST_SAMPLES or detected < _FEWEST_DETECTED or span < _FEWEST_YEARS:
        raise InsufficientData(
            f"Too few data: regression needs {_FEWEST_SAMPLES} samples over {_FEWEST_YEARS} years, "
            f"{_FEWEST_DETECTED} of them detected. There are {len(samples)} over {span:.1f} years, "
            f"{detected} detected."
        )
    require_variation(samples, "Regression")
    return samples, flow_degree, notes


def _influence_cautions(
    samples: pd.DataFrame,
    x: np.ndarray,
    residual: np.ndarray,
    contrast: np.ndarray,
    error: float,
) -> list[Caution]:
    """A caution where one wild sample moves the first trend by over its standard error."""
    weights = np.linalg.solve(x.T @ x, x.T)
    left_out = residual / np.maximum(1 - np.einsum("ij,ji->i", x, weights), 1e-6)
    moves = np.abs(contrast @ weights * left_out)
    worst = int(moves.argmax())
    wild = abs(left_out[worst]) > 8 * np.median(np.abs(left_out))
    if not wild or moves[worst] <= error:
        return []
    sample = samples.iloc[worst]
    text = (
        f"One sample, {value_text(sample['low'], sample['high'], 4)} on {sample['date']:%Y-%m-%d}, "
        "moves this trend by more than its standard error. Check it."
    )
    return [Caution("one-sample", text, serious=True)]


def _joint_test(fit: LinearFit, tested: np.ndarray, residual_df: int, exact: bool) -> ChiSquareTest:
    beta = fit.coefficients[tested]
    df = int(tested.sum())
    wald = float(beta @ np.linalg.solve(fit.covariance[np.ix_(tested, tested)], beta))
    if exact:
        return ChiSquareTest(wald, df, float(special.fdtrc(df, residual_df, wald / df)))
    return chi_square_test(wald, df)
