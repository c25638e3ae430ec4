"""Each method of estimating loads, as a way to give every day a concentration."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from wqnb.core.loads.shifted_log import Observed
from wqnb.core.loads.windows import WindowedProcess
from wqnb.core.regression.amle import fit_linear
from wqnb.core.tobit import independent_columns
from wqnb.core.wrtds import WrtdsResult
from wqnb.core.wrtds.fit import fit_surface
from wqnb.core.wrtds.model import WrtdsFitSettings, build_model
from wqnb.data import calendar
from wqnb.data.censoring import limits_in_force, log_bounds
from wqnb.data.flow import log_of_flow
from wqnb.data.record import Record
from wqnb.errors import InsufficientData, check_choice

DEFAULT_METHOD = "gaussian_process"

_FEWEST_FOR_REGRESSION = 12
_HIGH_FLOW = 0.8
"""Beale's upper stratum is the days above this quantile of flow."""
_YEARS_EACH_SIDE = 2
_FEWEST_IN_A_STRATUM = 3


@dataclass(eq=False)
class WrtdsSource:
    """A record's WRTDS fit: one that is in hand, or else one made when a method first asks."""

    record: Record
    settings: WrtdsFitSettings = field(default_factory=WrtdsFitSettings)
    in_hand: WrtdsResult | None = None

    def fit(self) -> WrtdsResult:
        """The fit."""
        if self.in_hand is None:
            self.in_hand = fit_surface(build_model(self.record, self.settings))
        return self.in_hand


class DailyEstimate(NamedTuple):
    """A concentration for each day, and the flux bias statistic if the method is a model."""

    concentration: np.ndarray
    flux_bias: float = np.nan


class Estimator(NamedTuple):
    """A method: its name in a sentence, how a report would describe it, and the method itself."""

    title: str
    description: str
    estimate: Callable[[WindowedProcess, WrtdsSource], DailyEstimate]


def _flux_bias(process: WindowedProcess, observed: Observed, estimated: np.ndarray) -> float:
    flow = process.inputs.flow[observed.days]
    return float(1 - _measured(process, observed) @ flow / (estimated @ flow))


def _measured(process: WindowedProcess, observed: Observed) -> np.ndarray:
    """Each sample as one number. A censored one has its expected value within its bounds."""
    return np.clip(process.concentration[observed.days], observed.low, observed.high)


def _by_day(process: WindowedProcess) -> tuple[np.ndarray, np.ndarray]:
    """The sampled days, and the mean of each one's samples."""
    observed = Observed.of(process.inputs, process.inputs.record.samples)
    days, place, counts = np.unique(observed.days, return_inverse=True, return_counts=True)
    return days, np.bincount(place, _measured(process, observed)) / counts


def _gaussian_process(process: WindowedProcess, _: WrtdsSource) -> DailyEstimate:
    bias = _flux_bias(process, process.observed, process.left_out())
    return DailyEstimate(process.concentration, bias)


def _from_wrtds(column: str) -> Callable[[WindowedProcess, WrtdsSource], DailyEstimate]:
    def estimate(process: WindowedProcess, source: WrtdsSource) -> DailyEstimate:
        fit = source.fit()
        daily = fit.daily[column].reindex(pd.DatetimeIndex(process.inputs.days))
        return DailyEstimate(daily.to_numpy(), fit.error_statistics["flux_bias"])

    return estimate


