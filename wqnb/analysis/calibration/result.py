"""What the simulations say of each method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wqnb.core.estimates import Result
from wqnb.data import formatting
from wqnb.data.display_names import method_title

FINDING = "finding"
"""It is tested beside the methods, under this name."""

_POWER = 0.8


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """The methods' behaviour on simulated records. See `table` and `power`."""

    settings: dict[str, Any]
    _observed: dict[str, float]
    _plan: np.ndarray
    _outcomes: np.ndarray
    """For each simulated record and method, the fields of a `Trial`."""
    _inherited: tuple[str, ...] = ()

    def _trials(self, change: float) -> dict[str, np.ndarray]:
        """Each method's outcomes for a true change, less the records that it could not test."""
        chosen = self._outcomes[self._plan == change].swapaxes(0, 1)
        tested = {
            name: trials[np.isfinite(trials["score"])]
            for name, trials in zip(self._observed, chosen, strict=True)
        }
        return {name: outcomes for name, outcomes in tested.items() if len(outcomes)}

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each method.

        ``false_alarm_rate`` is the share of trend-free records called a trend at the ``nominal``
        rate, with its ``monte_carlo_error``. ``calibrated_p_value`` is the share that look at
        least as trend-like as the real record. ``detectable_fall`` and ``detectable_rise`` are
        the smallest percent changes that the calibrated test finds 80% of the time.
        """
        return self._rates.drop(index=FINDING, errors="ignore")

    @property
    def finding_p_value(self) -> float:
        """The calibrated p-value of the record's finding."""
        return float(self._rates.get("calibrated_p_value", {}).get(FINDING, np.nan))

    @cached_property
    def _rates(self) -> pd.DataFrame:
        rows = {}
        nominal = round(1 - self.settings["confidence"], 12)
        for name, null in self._trials(0).items():
            rate = null["significant"].mean()
            count = len(null)
            observed = self._observed[name]
            exceeded = (null["score"] >= observed).sum() if np.isfinite(observed) else np.nan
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
        return self._powers.drop(index=FINDING, errors="ignore")

    @cached_property
    def _powers(self) -> pd.DataFrame:
        critical = {
            name: np.quantile(null["score"], self.settings["confidence"], method="weibull")
            for name, null in self._trials(0).items()
        }
        power = {
            change: {
                name: (outcomes["score"] > critical[name]).mean()
                for name, outcomes in self._trials(change).items()
                if name in critical
            }
            for change in self.settings["changes"]
        }
        return pd.DataFrame(power, index=self._rates.index).rename_axis(columns="change_percent")

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The limits of the experiment."""
        asked = self.settings["simulations"]
        tested = self._trials(0)
        return (
            "The simulated rivers have lognormal errors and one flow curve. Swings slower than "
            "about a decade cannot be told from trend, and are not simulated.",
            *(
                f"{method_title(name)} could not test {asked - count} of {asked} trend-free "
                "records."
                for name in self._observed
                if (count := len(tested.get(name, ()))) < asked
            ),
            *self._inherited,
        )

    def summary(self) -> str:
        """The false-alarm rates in a sentence."""
        rates = [
            f"{method_title(str(name))} {row.false_alarm_rate:.0%} "
            f"(± {100 * row.monte_carlo_error:.0f})"
            for name, row in self._rates.iterrows()
        ]
        schedule = self.settings["samples_per_year"]
        return (
            f"On {self.settings['simulations']} simulated records with no trend"
            f"{f' and {schedule} samples a year' if schedule else ''}, tests that should raise a "
            f"false alarm {1 - self.settings['confidence']:.0%} of the time did so at these rates: "
            f"{formatting.listing(rates) or 'none could be run'}."
        )

    def _table(self) -> pd.DataFrame:
        power = self._powers.rename(columns=lambda change: f"power at {change:+g}%")
        table = self._rates.drop(columns=["simulations", "nominal"], errors="ignore").join(power)
        return table.rename(index=method_title, columns=lambda name: name.replace("_", " "))


def _detectable(null: np.ndarray, nominal: float) -> float:
    """The shift in log change that lifts 80% of trend-free estimates over the critical value."""
    null = null[np.isfinite(null["change"] + null["error"]) & (null["error"] > 0)]
    if len(null) < 10:
        return np.nan
    change = null["change"]
    error = null["error"]
    critical = np.quantile(np.abs(change) / error, 1 - nominal, method="weibull")
    return float(np.quantile(np.r_[critical * error - change, critical * error + change], _POWER))
