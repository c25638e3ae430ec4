"""The decisions that results obey."""

from collections.abc import Iterable

from wqnb.report.blocks import Blocks, notes
from wqnb.study.decisions.record_decisions import Decisions, flatten


def decision_blocks(decisions: Decisions) -> Blocks:
    """Each saved decision with its reason; nothing if there are none."""
    if lines := list(_describe(decisions)):
        yield "Saved decisions that these results obey:"
        yield notes(lines)


def _describe(decisions: Decisions) -> Iterable[str]:
    made = [(f"Exclude {sample}", sample.reason) for sample in decisions.exclude]
    if decisions.period:
        made.append(("Period {}-{}".format(*decisions.period.years), decisions.period.reason))
    if decisions.choice:
        made.append((f"QWTREND model “{decisions.choice.model}”", decisions.choice.reason))
    made += [(str(shift), shift.reason) for shift in decisions.shifts]
    made += [
        (f"{'.'.join(path)} = {value}", decisions.settings_reason)
        for path, value in flatten(decisions.settings)
    ]
    return (f"{what}: {why or 'no reason given'}" for what, why in made)
