"""Where one number does not tell it all: the methods differ from it, or seasons and flows do."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from wqnb.analysis.finding.levels import SupportedChange, hiding_limits
from wqnb.analysis.finding.rule import NO_TEST
from wqnb.analysis.finding.sampling import Sampling
from wqnb.analysis.finding.wording import Wording, is_wide
from wqnb.analysis.inputs import AnalysisInputs
from wqnb.analysis.methods import adapters
from wqnb.core.estimates import TrendTest
from wqnb.core.student_t.added_terms import CLEAR_TERMS, AddedTerms, has_room_for_terms
from wqnb.core.student_t.trend_model import TrendModel
from wqnb.data import calendar, formatting
from wqnb.data.cautions import Caution
from wqnb.data.columns import column, quantile
from wqnb.data.display_names import method_title

_STRONG_PERSISTENCE = 0.3
_APART = ((CLEAR_TERMS, 1.5), (0.05, 2.0))
"""Pairs of a p-value and a factor. Changes differ if they pass both of either pair. For a
quantity with no true zero, the factor counts scales of the residuals."""


def _differs(ours: TrendTest, theirs: TrendTest) -> bool:
    return ours.direction != theirs.direction or not ours.overlaps(theirs)


def _method_tests(inputs: AnalysisInputs, ours: TrendTest) -> dict[str, TrendTest]:
    """The methods' robust tests. One that is slow to fit is asked only if another differs."""
    tests: dict[str, TrendTest] = {}
    for method in sorted(adapters(inputs), key=lambda method: method.is_slow_to_test):
        if method.is_slow_to_test and tests and not any(_differs(ours, t) for t in tests.values()):
            break
        with suppress(*NO_TEST):
            if (test := method.trend_test()) and test.logarithmic == ours.logarithmic:
                tests[method.name] = test
    return {name: tests[name] for name in inputs.settings.methods if name in tests}


def methods_caution(
    inputs: AnalysisInputs,
    wording: Wording,
    change: SupportedChange,
    model: TrendModel | None,
    seasons_differ: bool,
) -> Caution | None:
    """A caution where two methods conclude otherwise, or any two tests find opposite changes.

    It is serious unless the record shows why they differ, or they differ by a borderline only.
    """
    ours = change.test
    tests = _method_tests(inputs, ours)
    differing = {name: test for name, test in tests.items() if _differs(ours, test)}
    opposed = any(a.opposes(b) for a, b in combinations([ours, *tests.values()], 2))
    if not differing or not (opposed or len(differing) >= min(2, len(tests))):
        return None
    typical = np.median([test.estimate for test in differing.values()])
    far = opposed or not ours.admits(float(typical))
    serious = False
    if model and model.has_laboratory_steps:
        why = "They take the laboratory's step for a change in the river."
    elif model and model.change_point:
        turn = "step" if model.change_point.kind == "step" else "change of course"
        why = f"They fit one smooth trend, which cannot follow the {turn}."
        serious = opposed
    elif change.is_hidden:
        why = "Many values are censored, and each method treats those in its own way."
        serious = ours.direction != "unclear" and (opposed or len(differing) == len(tests))
    elif far and seasons_differ:
        why = "Each method weighs the seasons and flows in its own way."
        serious = True
    elif far:
        why = "The methods differ in the weight that they give to extreme samples and to end years."
        serious = True
    elif model and model.persistence > _STRONG_PERSISTENCE and ours.direction == "unclear":
        why = "The finding asks for more evidence, because the record swings over several years."
    else:
        ranked = sorted(tests.values(), key=lambda test: test.estimate)
        spread = dict.fromkeys(wording.estimate(ranked[end]) for end in (0, -1))
        estimates = f"{'range from' if len(spread) > 1 else 'come to'} {' to '.join(spread)}"
        why = f"The evidence is borderline: the methods' estimates {estimates}."
        alone = ours.direction != "unclear" and len(differing) == len(tests)
        serious = alone and any(test.estimate * ours.estimate < 0 for test in ranked)
    said = _what_they_find(wording, differing, with_size=not change.is_hidden)
    if len(differing) == 1:
        why = why.replace("They take", "It takes").replace("They fit", "It fits")
    return Caution("methods-differ", f"{said} {why}", serious)