def _regression(process: WindowedProcess, _: WrtdsSource) -> DailyEstimate:
    """LOADEST's model 9, retransformed by Finney's function (Cohn and others 1989; Cohn 2005)."""
    inputs = process.inputs
    samples = inputs.record.samples
    if len(samples) < _FEWEST_FOR_REGRESSION:
        raise InsufficientData(
            f"Too few data: the regression for loads needs {_FEWEST_FOR_REGRESSION} samples with "
            f"daily flow, and there are {len(samples)}."
        )
    sampled = inputs.sample_days
    time = calendar.decimal_year(inputs.days)
    season = np.c_[np.sin(2 * np.pi * time), np.cos(2 * np.pi * time)]
    centred = np.c_[log_of_flow(inputs.flow), time]
    centred -= centred[sampled].mean(axis=0)
    x = np.c_[np.ones(len(time)), centred, centred**2, season]
    x = x[:, independent_columns(x[sampled])]
    fit = fit_linear(x[sampled], *log_bounds(samples), limits_in_force(samples))
    freedom = len(samples) - x.shape[1]
    unexplained = fit.variance - np.einsum("ij,jk,ik->i", x, fit.covariance, x)
    # Far beyond the samples the unbiased factor swings below zero, which no load can.
    factor = np.maximum(special.hyp0f1(freedom / 2, freedom * unexplained / 4), 0)
    concentration = np.exp(x @ fit.coefficients) * factor
    bias = _flux_bias(process, Observed.of(inputs, samples), concentration[sampled])
    return DailyEstimate(concentration, bias)


def beale_ratio(load: np.ndarray, flow: np.ndarray, days: int) -> float:
    """The ratio of load to flow over ``days``, from some of them, less its bias (Beale 1962)."""
    ratio = load.mean() / flow.mean()
    if len(load) < 2:
        return float(ratio)
    spread = np.cov(load / load.mean(), flow / flow.mean()) * (1 / len(load) - 1 / days)
    return float(ratio * (1 + spread[0, 1]) / (1 + spread[1, 1]))


def _beale(process: WindowedProcess, _: WrtdsSource) -> DailyEstimate:
    """A ratio for high flows and one for the rest, from the five years around each year."""
    flow = process.inputs.flow
    years = process.inputs.years
    sampled, values = _by_day(process)
    concentration = np.full(len(flow), np.nan)
    for year in np.unique(years[~process.inputs.withheld & (flow > 0)]):
        first = max(min(year - _YEARS_EACH_SIDE, years[-1] - 2 * _YEARS_EACH_SIDE), years[0])
        window = calendar.within(years, (first, first + 2 * _YEARS_EACH_SIDE)) & (flow > 0)
        high = flow > np.quantile(flow[window], _HIGH_FLOW)
        strata = [window & high, window & ~high]
        if min(stratum[sampled].sum() for stratum in strata) < _FEWEST_IN_A_STRATUM:
            strata = [window]
        for stratum in strata:
            own = stratum[sampled]
            flows = flow[sampled[own]]
            ratio = beale_ratio(values[own] * flows, flows, stratum.sum())
            concentration[stratum & (years == year)] = ratio
    return DailyEstimate(concentration)


def _interpolation(process: WindowedProcess, _: WrtdsSource) -> DailyEstimate:
    return DailyEstimate(np.interp(np.arange(len(process.inputs.days)), *_by_day(process)))


ESTIMATORS = {
    DEFAULT_METHOD: Estimator(
        "the Gaussian process",
        "a Gaussian process (Rasmussen and Williams 2006) for the shifted logarithm of "
        "concentration, on flow, recent flows, season and time",
        _gaussian_process,
    ),
    "wrtds_k": Estimator("WRTDS-K", "WRTDS-K (Zhang and Hirsch 2019)", _from_wrtds("kalman_conc")),
    "wrtds": Estimator("WRTDS", "WRTDS (Hirsch, Archfield and De Cicco 2015)", _from_wrtds("conc")),
    "regression": Estimator(
        "regression",
        "the seven-parameter regression of LOADEST (Runkel, Crawford and Cohn 2004), with an "
        "unbiased retransformation",
        _regression,
    ),
    "beale": Estimator(
        "Beale's ratio",
        "Beale's (1962) ratio estimator, in two strata of flow and a moving window of five years",
        _beale,
    ),
    "interpolation": Estimator(
        "interpolation", "linear interpolation of concentration between samples", _interpolation
    ),
}
"""Every method by its name, the default first."""


def load_method(method: object) -> str:
    """A method of loads by its name, in either case and with a hyphen or not."""
    if method is None:
        return DEFAULT_METHOD
    name = method.casefold().replace("-", "_") if isinstance(method, str) else method
    check_choice("The method for loads", name, ESTIMATORS)
    return str(name)
