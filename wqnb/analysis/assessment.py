"""Whether a change is for the better."""

import re

from wqnb.analysis.settings import Settings

_USUALLY_BETTER = {
    "lower": r"oxygen demand|\b(c?bod\d?|cod)\b|nitrogen|nitrat|nitrit|ammoni|phosph"
    r"|\b(tn|tp|drp|srp)\b|sediment|suspended solids"
    r"|\b(tss|ssc)\b|turbid|\bcoli|enterococc|chlorophyll",
    "higher": r"\boxygen\b|^do$|clarity|secchi|transparency|\bq?mci\b|\baspm\b",
    "neither": r"^ph\b",
}


def better_way(parameter: str, settings: Settings) -> str:
    """``"higher"``, ``"lower"`` or ``"neither"``; or ``""`` for a name that wqnb does not know."""
    name = parameter.casefold().replace("_", " ")
    usual = (way for way, pattern in _USUALLY_BETTER.items() if re.search(pattern, name))
    return settings.better or next(usual, "")


def assessment(direction: str, better: str) -> str:
    """A finding's direction as good or bad news, where it is known which way is better."""
    if direction in ("unknown", "unclear"):
        return "not analysed" if direction == "unknown" else "unclear"
    if better not in ("higher", "lower"):
        return "not judged"
    return "improving" if (direction == "up") == (better == "higher") else "degrading"