def _what_they_find(wording: Wording, tests: dict[str, TrendTest], with_size: bool) -> str:
    parts = []
    for direction in dict.fromkeys(test.direction for test in tests.values()):
        names = [name for name, test in tests.items() if test.direction == direction]
        found = {"up": "a rise", "down": "a fall", "unclear": "no clear change"}[direction]
        if direction != "unclear" and with_size:
            ranked = sorted((tests[name] for name in names), key=lambda test: abs(test.estimate))
            found = wording.estimate(ranked[(len(ranked) - 1) // 2])
        verb = "finds" if len(names) == 1 else "find"
        parts.append(f"{formatting.listing(map(method_title, names))} {verb} {found}")
    return f"By contrast, {'; '.join(parts)}."


@dataclass(frozen=True, eq=False)
class _Conditions:
    """What the trend could depend on: its columns at each sample, and at some named conditions."""

    name: str
    at_samples: np.ndarray
    named: dict[str, np.ndarray]


def _conditions(sampling: Sampling) -> Iterator[_Conditions]:
    def waves(time: np.ndarray) -> np.ndarray:
        return np.column_stack([np.sin(2 * np.pi * time), np.cos(2 * np.pi * time)])

    visits = np.bincount(calendar.month(column(sampling.samples, "date")), minlength=13)
    months = [month for month in sampling.months if visits[month] >= visits.max() / 3]
    if len(months) >= 4:
        middles = waves((np.array(months) - 0.5) / 12)
        names = (f"in {calendar.FULL_MONTH_NAMES[month - 1]}" for month in months)
        yield _Conditions("season", waves(sampling.time), dict(zip(names, middles, strict=True)))
    if sampling.gauged:
        flow = column(sampling.samples, "flow")
        log_flow = np.log(np.maximum(flow, flow[flow > 0].min()))
        low, high = quantile(log_flow, [0.1, 0.9])
        named = {"at low flow": np.array([low]), "at high flow": np.array([high])}
        yield _Conditions("flow", np.clip(log_flow, low, high)[:, None], named)


def seasons_caution(wording: Wording, sampling: Sampling, model: TrendModel) -> Caution | None:
    """A caution where the change depends on the season or the flow, clearly and by much.

    It is serious where some season or flow clearly moved against the finding or against another.
    """
    if not has_room_for_terms(model.design):
        return None
    ours = wording.tested(model.change(*sampling.ends))
    sentences = []
    serious = False
    for conditions in _conditions(sampling):
        with suppress(*NO_TEST):
            if extremes := _extremes(wording, sampling, model, conditions):
                (first, _), (second, _) = tests = list(extremes.values())
                serious |= any(a.opposes(b) for a in (ours, first) for b in (first, second))
                parts = (
                    f"{_moved(wording, *test)} {name}"
                    for name, test in zip(extremes, tests, strict=True)
                )
                sentences.append(
                    f"The change depends on the {conditions.name}: it {' and '.join(parts)}."
                )
    return Caution("seasons-differ", " ".join(sentences), serious) if sentences else None


def _extremes(
    wording: Wording, sampling: Sampling, model: TrendModel, conditions: _Conditions
) -> dict[str, tuple[TrendTest, bool]]:
    """The least and the greatest change among the conditions, each with whether it is measured.

    Nothing, unless they are clearly apart, by more than the smaller of them, and one is clear.
    """
    design = model.design
    start, end = sampling.ends
    usual = conditions.at_samples.mean(axis=0)
    decades = (design.time - design.mean_time) / 10
    added = AddedTerms(model, decades[:, None] * (conditions.at_samples - usual))
    if not (factors := [factor for level, factor in _APART if added.p_value < level]):
        return {}
    changes = {
        name: added.change(start, end, (end - start) / 10 * (values - usual))
        for name, values in conditions.named.items()
    }
    names = sorted(changes, key=lambda name: changes[name].estimate)
    least, most = (changes[name].estimate for name in (names[0], names[-1]))
    wide = np.log(min(factors)) if sampling.logarithmic else min(factors) * model.fit.scale
    if most - least < max(wide, min(abs(least), abs(most))):
        return {}
    if all(wording.tested(changes[names[end]]).direction == "unclear" for end in (0, -1)):
        return {}
    # The fit gives the level of each condition: that of the fifth of the samples most like it.
    fitted = added.model.fit.x @ added.model.fit.coefficients
    extremes = {}
    for name in (name for name in changes if name in (names[0], names[-1])):
        distance = ((conditions.at_samples - conditions.named[name]) ** 2).sum(axis=1)
        alike = np.flatnonzero(distance <= quantile(distance, 0.2))
        hidden = hiding_limits(sampling, design.time[alike], fitted[alike])[0] != 0
        quarter = max(len(alike) // 4, 1)
        measured = max(hidden[:quarter].mean(), hidden[-quarter:].mean()) < 0.5
        extremes[name] = wording.tested(changes[name]), bool(measured)
    return extremes


def _moved(wording: Wording, test: TrendTest, measured: bool) -> str:
    if test.direction == "unclear":
        return "showed no clear change"
    if measured and not is_wide(test):
        return wording.moved(test)
    return "rose" if test.estimate > 0 else "fell"
