"""The finding in words. The numbers carry only the digits that their intervals support."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from wqnb.analysis.finding.sampling import Sampling
from wqnb.analysis.finding.shape import Shape, is_clear
from wqnb.core.estimates import TrendTest
from wqnb.core.jackknife import Change
from wqnb.data import calendar, formatting
from wqnb.data.cautions import Caution
from wqnb.data.coverage import ALL_MONTHS
from wqnb.data.display_names import parameter_in_sentence
from wqnb.data.record import Record

_HUGE = 10_000


@dataclass(frozen=True)
class Bias:
    """A laboratory step. ``year`` is when the labels changed, or None if they ran side by side."""

    change: Change
    labels: tuple[str, ...]
    year: int | None


@dataclass(frozen=True)
class Measured:
    """The change as measured, where flow makes it differ, and why."""

    change: Change
    because: str


@dataclass(frozen=True)
class Wording:
    """``lead`` is the headline. The first of ``rest`` completes its sentence."""

    confidence: float
    logarithmic: bool = True
    unit: str = ""
    lead: str = ""
    rest: tuple[str, ...] = ()

    def _robust(self, change: Change | TrendTest) -> TrendTest:
        if isinstance(change, TrendTest):
            return change
        return TrendTest.of(change, self.confidence, "", self.logarithmic)

    def _sizes(self, change: TrendTest) -> list[str]:
        """The estimate and its two limits, without their signs."""
        if not change.logarithmic:
            sizes = formatting.supported(change.estimate, *change.interval)
            return [f"{size} {self.unit}".rstrip() for size in sizes]
        sizes = [
            f"{size}%" for size in formatting.supported(change.percent, *change.percent_interval)
        ]
        if change.percent < _HUGE < change.percent_interval.high:
            sizes[2] = f"over {_HUGE:,}%"
        return sizes

    def moved(self, change: Change | TrendTest, about: bool = True) -> str:
        """``rose by about 40%``."""
        change = self._robust(change)
        verb = "rose" if change.estimate > 0 else "fell"
        return f"{verb} by {'about ' if about else ''}{self._sizes(change)[0]}"

    def limits(self, change: Change | TrendTest) -> str:
        """``90% interval 25% to 57%``, for a clear change."""
        change = self._robust(change)
        _, low, high = self._sizes(change)
        near, far = (low, high) if change.estimate > 0 else (high, low)
        level = f"{100 * self.confidence:g}% interval"
        if np.isinf(change.interval).any():
            return f"{level}: at least {near}"
        return f"{level} {near.removesuffix(f' {self.unit}')} to {far}"

    def between(self, change: Change | TrendTest) -> str:
        """``between a fall of 8% and a rise of 10%``."""
        change = self._robust(change)
        ends = [
            f"a {'rise' if end > 0 else 'fall'} of {size if np.isfinite(end) else 'any size'}"
            for end, size in zip(change.interval, self._sizes(change)[1:], strict=True)
        ]
        return f"between {ends[0]} and {ends[1]}"

    def told(self, change: Change | TrendTest) -> str:
        """Any change as the predicate of a sentence, with its interval."""
        if self._robust(change).direction == "unclear":
            return f"shows no clear change ({self.between(change)})"
        return f"{self.moved(change)} ({self.limits(change)})"

    def flux_sentence(self, change: TrendTest, cautions: Iterable[Caution]) -> str:
        """What WRTDS says of the load."""
        doubts = " ".join(cautions)
        return f"By WRTDS, the flow-normalised flux {self.told(change)}. {doubts}".rstrip()


def no_test(record: Record, confidence: float, reason: str) -> Wording:
    """The story of a record with no fair test."""
    lead = f"The trend in {parameter_in_sentence(record.parameter)} cannot be tested."
    return Wording(confidence, lead=lead, rest=(f" {reason}",))


def tell(
    sampling: Sampling,
    change: TrendTest,
    confidence: float,
    basis: str,
    shape: Shape,
    biases: list[Bias],
    measured: Measured | None,
) -> Wording:
    """The story of a tested record. ``basis`` is such as ``at like flow and season``."""
    record = sampling.record
    first, last = sampling.years
    unit = "units" if record.unit.casefold() in ("", "ph", "standard units") else record.unit
    wording = Wording(confidence, sampling.logarithmic, unit)
    name = parameter_in_sentence(record.parameter)
    subject = formatting.capital(name)
    if sampling.months != ALL_MONTHS:
        basis += f", in {calendar.list_months(sampling.months)}"
    period = f"from {first} to {last}"
    lead_bias = biases[0] if len(biases) == 1 else None
    if shape.jump and shape.after and not is_clear(shape.after) and _is_most(shape.jump, change):
        lead = f"{subject} {wording.moved(change)}, mostly {_when(shape)}"
        rest = [f" ({wording.limits(change)}, {period}), {basis}."]
    elif shape.name != "steady":
        lead, detail = _shape_sentences(wording, subject, shape, (first, last))
        rest = [f", {basis}.", *detail, f"In all, {period}, it {wording.told(change)}."]
    elif lead_bias and lead_bias.year and change.direction == "unclear":
        lead = (
            f"{subject} {wording.moved(lead_bias.change, about=False)} when the laboratory or "
            f"method changed in {lead_bias.year}."
        )
        rest = [
            f" Apart from that step there is no clear change, {first} to {last}: "
            f"{wording.between(change)}, {basis}."
        ]
        biases = []
    elif change.direction == "unclear":
        lead = f"No clear change in {name}"
        rest = [f", {first} to {last}: {wording.between(change)}, {basis}."]
    else:
        lead = f"{subject} {wording.moved(change)}"
        rest = [f" {period} ({wording.limits(change)}), {basis}."]
    rest += _bias_sentences(wording, biases)
    if measured:
        rest.append(f"As measured it {wording.told(measured.change)}, because {measured.because}.")
    return replace(wording, lead=lead, rest=tuple(rest))


def _is_most(jump: Change, net: TrendTest) -> bool:
    """Whether a step is the greater part of a clear net change, and not much more than it."""
    return net.direction != "unclear" and 0.5 < jump.estimate / net.estimate < 1.25


def _when(shape: Shape) -> str:
    if shape.since:
        return f"in a step between {shape.since} and {shape.year}"
    return f"in a step around {shape.year}"


def _shape_sentences(
    wording: Wording, subject: str, shape: Shape, years: tuple[int, int]
) -> tuple[str, list[str]]:
    """The lead for a trend that is not steady, and its pieces."""
    if shape.jump is not None:
        drift = []
        if shape.after is not None and is_clear(shape.after):
            drift = [f"Apart from that it {wording.moved(shape.after)}."]
        return f"{subject} {wording.moved(shape.jump)} {_when(shape)}", drift
    if shape.before is None or shape.after is None:
        raise ValueError("A bend has two pieces.")
    if not is_clear(shape.before) and not is_clear(shape.after):
        unsure = "The years before and after it, each taken alone, show no clear change."
        return f"{subject} changed course around {shape.year}", [unsure]
    before, after = (
        wording.moved(piece) if is_clear(piece) else "showed no clear change"
        for piece in (shape.before, shape.after)
    )
    if shape.name == "levelling off" and not is_clear(shape.after):
        after = "levelled off"
    elif shape.name != "reversal" and is_clear(shape.before):
        after += ", more slowly," if shape.name == "levelling off" else ", more quickly,"
    ending = "" if after == "levelled off" else f" to {years[1]}"
    return f"{subject} {before} from {years[0]} to around {shape.year}, then {after}{ending}", []


def _bias_sentences(wording: Wording, biases: list[Bias]) -> Iterator[str]:
    for bias in biases:
        if bias.year:
            yield (
                f"This leaves out a step in {bias.year}, when the laboratory or method changed and "
                f"readings {wording.moved(bias.change)}."
            )
        else:
            names = formatting.listing(
                (f"“{formatting.shortened(label)}”" for label in bias.labels), 2
            )
            yield (
                f"This allows for the laboratory or method: with {names}, readings "
                f"{wording.moved(bias.change)}."
            )
