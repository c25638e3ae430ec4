"""Simulated rivers: daily flow, and concentration that follows flow, season and a known trend."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wqnb.data import calendar

Curve = Callable[[np.ndarray], np.ndarray]
"""A function of decimal time."""


def autoregression(rho: np.ndarray | float, noise: np.ndarray) -> np.ndarray:
    """A stationary AR(1) series of unit variance along the first axis of standard normal noise.

    ``rho`` is one correlation, or one for each step, as uneven sampling needs.
    """
    steps = np.full(len(noise), rho) if np.ndim(rho) == 0 else np.asarray(rho)
    fresh = np.sqrt(1 - steps**2)
    series = noise.copy()
    for i in range(1, len(series)):
        series[i] = steps[i] * series[i - 1] + fresh[i] * noise[i]
    return series


@dataclass(frozen=True)
class River:
    """A recipe for a river. Slopes, amplitudes and spreads are in natural logarithms."""

    years: tuple[int, int] = (1996, 2020)
    median_flow: float = 12.0
    median_conc: float = 1.0
    flow_slope: float = 0.25
    flow_curvature: float = 0.0
    seasonality: float = 0.2
    spread: float = 0.22
    memory_days: float = 25.0
    samples_per_year: int = 18
    trend: Curve = np.zeros_like
    flow_trend: Curve = np.zeros_like

    def daily_flow(self, rng: np.random.Generator) -> pd.Series:
        """Flow with a wet season, wet and dry years, and storms that rise fast and recede."""
        start, end = calendar.year_start([self.years[0], self.years[1] + 1])
        days = np.arange(start, end)
        time = calendar.decimal_year(days)
        count = len(days)
        season = 0.6 * np.cos(2 * np.pi * (time - 0.2))
        climate = 0.3 * autoregression(np.exp(-1 / 150), rng.standard_normal(count))
        rain = rng.exponential(1.0, count) ** 1.5 * (rng.random(count) < 0.14)
        lag = np.arange(90)
        recession = 1.6 * np.exp(-lag / 2.5) + 0.3 * np.exp(-lag / 18)
        storms = np.log(0.5 + np.convolve(rain, recession)[:count])
        log_flow = season + climate + storms - np.median(storms) + self.flow_trend(time)
        return pd.Series(self.median_flow * np.exp(log_flow), index=pd.DatetimeIndex(days))

    def sample(self, flow: pd.Series, rng: np.random.Generator) -> pd.Series:
        """True concentrations on a sampling schedule that slips by a few days, as real ones do."""
        step = 365.25 / self.samples_per_year
        schedule = np.arange(step / 2, len(flow) - step / 4, step)
        days = np.unique((schedule + rng.uniform(-step, step, len(schedule)) / 4).astype(int))
        time = calendar.decimal_year(flow.index[days])
        log_flow = np.log(flow.to_numpy()[days] / self.median_flow)
        rho = np.exp(-np.diff(days, prepend=0) / self.memory_days)
        log_conc = (
            self.flow_slope * log_flow
            + self.flow_curvature * log_flow**2
            + self.seasonality * np.sin(2 * np.pi * (time - 0.3))
            + self.trend(time)
            + self.spread * autoregression(rho, rng.standard_normal(len(days)))
        )
        return pd.Series(self.median_conc * np.exp(log_conc), index=flow.index[days])
