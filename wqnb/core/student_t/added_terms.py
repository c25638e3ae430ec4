"""Terms that a record may call for beyond its trend model, each tested by the same jackknife."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from wqnb.core.jackknife import Change
from wqnb.core.student_t.design import Design, orthonormal
from wqnb.core.student_t.trend_model import TrendModel
from wqnb.data import calendar
from wqnb.errors import Error

CLEAR_TERMS = 0.01
"""The p-value that added terms must beat together."""

_ANTECEDENT_DAYS = (30, 365)
_FEWEST_YEARS = 8
_FEWEST_SAMPLES = 80


@dataclass(frozen=True, eq=False)
class AddedTerms:
    """A trend model with further columns, which stand before its offsets and trend."""

    base: TrendModel
    columns: np.ndarray

    @cached_property
    def model(self) -> TrendModel:
        """The wider model."""
        design = self.base.design
        flows = np.column_stack([design.flows, self.columns])
        return replace(self.base, design=replace(design, flows=flows))

    @property
    def _positions(self) -> slice:
        end = -self.base.slow_terms.shape[1]
        return slice(end - self.columns.shape[1], end)

    @cached_property
    def p_value(self) -> float:
        """Hotelling's test that all the added coefficients are zero, on the jackknife."""
        estimates = self.model.fit.coefficients[self._positions]
        without_each = self.model.without_each_year[:, self._positions]
        years, count = without_each.shape
        apart = without_each - without_each.mean(axis=0)
        covariance = (years - 1) / years * apart.T @ apart
        distance = estimates @ np.linalg.lstsq(covariance, estimates, rcond=None)[0]
        ratio = distance * (years - count) / (count * (years - 1))
        return float(special.fdtrc(count, years - count, ratio))

    def change(self, start: float, end: float, added: np.ndarray) -> Change:
        """The change between two decimal times, over which the added columns move by ``added``."""
        first, last = self.base.trend_terms(np.array([start, end]))
        return self.model.combination(
            np.concatenate([added, np.zeros(len(self.base.offsets)), last - first])
        )


def with_antecedent_flow(design: Design, daily_flow: pd.Series, days: np.ndarray) -> Design:
    """The design with the flows of the month and the year before each sample, if they matter.

    At one flow a river reads differently after a wet spell than after a dry one. Left out, a run
    of wet years either passes for a trend or hides one.
    """
    if not has_room_for_terms(design):
        return design
    with suppress(Error):
        known = np.column_stack([design.seasons, design.flows])
        basis = orthonormal(np.column_stack([known, _flow_anomalies(daily_flow, days)]))
        added = AddedTerms(TrendModel(design), basis[:, known.shape[1] :])
        if added.columns.shape[1] and added.p_value < CLEAR_TERMS:
            return replace(added.model.design, antecedent_flow=True)
    return design


def has_room_for_terms(design: Design) -> bool:
    """Whether a record has the years and the detected values to test further terms."""
    detected = design.weights[np.isfinite(design.high - design.low)].sum()
    return len(design.years) >= _FEWEST_YEARS and detected >= _FEWEST_SAMPLES


def _flow_anomalies(daily_flow: pd.Series, days: np.ndarray) -> np.ndarray:
    """For each day, the mean departure of ln Q from its month's usual, over each span up to it.

    A day with no flow record counts as usual.
    """
    flow = daily_flow.to_numpy()
    gauged_days = calendar.as_days(daily_flow.index)
    known = ~np.isnan(flow)
    if not (flow > 0).any():
        return np.zeros((len(days), 0))
    log_flow = np.log(np.maximum(flow[known], flow[flow > 0].min()))
    month = calendar.month(gauged_days[known])
    usual = np.bincount(month, log_flow) / np.maximum(np.bincount(month), 1)
    totals = np.append(0, np.cumsum(log_flow - usual[month]))

    def total_to(last: np.ndarray) -> np.ndarray:
        return totals[np.searchsorted(gauged_days[known], last, "right")]

    return np.column_stack([(total_to(days) - total_to(days - n)) / n for n in _ANTECEDENT_DAYS])
