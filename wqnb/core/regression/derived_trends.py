"""From a regression's coefficients to its trends in concentration, load and flow."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from wqnb.core.regression.amle import LinearFit
from wqnb.core.regression.design import FlowTrend, Terms
from wqnb.data import units
from wqnb.data.record import Record
from wqnb.data.scale import slope_unit

_FLOW_UNIT = "m3/s a year"


@dataclass(frozen=True, eq=False)
class DerivedTrends:
    """Equations B2 to B13. A trend is a path of a logarithm between the period's two ends."""

    record: Record
    terms: Terms
    design: dict[str, np.ndarray]
    fit: LinearFit
    ends: np.ndarray
    held: list[str]
    """The terms that stay at their means."""
    confidence: float
    logarithmic: bool

    def rows(self, flow: FlowTrend | None) -> dict[str, dict[str, Any]]:
        """Each trend that the flow data allow, by name."""
        unit = slope_unit(self.record)
        flux = units.flux_factor(self.record.unit)
        still = np.zeros(2)
        centre = flow.mean_log_flow if flow else self.terms.flow_centre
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
            if flux is not None and self.logarithmic:
                shift = q + np.log(365.25 * flux)
                by_slope = (per_q + 1) * offsets
                rows["load"] = self._row(x, shift, by_slope, flow.variance, "kg/year a year")
            rows["flow"] = self._row(0 * x, q, offsets, flow.variance, _FLOW_UNIT)
        return rows

    def _terms_at(self, log_flow: np.ndarray) -> np.ndarray:
        """The terms at both ends. Over whole years the seasonal terms average zero."""
        columns = self.terms.flow(log_flow) | self.terms.time(self.ends)
        columns |= {
            name: np.full(2, self.design[name].mean()) for name in ["intercept", *self.held]
        }
        return np.array([columns.get(name, np.zeros(2)) for name in self.design]).T

    def _row(
        self, x: np.ndarray, shift: np.ndarray, by_slope: np.ndarray, variance: float, unit: str
    ) -> dict[str, Any]:
        """One trend, from its terms, what is added to them, and its gradient in the flow slope."""
        start, end = x @ self.fit.coefficients + shift
        covariance = x @ self.fit.covariance @ x.T + variance * np.outer(by_slope, by_slope)
        error = np.sqrt(covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1])
        reach = special.ndtri(0.5 + self.confidence / 2) * error
        growth = end - start + np.array([0, -reach, reach])
        level = 1.0
        percent = np.nan
        if self.logarithmic or unit == _FLOW_UNIT:
            growth = np.expm1(np.minimum(growth, 50))
            percent = 100
            level = np.exp(start - covariance[0, 0] / 2)
        length = self.ends[1] - self.ends[0]
        scales = {
            "change_percent": percent,
            "percent_per_year": percent / length,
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
