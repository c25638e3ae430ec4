"""The terms of the concentration model, and the model of daily flow."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from wqnb.core.regression.autoregression import fit_autoregressive
from wqnb.core.tobit import independent_columns
from wqnb.data import calendar
from wqnb.data.censoring import log_bounds
from wqnb.data.columns import column
from wqnb.data.flow import MOST_WITHOUT_FLOW, log_of_flow
from wqnb.data.record import Record
from wqnb.errors import InputError, InsufficientData

_FLOW_ORDER = 30


def response(samples: pd.DataFrame, logarithmic: bool) -> tuple[np.ndarray, np.ndarray]:
    """The bounds of what is regressed: the logarithms, or the values."""
    if logarithmic:
        return log_bounds(samples)
    return column(samples, "low").copy(), column(samples, "high").copy()


def season_terms(time: np.ndarray) -> dict[str, np.ndarray]:
    """The annual sine and cosine."""
    return {"sine": np.sin(2 * np.pi * time), "cosine": np.cos(2 * np.pi * time)}


@dataclass(frozen=True)
class Terms:
    """The flow terms m(q) and time terms h(T), centred so that they are well conditioned."""

    flow_degree: int
    time_degree: int
    steps: tuple[np.datetime64, ...]
    flow_centre: float
    time_centre: float

    def flow(self, log_flow: np.ndarray) -> dict[str, np.ndarray]:
        """m(q)."""
        return _powers("log_flow", log_flow - self.flow_centre, self.flow_degree)

    def time(self, time: np.ndarray) -> dict[str, np.ndarray]:
        """h(T), with its steps."""
        steps = {f"step {day}": 1.0 * (time >= calendar.decimal_year(day)) for day in self.steps}
        return _powers("time", time - self.time_centre, self.time_degree) | steps

    def design(
        self, time: np.ndarray, log_flow: np.ndarray, extra: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Every term at the samples. One that the others determine is refused by name."""
        columns = {"intercept": np.ones(len(time))} | self.flow(log_flow) | season_terms(time)
        columns |= self.time(time)
        if clash := set(extra) & set(columns):
            raise InputError(f"The predictor name {clash.pop()!r} is taken: choose another.")
        design = columns | dict(extra)
        for name in compress(design, ~independent_columns(matrix_of(design))):
            if name in extra or name.startswith("step"):
                raise InputError(
                    f"{name} is constant over the samples, or repeats other terms: remove it."
                )
            what = "flow" if "flow" in name else "time" if "time" in name else "season"
            advice = " Try a lower flow_degree." if what == "flow" else ""
            raise InsufficientData(
                f"Too few data: the samples do not vary enough in {what} to fit its effect.{advice}"
            )
        return design


def matrix_of(design: Mapping[str, np.ndarray]) -> np.ndarray:
    """A design's terms as the columns of an array."""
    return np.array(list(design.values())).T


def _powers(name: str, values: np.ndarray, degree: int) -> dict[str, np.ndarray]:
    return dict(list({name: values, f"{name}_squared": values**2}.items())[:degree])


def predictor_values(
    predictors: Mapping[str, Any] | pd.DataFrame | None, dates: np.ndarray
) -> dict[str, np.ndarray]:
    """Extra predictors on the sampling dates."""
    values = {}
    for name, series in ({} if predictors is None else predictors).items():
        if not isinstance(getattr(series, "index", None), pd.DatetimeIndex):
            raise InputError(f"The predictor {name!r} must be a Series indexed by date.")
        daily = series.groupby(series.index.normalize()).mean()
        values[str(name)] = found = daily.reindex(dates).to_numpy(dtype=float)
        if not np.isfinite(found).all():
            day = pd.DatetimeIndex(dates)[~np.isfinite(found)][0]
            raise InputError(
                f"The predictor {name!r} needs a value on {day:%Y-%m-%d}, a sampling day."
            )
    return values


@dataclass(frozen=True)
class FlowTrend:
    """The trend line of ln Q: through the means of the days, with a slope and its variance."""

    mean_time: float
    mean_log_flow: float
    slope: float
    variance: float


def fit_flow_trend(record: Record, first: Any, last: Any) -> FlowTrend:
    """Fit ln Q on time and season, with AR(30) errors, over the days from first to last."""
    if record.flow is None:
        raise InsufficientData("Trends in concentration, load and flow need daily flow.")
    flow = record.flow.loc[first:last]
    if (dry := (flow <= 0).mean()) > MOST_WITHOUT_FLOW:
        raise InsufficientData(
            f"Trends in concentration, load and flow rest on the logarithm of daily flow, and "
            f"{dry:.0%} of days are dry or have reverse flow. They are not given."
        )
    time = calendar.decimal_year(flow.index)
    log_flow = log_of_flow(flow)
    known = ~np.isnan(log_flow)
    needed = max(365, int(0.8 * (last - first).days))
    if known.sum() < needed:
        raise InsufficientData(
            f"Trends in concentration, load and flow need daily flow on {needed} days of the "
            f"period, and it is known on {known.sum()}."
        )
    centre = time[known].mean()
    mean = log_flow[known].mean()
    rows = np.c_[np.ones(len(time)), time - centre, *season_terms(time).values(), log_flow - mean]
    stretches = [rows[a : b + 1] for a, b in calendar.runs(known) if b - a >= 2 * _FLOW_ORDER]
    beta, covariance = fit_autoregressive(stretches, _FLOW_ORDER)
    return FlowTrend(centre, mean, beta[1], covariance[1, 1])
