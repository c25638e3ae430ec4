"""What is known of every day, sampled or not: its flow, the flows before it, and its season."""

from dataclasses import dataclass

import numpy as np

from wqnb.core.loads.load_inputs import LoadInputs
from wqnb.data import calendar

_LOWEST_FLOWS = 0.02
"""This share of flows count as equal, since a trickle's logarithm would stretch the whole scale."""

_FURTHEST = 2.5
"""History levels off at this many standard deviations, so that a record flood is no wild guess."""


@dataclass(frozen=True, eq=False)
class Predictors:
    """Arrays with a row for each day. ``flow`` and ``history`` are in standard deviations."""

    flow: np.ndarray
    """ln Q."""
    season: np.ndarray
    """The sine and cosine of the time of year."""
    history: np.ndarray
    """How fast flow is rising, its excess over last week's, and how wet 30 and 120 days were."""
    clock: np.ndarray
    """Time in days, half by the calendar and half by the water that has passed.

    A storm flushes the river, so a sample says less of the days beyond it than a calendar would.
    """

    def regressors(self, days: np.ndarray) -> np.ndarray:
        """The terms of a plain regression on some days, the most needed first."""
        flow = self.flow[days]
        return np.c_[np.ones(len(days)), flow, self.season[days], flow**2, self.history[days, 0]]


def predictors_of(inputs: LoadInputs) -> Predictors:
    """The predictors of each day. Gaps in flow are bridged, though their days get no load."""
    before = len(inputs.earlier_flow)
    wet = inputs.flow > 0
    floor = np.quantile(inputs.flow[wet], _LOWEST_FLOWS)
    log_flow = np.log(np.maximum(np.r_[inputs.earlier_flow, inputs.flow], floor))
    known = np.flatnonzero(~np.isnan(log_flow))
    log_flow = np.interp(np.arange(len(log_flow)), known, log_flow[known])
    usual = log_flow[known].mean()

    def recent(values: np.ndarray, days: int, start: float) -> np.ndarray:
        """Exponentially weighted means, taken as ``start`` until the gauge's record begins."""
        weights = np.exp(-np.arange(6 * days) / days)
        departures = np.where(np.arange(len(values)) < known[0], 0, values - start)
        return start + np.convolve(departures, weights / weights.sum())[: len(values)]

    def standard(values: np.ndarray) -> np.ndarray:
        own = values[before:]
        return (own - own[wet].mean()) / max(own[wet].std(), 1e-6)

    flow = np.exp(log_flow)
    step = np.diff(log_flow, prepend=log_flow[0])
    rise = np.tanh(np.maximum(step, 0) / max(1.5 * step[before:][wet].std(), 1e-6))
    yesterday = np.r_[flow[0], flow[:-1]]
    history = [
        rise,
        log_flow - recent(log_flow, 7, usual),
        recent(log_flow, 30, usual),
        np.log(recent(yesterday, 120, flow[known].mean())),
    ]
    angle = 2 * np.pi * calendar.decimal_year(inputs.days)
    own = flow[before:]
    return Predictors(
        flow=standard(log_flow),
        season=np.c_[np.sin(angle), np.cos(angle)],
        history=_FURTHEST * np.tanh(np.array([*map(standard, history)]).T / _FURTHEST),
        clock=np.cumsum(1 + own / own.mean()) / 2,
    )
