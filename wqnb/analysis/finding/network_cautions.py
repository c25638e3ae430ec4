"""Whether a finding could be the doing of a shift or a trend that the network shares."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wqnb.analysis.finding.levels import SupportedChange
from wqnb.analysis.finding.other_samples import change_over, told
from wqnb.analysis.finding.rule import steps_within
from wqnb.analysis.finding.sampling import Sampling
from wqnb.analysis.finding.wording import Wording
from wqnb.analysis.inputs import AnalysisInputs, network_of, with_network
from wqnb.analysis.network_context import NetworkStep
from wqnb.core.estimates import TrendTest
from wqnb.core.interval import Interval
from wqnb.core.student_t.trend_model import TrendModel
from wqnb.data.cautions import Caution

SHARED_CODES = ("shared-shift", "shared-trend")
_LEAST_PART = 0.25
"""A shift is named if it accounts for this much of a clear change, though the verdict stands."""

_MOST_NAMED = 2
_CRITICAL = 1.65


def _pulls(sampling: Sampling, steps: Sequence[NetworkStep]) -> np.ndarray:
    """How much of each step a straight line through the samples would take for the river's."""
    time = sampling.time - sampling.time.mean()
    start, end = sampling.ends
    after = np.array([sampling.time >= step.time for step in steps])
    return after @ time / (time @ time) * (end - start)


def _could_matter(test: TrendTest, parts: np.ndarray, errors: np.ndarray) -> bool:
    """Whether steps with these parts in a change are worth the fit that allows for them."""
    reach = min(abs(end - test.estimate) for end in test.interval)
    widened = np.hypot.reduce([reach, *(_CRITICAL * errors)])
    if test.direction == "unclear":
        return abs(test.estimate - parts.sum()) > 0.7 * widened
    doubt = abs(parts.sum()) + widened - reach
    return doubt > min(_LEAST_PART * abs(test.estimate), abs(test.estimate) - reach) / 2


def shift_caution(
    inputs: AnalysisInputs,
    wording: Wording,
    sampling: Sampling,
    ours: TrendTest,
    model: TrendModel | None,
) -> Caution | None:
    """A caution where shifts that nobody has decided on could explain the finding, or hide one.

    It is serious where the finding would be another, were they decided to be the laboratory's.
    """
    steps = [step for step in steps_within(network_of(inputs).steps, sampling) if not step.cause]
    if not steps:
        return None
    pulls = _pulls(sampling, steps)
    parts = pulls * [step.change.estimate for step in steps]
    errors = np.abs(pulls) * [step.change.error for step in steps]
    turn = model.change_point if model else None
    is_its_step = bool(turn and any(abs(turn.time - step.time) < 1 for step in steps))
    if not (is_its_step or _could_matter(ours, parts, errors)):
        return None
    supposed = with_network(inputs, network_of(inputs).supposing(steps))
    if (allowed := change_over(supposed, inputs.record, inputs.years)) is None:
        return None
    direction = allowed.test.direction
    explained = ours.direction != "unclear" and parts.sum() / ours.estimate > _LEAST_PART
    if direction == ours.direction and not (explained or is_its_step):
        return None
    return Caution(
        "shared-shift", _shift_text(wording, steps, parts, allowed), direction != ours.direction
    )


def _shift_text(
    wording: Wording, steps: Sequence[NetworkStep], parts: np.ndarray, allowed: SupportedChange
) -> str:
    weightiest = sorted(np.argsort(-np.abs(parts), kind="stable")[:_MOST_NAMED])
    events = " ".join(f"{steps[i].event}." for i in weightiest)
    if more := len(steps) - len(weightiest):
        events += f" The network shifted on {more} other date{'s' * (more > 1)} too."
    them = "it" if len(steps) == 1 else "them"
    return (
        f"{events} A shift that stations share can come from the laboratory. Allowing for {them}, "
        f"this station {told(wording, allowed)}."
    )


def trend_caution(inputs: AnalysisInputs, sampling: Sampling, ours: TrendTest) -> Caution | None:
    """A caution on a clear change that nearly all stations share, by much the same amount.

    It is serious where what is left beyond the network's change is not clear, unless the shared
    trend was decided to be real, or is all in shifts that were.
    """
    if ours.direction == "unclear":
        return None
    network = network_of(inputs)
    shared = network.trend_over(inputs.years)
    if shared is None or shared.estimate * ours.estimate <= 0:
        return None
    text = (
        "Nearly all of the network's stations changed the same way over these years: the typical "
        f"one {shared.words}."
    )
    real = [step for step in steps_within(network.steps, sampling) if step.cause == "real"]
    in_real = _pulls(sampling, real) @ [step.change.estimate for step in real] if real else 0
    if any(d.date is None for d in network.decisions) or in_real / shared.estimate > 0.5:
        return Caution("shared-trend", f"{text} The analyst has judged that to be real.")
    beyond = replace(ours, interval=Interval(*(end - shared.estimate for end in ours.interval)))
    text += " A change this uniform can come from the laboratory, or from the climate."
    return Caution("shared-trend", text, serious=beyond.direction != ours.direction)
