"""The Monte Carlo experiment of Hirsch, Archfield and De Cicco (2015), for one station."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from wqnb.core import words
from wqnb.core.analysis import Analysis, analyse
from wqnb.core.calibration.twin import Twin
from wqnb.core.results import METHODS, Progress, Result, Rng, seed_from
from wqnb.data import calendar
from wqnb.data.record import Record, Years
from wqnb.errors import Cancelled, Error, InsufficientData

_REPLICATES = 39
"""For each simulated bootstrap test. The 90% limits are then the 2nd and 38th replicates."""

_POWER = 0.8
_SIGNIFICANT, _SCORE, _CHANGE, _ERROR = range(4)


def calibrate(
    record: Record,
    years: Years | None = None,
    rng: Rng = None,
    *,
    simulations: int = 200,
    changes: Sequence[float] = (-10, -25, -50),
    samples_per_year: int | None = None,
    qwtrend: bool = False,
    confidence: float = 0.9,
    progress: Progress | None = None,
) -> "Calibration":
    """Measure how far each method's p-value can be trusted at this station.

    Trend-free records are simulated with the station's flows, sampling dates, detection limits,
    seasonality and residual correlation, and each method tests them as `compare_methods` would.

    Parameters
    ----------
    simulations : int
        The number of trend-free records. A quarter as many are made for each of ``changes``.
    changes : percents
        The true changes over the period against which power is measured.
    samples_per_year : int, optional
        Simulate this even schedule in place of the real one. There is then no calibrated p-value.
    qwtrend : bool
        Include QWTREND, which adds about a second for each record.

    Examples
    --------
    >>> import wqnb
    >>> record = wqnb.demo_record("sim-decline")
    >>> table = wqnb.calibrate(record, rng=1, simulations=20, changes=[]).table
    >>> bool(table.loc["seasonal_kendall", "calibrated_p_value"] < 0.05)
    True
    """
    own = {
        "simulations": simulations,
        "changes": changes,
        "samples_per_year": samples_per_year,
        "qwtrend": qwtrend,
    }
    analysis = analyse(record, years, confidence=confidence, seed=seed_from(rng), calibration=own)
    return calibration_of(replace(analysis, progress=progress))


def calibration_of(analysis: Analysis) -> "Calibration":
    """The calibration of an analysis, under its settings."""
    key = "calibration", analysis.settings, analysis.choice, *analysis.models.items()
    return analysis._remember(key, lambda: _experiment(analysis))


def _experiment(analysis: Analysis) -> "Calibration":
    settings, own = analysis.settings, analysis.settings.calibration
    methods = [name for name in settings.methods if name != "qwtrend" or own.qwtrend]
    observed = {name: outcome(analysis, name) for name in methods}
    if own.samples_per_year is None:
        observed = {name: found for name, found in observed.items() if np.isfinite(found[_SCORE])}
    if not observed:
        raise InsufficientData("Too few data: no method gives a test to calibrate.")
    rng = np.random.default_rng(settings.seed)
    twin = Twin.of(analysis.record, own.samples_per_year, rng)
    start, end = calendar.year_span(analysis.years, analysis.record.first_month)
    plan = np.r_[np.zeros(own.simulations), np.repeat(own.changes, own.simulations // 4)]
    # Simulated records are tested with one model, so that none is wasted on the GLR table.
    models = {}
    if "qwtrend" in observed and np.isfinite(observed["qwtrend"][_SCORE]):
        models = {"model": tuple(map(str, analysis.qwtrend.terms))}
    outcomes = np.empty((len(plan), len(observed), 4))
    for i, change in enumerate(plan):
        record = twin.simulate(np.log1p(change / 100), (start + 0.5, end - 0.5), rng)
        quick = {
            "years": analysis.years,
            "seed": seed_from(rng),
            "wrtds": {"replicates": _REPLICATES},
        }
        trial = Analysis(record, settings.changed(quick), models, "model")
        outcomes[i] = [outcome(trial, name) for name in observed]
        if analysis.progress:
            analysis.progress(i + 1, len(plan))
    scores: dict[str, float] = {name: found[_SCORE] for name, found in observed.items()}
    if own.samples_per_year is not None:
        scores = dict.fromkeys(scores, np.nan)
    described = {"confidence": settings.confidence, "years": analysis.years, **own.model_dump()}
    return Calibration(described, scores, plan, outcomes)


def outcome(analysis: Analysis, method: str) -> np.ndarray:
    """Whether a test rejects, its |z|, and its log change with the standard error. NaN if none."""
    level = 1 - analysis.settings.confidence
    try:
        if method == "wrtds":
            test = analysis.bootstrap.conc
            change = np.log1p(test.percent / 100)
            error = np.log1p(test.percent_replicates / 100).std(ddof=1)
            return np.array([test.significant, abs(change) / error, change, error])
        estimate = analysis._quick_headline(method)
    except Cancelled:
        raise
    except Error:
        return np.full(4, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        ends = estimate.change_percent, estimate.change_low, estimate.change_high
        change, low, high = np.log1p(np.array(ends) / 100)
        error = (high - low) / (2 * special.ndtri(1 - level / 2))
    score = -special.ndtri(np.maximum(estimate.p_value, 1e-300) / 2)
    return np.array([estimate.p_value < level, score, change, error])


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """The methods' behaviour on simulated records. See `table` and `power`."""

    settings: dict[str, Any]
    _observed: dict[str, float]
    _plan: np.ndarray
    _outcomes: np.ndarray

    def _trials(self, change: float) -> dict[str, np.ndarray]:
        """Each method's outcomes for a true change, less the records that it could not test."""
        chosen = self._outcomes[self._plan == change].swapaxes(0, 1)
        trials = {
            name: o[np.isfinite(o[:, _SCORE])]
            for name, o in zip(self._observed, chosen, strict=True)
        }
        return {name: outcomes for name, outcomes in trials.items() if len(outcomes)}

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each method.

        ``false_alarm_rate`` is the share of trend-free records called a trend at the ``nominal``
        rate, with its ``monte_carlo_error``. ``calibrated_p_value`` is the share that look at
        least as trend-like as the real record. ``detectable_fall`` and ``detectable_rise`` are
        the smallest percent changes that the calibrated test finds 80% of the time.
        """
        rows, nominal = {}, round(1 - self.settings["confidence"], 12)
        for name, null in self._trials(0).items():
            rate, count, observed = null[:, _SIGNIFICANT].mean(), len(null), self._observed[name]
            exceeded = (null[:, _SCORE] >= observed).sum() if np.isfinite(observed) else np.nan
            smallest = _detectable(null, nominal)
            rows[name] = {
                "simulations": count,
                "nominal": nominal,
                "false_alarm_rate": rate,
                "monte_carlo_error": np.sqrt(max(rate * (1 - rate), 1 / count) / count),
                "calibrated_p_value": (exceeded + 1) / (count + 1),
                "detectable_fall": 100 * np.expm1(-smallest),
                "detectable_rise": 100 * np.expm1(smallest),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @cached_property
    def power(self) -> pd.DataFrame:
        """The share of records with each true percent change (columns) that a method detects.

        The test is the calibrated one, so a method gains nothing from a high false-alarm rate.
        """
        critical = {
            name: np.quantile(null[:, _SCORE], self.settings["confidence"], method="weibull")
            for name, null in self._trials(0).items()
        }
        power = {
            change: {
                name: (outcomes[:, _SCORE] > critical[name]).mean()
                for name, outcomes in self._trials(change).items()
                if name in critical
            }
            for change in self.settings["changes"]
        }
        return pd.DataFrame(power, index=self.table.index).rename_axis(columns="change_percent")

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The limits of the experiment."""
        asked, tested = self.settings["simulations"], self._trials(0)
        return (
            "The simulated rivers have lognormal errors and one flow curve. Swings slower than "
            "about a decade cannot be told from trend, and are not simulated.",
            *(
                f"{METHODS[name]} could not test {asked - count} of {asked} trend-free records."
                for name in self._observed
                if (count := len(tested.get(name, ()))) < asked
            ),
        )

    def summary(self) -> str:
        """The false-alarm rates in a sentence."""
        rates = [
            f"{METHODS[str(name)]} {row.false_alarm_rate:.0%} (± {100 * row.monte_carlo_error:.0f})"
            for name, row in self.table.iterrows()
        ]
        schedule = self.settings["samples_per_year"]
        return (
            f"On {self.settings['simulations']} simulated records with no trend"
            f"{f' and {schedule} samples a year' if schedule else ''}, tests that should raise a "
            f"false alarm {1 - self.settings['confidence']:.0%} of the time did so at these rates: "
            f"{words.listing(rates) or 'none could be run'}."
        )

    def _table(self) -> pd.DataFrame:
        power = self.power.rename(columns=lambda change: f"power at {change:+g}%")
        table = self.table.drop(columns=["simulations", "nominal"], errors="ignore").join(power)
        return table.rename(index=METHODS, columns=lambda name: name.replace("_", " "))


def _detectable(null: np.ndarray, nominal: float) -> float:
    """The shift in log change that lifts 80% of trend-free estimates over the critical value."""
    null = null[np.isfinite(null).all(axis=1) & (null[:, _ERROR] > 0)]
    if len(null) < 10:
        return np.nan
    change, error = null[:, _CHANGE], null[:, _ERROR]
    critical = np.quantile(np.abs(change) / error, 1 - nominal, method="weibull")
    return float(np.quantile(np.r_[critical * error - change, critical * error + change], _POWER))
