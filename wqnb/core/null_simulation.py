"""Records with a station's flows, dates, limits, seasons and correlation, but not its trend."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wqnb.core.qwtrend.preliminary import harmonics, spline_terms
from wqnb.core.tobit import fit_tobit, independent_columns
from wqnb.core.wrtds.kalman import truncated_normal
from wqnb.data import calendar
from wqnb.data.censoring import face_value, for_logarithms, is_censored, limits_in_force, log_bounds
from wqnb.data.flow import log_of_flow
from wqnb.data.record import Record
from wqnb.data.simulated.rivers import autoregression
from wqnb.errors import InsufficientData

MEMORY_DAYS = np.array([1e-9, 7.0, 45.0, 300.0])
"""Residuals are a sum of independent parts: noise, and AR(1) processes with these time scales."""

_MOST_FOR_CORRELATION = 1200
_FEWEST_DETECTED = 30


@dataclass(frozen=True, eq=False)
class NullSimulation:
    """What is needed to simulate ln c at each sample of ``record``."""

    record: Record
    mean: np.ndarray
    variances: np.ndarray
    limits: np.ndarray

    @classmethod
    def of(
        cls, record: Record, samples_per_year: int | None, rng: np.random.Generator
    ) -> "NullSimulation":
        """Fit flow, season and a smooth trend to a record, and then drop the trend."""
        if (face_value(record.samples) < 0).mean() > 0.05:
            raise InsufficientData("Calibration simulates logarithms, and these values are signed.")
        samples, _ = for_logarithms(record.samples)
        if (detected := (~is_censored(samples)).sum()) < _FEWEST_DETECTED:
            raise InsufficientData(
                f"Too few data: calibration needs {_FEWEST_DETECTED} detected values, not "
                f"{detected}."
            )
        time = calendar.decimal_year(samples["date"])
        low, high = log_bounds(samples)
        log_flow = log_of_flow(samples["flow"])
        centre = float(pd.Series(log_flow).mean())

        def terms(rows: pd.DataFrame) -> np.ndarray:
            q = np.nan_to_num(log_of_flow(rows["flow"]) - centre)
            seasons = harmonics(calendar.decimal_year(rows["date"])).values()
            return np.column_stack([np.ones(len(rows)), q, q**2, *seasons])

        trend = spline_terms(time, (int(time[0]), int(time[-1])))
        x = np.column_stack([terms(samples), trend - trend.mean(axis=0)])
        used = independent_columns(x)
        beta = np.zeros(x.shape[1])
        fit = fit_tobit(x[:, used], low, high)
        beta[used] = fit.coefficients
        recent = slice(-_MOST_FOR_CORRELATION, None)
        bounds = (np.array([low, high]) - x @ beta)[:, recent] / fit.scale
        shares = _variance_parts(x[recent], _days(samples)[recent], bounds, rng)
        limits = limits_in_force(samples)
        if samples_per_year is not None:
            samples = _regular_samples(record, samples, samples_per_year)
            nearest = np.searchsorted(time, calendar.decimal_year(samples["date"]))
            limits = limits[:, np.minimum(nearest, len(time) - 1)]
        mean = terms(samples) @ beta[: -trend.shape[1]]
        design = replace(record, samples=samples.reset_index(drop=True), notes=())
        return cls(design, mean, shares * fit.scale**2, limits)

    def simulate(
        self, change: float, span: tuple[float, float], rng: np.random.Generator
    ) -> Record:
        """A record whose ln c moves steadily by ``change`` over a span of decimal years."""
        samples = self.record.samples
        rho = np.exp(-(np.diff(_days(samples), prepend=0)[:, None] + 1e-3) / MEMORY_DAYS)
        parts = autoregression(rho, rng.standard_normal(rho.shape))
        drift = np.interp(calendar.decimal_year(samples["date"]), span, [-change / 2, change / 2])
        values = self.mean + drift + parts @ np.sqrt(self.variances)
        reported = np.exp(np.clip(values, *self.limits))
        low = np.where(values < self.limits[0], -np.inf, reported)
        high = np.where(values > self.limits[1], np.inf, reported)
        return replace(self.record, samples=samples.assign(low=low, high=high))


def _days(samples: pd.DataFrame) -> np.ndarray:
    days = calendar.as_days(samples["date"])
    return (days - days[0]).astype(float)


def _regular_samples(record: Record, samples: pd.DataFrame, per_year: int) -> pd.DataFrame:
    """Evenly spaced samples over the same span. Without daily flow they borrow a real sample's."""
    days = _days(samples)
    steps = np.arange(0, days[-1] + 1, 365.25 / per_year).astype(int)
    dates = calendar.as_days(samples["date"])[0] + steps
    borrowed = samples.iloc[np.searchsorted(days, steps)].assign(date=dates.astype("datetime64[s]"))
    if record.flow is None:
        return borrowed
    return borrowed.assign(flow=record.flow.reindex(dates).to_numpy())


def _variance_parts(
    x: np.ndarray, days: np.ndarray, bounds: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The variance of each part, by restricted maximum likelihood with Fisher scoring.

    Censored residuals are drawn afresh for each step, given their neighbours.
    """
    from scipy.optimize import nnls  # slow to import, and needed only here

    x = x[:, independent_columns(x)]
    lags = np.abs(days[:, None] - days) + 1e-3 * (1 - np.eye(len(days)))
    kernels = np.exp(-lags / MEMORY_DAYS[:, None, None])
    hidden = np.flatnonzero(bounds[0] != bounds[1])
    residuals = truncated_normal(bounds[0], bounds[1], rng.random(len(days)))
    parts = np.array([0.7, 0.1, 0.1, 0.1])
    path = []
    for _ in range(12 if len(hidden) > 0.05 * len(days) else 6):
        precision = np.linalg.inv(np.tensordot(parts, kernels, axes=1) + 1e-4 * kernels[0])
        for i in np.tile(hidden, 3):
            spread = precision[i, i] ** -0.5
            mean = residuals[i] - precision[i] @ residuals * spread**2
            low, high = (bounds[:, i] - mean) / spread
            drawn = truncated_normal(low, high, rng.random(1))
            residuals[i] = mean + spread * drawn[0]
        weighted = precision @ x
        projector = precision - weighted @ np.linalg.solve(x.T @ weighted, weighted.T)
        products = projector @ kernels
        scaled = projector @ residuals
        information = np.einsum("aij,bji->ab", products, products)
        root = np.linalg.cholesky(information + 1e-9 * np.trace(information) * np.eye(len(parts)))
        parts = nnls(root.T, np.linalg.solve(root, kernels @ scaled @ scaled))[0]
        path.append(parts)
    return np.mean(path[len(path) // 2 :], axis=0)
