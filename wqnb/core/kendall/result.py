"""The result of a Seasonal Kendall test."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wqnb.core import words
from wqnb.core.interval import Interval
from wqnb.core.kendall import ranks
from wqnb.core.kendall.adjust import FlowFit
from wqnb.core.kendall.seasons import SeasonTable
from wqnb.core.kendall.slopes import PairSlopes
from wqnb.core.results import Estimate, Result, likelihood_up
from wqnb.data import calendar
from wqnb.data.record import Record, Years

SHORT_RECORD = 10
"""Years. Under this, seasons are taken as independent, and the exact p-value is given too."""

_LEAST_DETECTED = 0.2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KendallResult(Result):
    """A Seasonal Kendall test. A number that cannot be computed is NaN.

    Attributes
    ----------
    s, variance, z, tau, p_value
        Kendall's score summed over seasons, its variance, the normal deviate, the score for each
        pair compared, and the two-sided p-value.
    slope, slope_interval
        Change a year in ``slope_unit``, with its confidence limits. With censored values this is
        the Akritas-Theil-Sen slope.
    slope_bounds
        The range of the median slope over all that the censored values could be.
    homogeneity
        Van Belle and Hughes's test. A small p-value means that the seasons' trends differ.
    flow_fit
        The curve used for flow adjustment, or None.
    samples
        The samples used, with ``residual``: the value, or its limit, less the flow curve.
    settings
        The settings in force, with ``"auto"`` resolved.
    """

    s: int
    variance: float
    z: float
    tau: float
    p_value: float
    slope: float
    slope_interval: Interval
    slope_bounds: Interval
    slope_unit: str
    homogeneity: ranks.ChiSquareTest
    flow_fit: FlowFit | None
    quantity: str
    n: int
    n_censored: int
    record: Record
    samples: pd.DataFrame
    settings: Mapping[str, Any]
    notes: tuple[str, ...]
    _cells: SeasonTable
    _level: float
    """What turns the slope into a relative one where logarithms cannot be taken."""

    @property
    def years(self) -> Years:
        """The first and last year tested."""
        return self._cells.years

    @property
    def likelihood_up(self) -> float:
        """One less the one-sided p-value of an upward trend."""
        return likelihood_up(self.p_value, self.s)

    @cached_property
    def exact_p_value(self) -> float:
        """The p-value from the exact distribution of S, if no season has over ten values."""
        present = self._cells.present
        short = present.sum(axis=1).max() <= SHORT_RECORD
        return ranks.exact_p_value(pair_signs_of(self), present) if short else np.nan

    @cached_property
    def seasonality(self) -> ranks.ChiSquareTest:
        """The Kruskal-Wallis test. A small p-value means that the seasons differ in level."""
        return ranks.kruskal_wallis(self._cells.low, self._cells.high)

    @cached_property
    def by_season(self) -> pd.DataFrame:
        """Each season's own Mann-Kendall test and slope."""
        cells, signs, rows = self._cells, pair_signs_of(self), []
        for g, (s, variance) in enumerate(
            zip(ranks.score(signs), np.diag(ranks.covariance(signs)), strict=True)
        ):
            n = int(cells.present[g].sum())
            slopes = PairSlopes.of(cells.low[g : g + 1], cells.high[g : g + 1])
            slope, limits = slopes.estimate(variance, self.settings["confidence"])
            tau = s / (n * (n - 1) / 2) if n > 1 else np.nan
            rows.append((n, int(s), variance, tau, *ranks.normal_test(s, variance), slope, *limits))
        columns = ["n", "s", "variance", "tau", "z", "p_value", "slope", "slope_low", "slope_high"]
        names = calendar.season_names(len(signs), cells.first_month)
        return pd.DataFrame(rows, index=pd.Index(names, name="season"), columns=columns)

    def line(self) -> pd.Series:
        """The trend line at both ends of the period, by decimal year. NaN if its level is unknown.

        Half of the seasonal values lie above it.
        """
        cells = self._cells
        ends = np.array(calendar.year_span(self.years, cells.first_month))
        drift = self.slope * (cells.times - ends[0])[cells.present]
        low, high = (np.median(side[cells.present] - drift) for side in (cells.low, cells.high))
        known = (cells.low == cells.high).sum() > cells.present.sum() / 2
        level = (low + high) / 2 if known and np.isfinite([low, high]).all() else np.nan
        return pd.Series(level + self.slope * (ends - ends[0]), index=ends)

    def estimate(self) -> Estimate:
        """The trend as percent change from the first year to the last.

        The relative slope is the slope of the logarithms. For residuals in the record's unit, and
        values that are not all positive, it is the slope over the median value. With under a fifth
        of the values known exactly, the size of the change is NaN.
        """
        cells, rates = self._cells, np.array([self.slope, *self.slope_interval]) / self._level
        if self.flow_fit is None and np.nanmin(cells.high) > 0:
            with np.errstate(divide="ignore"):
                slopes = PairSlopes.of(np.log(np.maximum(cells.low, 0)), np.log(cells.high))
            rate, limits = slopes.estimate(self.variance, self.settings["confidence"])
            rates = np.array([rate, *limits])
        if (cells.low == cells.high).sum() < _LEAST_DETECTED * cells.present.sum():
            rates *= np.nan
        start, end = self.years
        change, low, high = 100 * np.expm1(np.minimum(rates * (end - start), 50))
        return Estimate(
            method="seasonal_kendall",
            quantity=self.quantity,
            start=start,
            end=end,
            n=self.n,
            n_censored=self.n_censored,
            change_percent=float(change),
            change_low=float(low),
            change_high=float(high),
            confidence=self.settings["confidence"],
            p_value=self.p_value,
            likelihood_up=self.likelihood_up,
            notes=self.notes,
        )

    def reading(self, flow: "KendallResult", level: float = 0.05) -> str:
        """What this test and the same test on flow (`flow_kendall`) say together."""
        if np.isnan(self.p_value) or np.isnan(flow.p_value):
            return "One of the two tests cannot be computed, so they cannot be read together."
        trends = [
            f"{'a rise' if test.s > 0 else 'a fall' if test.s < 0 else ''}"
            if test.p_value < level
            else "no significant trend"
            for test in (self, flow)
        ]
        subject = "flow-adjusted concentration" if self.flow_fit else "concentration"
        facts = (
            f"At the {100 * level:g}% level, {subject} shows {trends[0]} and flow shows "
            f"{trends[1]}."
        )
        if self.p_value >= level:
            if flow.p_value < level and self.flow_fit is None:
                return f"{facts} The trend in flow may mask a change in the watershed."
            return facts
        if flow.p_value >= level:
            return f"{facts} Flow does not explain the change, which points to human causes."
        if self.flow_fit is None:
            return f"{facts} Flow alone may explain the change: see the flow-adjusted trend."
        return f"{facts} The change outlasts flow adjustment, but a shift in flow may add to it."

    def summary(self) -> str:
        """The finding in plain sentences."""
        low, high = map(words.number, self.slope_interval)
        text = (
            f"{self.estimate().sentence()} The slope is {words.number(self.slope)} "
            f"{self.slope_unit} (interval {low} to {high})."
        )
        if np.isfinite(self.exact_p_value):
            text += f" The exact distribution of S gives {words.p_text(self.exact_p_value)}."
        return text

    def _table(self) -> pd.DataFrame:
        row = {
            "S": self.s,
            "variance": self.variance,
            "Z": self.z,
            "tau": self.tau,
            "p": self.p_value,
            "p, seasons share a trend": self.homogeneity.p_value,
            "p, no seasonality": self.seasonality.p_value,
            "serial correlation": "allowed for" if self.settings["serial_correlation"] else "no",
        }
        return pd.DataFrame([row], index=pd.Index([self.n], name="n"))


def pair_signs_of(test: KendallResult) -> np.ndarray:
    """The sign of each pair of years in each season of a test."""
    return ranks.pair_signs(test._cells.low, test._cells.high)
