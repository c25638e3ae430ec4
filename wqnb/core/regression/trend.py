"""Trends in flow-adjusted concentration, concentration, load and flow, by regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from wqnb.core.kendall.ranks import ChiSquareTest, chi_square_test
from wqnb.core.regression.amle import LinearFit, detection_limits, fit_linear
from wqnb.core.regression.design import FlowTrend, Terms, fit_flow_trend, predictor_values
from wqnb.core.regression.result import RegressionResult
from wqnb.core.tobit import residual_moments
from wqnb.data import calendar, units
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
from wqnb.errors import FitError, InsufficientData, check_choice, check_fraction

_FEWEST_SAMPLES, _FEWEST_DETECTED, _FEWEST_YEARS = 20, 12, 1.5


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
    trend in concentration.

    Parameters
    ----------
    flow_degree, time_degree : 0, 1 or 2
        The highest powers of ln Q and of time.
    steps : dates
        The first day of each step change. Steps count as part of the trend.
    predictors : mapping of name to Series indexed by date
        Other explanatory variables. The trends hold them constant.
    flow_trend : bool
        Whether to fit the model of daily flow, which all but the flow-adjusted trend need.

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
    samples, flow_degree, notes = choose_samples(record.between(years), flow_degree)
    time, (low, high) = calendar.decimal_year(samples["date"]), log_bounds(samples)
    log_flow = np.log(floored_flow(record, samples["flow"])) if flow_degree else 0 * time
    days = tuple(calendar.as_day("steps", step) for step in steps)
    terms = Terms(flow_degree, time_degree, days, log_flow.mean(), time.mean())
    extra = predictor_values(predictors, samples["date"])
    design = terms.design(time, log_flow, extra)
    if (low == high).sum() < design.shape[1] + 3:
        raise InsufficientData(
            f"Too few data: {design.shape[1]} terms need {design.shape[1] + 3} detected values, "
            f"and there are {(low == high).sum()}."
        )
    x = design.to_numpy()
    fit = fit_linear(x, low, high, detection_limits(time, low, high))
    flow = None
    if flow_degree and flow_trend:
        try:
            flow = fit_flow_trend(record, *samples["date"].iloc[[0, -1]])
        except (InsufficientData, FitError) as error:
            notes.append(str(error))
    trends = _Trends(record, terms, design, fit, time[[0, -1]], list(extra), confidence).table(flow)

    log_mean, spread = x @ fit.coefficients, np.sqrt(fit.variance)
    residual = spread * residual_moments((low - log_mean) / spread, (high - log_mean) / spread)[0]
    timed = design.columns.isin(terms.time(time))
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
    first, last = calendar.named_year(samples["date"].iloc[[0, -1]], record.first_month)
    errors = np.sqrt(np.diag(fit.covariance))
    coefficients = {
        "estimate": fit.coefficients,
        "standard_error": errors,
        "p_value": 2 * special.ndtr(-np.abs(fit.coefficients) / errors),
    }
    adjusted = np.log(face_value(samples)) - log_mean + trend
    notes += censoring_cautions(samples) + period_cautions(record, (first, last), years)
    scopes: list[Scope] = ["values", "flow", "flux"] if flow_degree else ["values"]
    return RegressionResult(
        trends=trends,
        coefficients=pd.DataFrame(coefficients, index=design.columns.rename("term")),
        variance=float(fit.variance),
        estimator_test=_joint_test(fit, timed, len(x) - x.shape[1], np.array_equal(low, high)),
        serial_correlation=correlation,
        is_serially_correlated=correlated,
        samples=samples.assign(
            log_mean=log_mean, residual=residual, trend=trend, adjusted=adjusted
        ),
        years=(int(first), int(last)),
        record=record,
        settings={
            "confidence": confidence,
            "flow_degree": flow_degree,
            "time_degree": time_degree,
            "steps": days,
            "predictors": tuple(extra),
        },
        notes=with_inherited(notes, record, *scopes),
    )


def choose_samples(record: Record, flow_degree: int) -> tuple[pd.DataFrame, int, list[str]]:
    """The usable samples, and the flow degree: 0 where too few of them have a flow."""
    samples, notes = drop_nonpositive(record.samples)
    gauged = ~np.isnan(floored_flow(record, samples["flow"]))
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
    span = np.ptp(calendar.decimal_year(samples["date"])) if len(samples) else 0.0
    if len(samples) < _FEWEST_SAMPLES or detected < _FEWEST_DETECTED or span < _FEWEST_YEARS:
        raise InsufficientData(
            f"Too few data: regression needs {_FEWEST_SAMPLES} samples over {_FEWEST_YEARS} years, "
            f"{_FEWEST_DETECTED} of them detected. There are {len(samples)} over {span:.1f} years, "
            f"{detected} detected."
        )
    require_variation(samples, "Regression")
    return samples, flow_degree, notes


def _joint_test(fit: LinearFit, tested: np.ndarray, residual_df: int, exact: bool) -> ChiSquareTest:
    beta, df = fit.coefficients[tested], int(tested.sum())
    wald = float(beta @ np.linalg.solve(fit.covariance[np.ix_(tested, tested)], beta))
    if exact:
        return ChiSquareTest(wald, df, float(special.fdtrc(df, residual_df, wald / df)))
    return chi_square_test(wald, df)


@dataclass(frozen=True, eq=False)
class _Trends:
    """Equations B2 to B13. A trend is a path of a logarithm between the period's two ends."""

    record: Record
    terms: Terms
    design: pd.DataFrame
    fit: LinearFit
    ends: np.ndarray
    extra: list[str]
    confidence: float

    def table(self, flow: FlowTrend | None) -> pd.DataFrame:
        unit, flux = f"{self.record.unit or 'units'} a year", units.flux_factor(self.record.unit)
        still, centre = np.zeros(2), flow.mean_log_flow if flow else self.terms.flow_centre
        x = self._terms_at(centre + still)
        name = "flow_adjusted" if self.terms.flow_degree else "concentration"
        rows = {name: self._row(x, still, still, 0.0, unit)}
        if flow is not None:
            offsets = self.ends - flow.mean_time
            q = flow.mean_log_flow + flow.slope * offsets
            x = self._terms_at(q)
            # A central difference is exact for a quadratic.
            per_q = (self._terms_at(q + 1) - self._terms_at(q - 1)) @ self.fit.coefficients / 2
            rows["concentration"] = self._row(x, still, per_q * offsets, flow.variance, unit)
            if flux is not None:
                shift, by_slope = q + np.log(365.25 * flux), (per_q + 1) * offsets
                rows["load"] = self._row(x, shift, by_slope, flow.variance, "kg/year a year")
            rows["flow"] = self._row(0 * x, q, offsets, flow.variance, "m3/s a year")
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("trend")

    def _terms_at(self, log_flow: np.ndarray) -> np.ndarray:
        """The terms at both ends. Over the period the seasonal terms average zero."""
        columns = self.terms.flow(log_flow) | self.terms.time(self.ends)
        columns |= {
            name: np.full(2, self.design[name].mean()) for name in ["intercept", *self.extra]
        }
        return np.column_stack([columns.get(name, np.zeros(2)) for name in self.design.columns])

    def _row(
        self, x: np.ndarray, shift: np.ndarray, by_slope: np.ndarray, variance: float, unit: str
    ) -> dict[str, Any]:
        """One trend, from its terms, what is added to them, and its gradient in the flow slope."""
        start, end = x @ self.fit.coefficients + shift
        covariance = x @ self.fit.covariance @ x.T + variance * np.outer(by_slope, by_slope)
        error = np.sqrt(covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1])
        reach = special.ndtri(0.5 + self.confidence / 2) * error
        growth = np.expm1(np.minimum(end - start + np.array([0, -reach, reach]), 50))
        length, level = self.ends[1] - self.ends[0], np.exp(start - covariance[0, 0] / 2)
        scales = {
            "change_percent": 100,
            "percent_per_year": 100 / length,
            "unit_trend": level / length,
        }
        row = {
            "log_change": end - start,
            "standard_error": error,
            "p_value": 2 * special.ndtr(-abs(end - start) / error),
        }
        for name, scale in scales.items():
            row |= dict(zip((name, f"{name}_low", f"{name}_high"), scale * growth, strict=True))
        return row | {"unit": unit}
