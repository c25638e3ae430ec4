"""The finding, as users get it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from html import escape

import numpy as np

from wqnb.analysis.finding.curve import Curve
from wqnb.analysis.finding.wording import Wording
from wqnb.core.estimates import Result, TrendTest, likelihood_up
from wqnb.core.interval import Interval
from wqnb.data import formatting
from wqnb.data.cautions import Caution, cautions_in
from wqnb.data.html_output import html_notes
from wqnb.data.record import Record, Years

NOTHING = Interval(np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Flux:
    """WRTDS's change in flow-normalised flux, with the cautions on it."""

    change: TrendTest
    cautions: tuple[Caution, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Finding(Result):
    """Whether a record is changing, by how much, and how sure that is.

    The direction, the intervals and p all come from one test. What cannot be computed is NaN.

    Attributes
    ----------
    direction : str
        ``"up"``, ``"down"``, ``"unclear"`` (the interval holds zero) or ``"unknown"`` (there is
        no fair test, and the summary says why).
    change_percent, interval
        The change over ``years``, last less first. NaN where a percent means nothing, as for pH.
    slope, slope_interval, slope_unit
        The same change as an average for each year, in the record's unit.
    flow_adjusted : bool
        Whether the change is at like flow, or else as measured.
    method : str
        ``"robust_regression"``, or one of the methods by name.
    months : tuple of int
        The months that it speaks for.
    shape, shape_year
        ``"steady"``, or ``"step"``, ``"levelling off"``, ``"speeding up"`` or ``"reversal"`` with
        its year. Unless it is steady, the net change does not describe the period by itself.
    calibrated_p_value : float
        The share of trend-free twins that look as trend-like, where calibration has run.
    """

    direction: str
    change_percent: float = np.nan
    interval: Interval = NOTHING
    slope: float = np.nan
    slope_interval: Interval = NOTHING
    slope_unit: str
    p_value: float = np.nan
    confidence: float
    method: str
    flow_adjusted: bool = False
    years: Years
    months: tuple[int, ...] = ()
    shape: str = ""
    shape_year: int | None = None
    n: int
    n_censored: int
    calibrated_p_value: float = np.nan
    _cautions: tuple[Caution, ...]
    _wording: Wording
    _record: Record
    _find_curve: Callable[[], Curve] | None = field(default=None)
    _how: str = ""
    _find_flux: Callable[[], Flux | None] | None = field(default=None)

    @property
    def likelihood_up(self) -> float:
        """One less the one-sided p-value of a rise."""
        return likelihood_up(self.p_value, self.slope)

    @cached_property
    def _flux(self) -> Flux | None:
        """It needs a WRTDS fit, so it waits until it is wanted."""
        return self._find_flux() if self._find_flux else None

    @property
    def flux_change_percent(self) -> float:
        """WRTDS's change in flow-normalised flux over the same years."""
        return self._flux.change.percent if self._flux else np.nan

    @property
    def flux_interval(self) -> Interval:
        """Its robust limits."""
        return self._flux.change.percent_interval if self._flux else NOTHING

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The cautions that could change the conclusion, the serious ones first."""
        return cautions_in(self._cautions)

    def _sentences(self, with_flux: bool = True) -> list[str]:
        """The lead, and then the sentences that follow it."""
        sentences = [self._wording.lead, *self._wording.rest]
        if with_flux and self._flux:
            sentences.append(self._wording.flux_sentence(self._flux.change, self._flux.cautions))
        if np.isfinite(self.calibrated_p_value):
            sentences.append(
                f"The test gives {formatting.p_text(self.p_value)}; calibrated on simulated "
                f"records like this one, {formatting.p_text(self.calibrated_p_value)}."
            )
        return sentences

    def summary(self) -> str:
        """The finding in plain sentences."""
        lead, following, *rest = self._sentences()
        return " ".join([lead + following, *rest])

    def __repr__(self) -> str:
        marked = (f"{'Caution' if c.serious else 'Note'}: {c}" for c in self.cautions)
        return "\n".join([self.summary(), *marked])

    def _repr_html_(self) -> str:
        return answer_html(self) + html_notes(c for c in self.cautions if not c.serious)


def record_of(finding: Finding) -> Record:
    """The whole record that a finding is about."""
    return finding._record


def curve_of(finding: Finding) -> Curve | None:
    """A finding's trend through time, if it has one."""
    return finding._find_curve() if finding._find_curve else None


def sentences_html(finding: Finding, with_flux: bool = True) -> str:
    """A finding's sentences. That on flux needs a WRTDS fit."""
    lead, following, *rest = map(escape, finding._sentences(with_flux))
    text = " ".join([f"<b>{lead}</b>{following}", *rest])
    style = "font-size:1.1em;line-height:1.4;margin:6px 0"
    return f'<p class="mathjax_ignore" style="{style}">{text}</p>'


def answer_html(finding: Finding) -> str:
    """A finding's sentences with its serious cautions, but not the others."""
    serious = html_notes(caution for caution in finding.cautions if caution.serious)
    return sentences_html(finding) + serious


def method_sentence(finding: Finding) -> str:
    """How a finding was reached, with citations, for a report's methods."""
    if finding.direction == "unknown":
        return "The record allows no fair test of a trend, so there is no finding."
    return f"The finding comes from {finding._how}."
