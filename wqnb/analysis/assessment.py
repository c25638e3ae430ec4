"""Whether a change is for the better."""

import re

from wqnb.analysis.settings import Settings

_USUALLY_BETTER = {
    "lower": r"oxygen demand|\b(c?bod\d?|cod)\b|nitrogen|nitrat|nitrit|ammoni|phosph"
    r"|\b(tn|tp|drp|srp)\b|sediment|suspended solids"
    r"|\b(tss|ssc|tkn|din|sin|ton|no[23x]|nh[34]|po4)\b|kjeldahl|turbid|\bcoli|\be\.? ?coli"
    r"|enterococc|bacteria|chlorophyll|\btotal p\b|\btotal n\b",
    "higher": r"\boxygen\b|^do$|clarity|secchi|transparency|\bq?mci\b|\baspm\b",
    "neither": r"^ph\b",
}


_NOT_A_LEVEL = re.compile(r"\bratios?\b|isotop|delta|δ|deficit|reducti|diameter|finer|\d:\d|\w:\w")
"""Names that hold a known word, but measure something else."""


def better_way(parameter: str, settings: Settings) -> str:
    """``"higher"``, ``"lower"`` or ``"neither"``; or ``""`` for a name that wqnb does not know."""
    name = re.sub(r"[_.]", " ", parameter.casefold())
    usual = (way for way, pattern in _USUALLY_BETTER.items() if re.search(pattern, name))
    return settings.better or ("" if _NOT_A_LEVEL.search(name) else next(usual, ""))


def assessment(direction: str, better: str) -> str:
    """A finding's direction as good or bad news, where it is known which way is better."""
    if direction in ("unknown", "unclear"):
        return "not analysed" if direction == "unknown" else "unclear"
    if better not in ("higher", "lower"):
        return "not judged"
    return "improving" if (direction == "up") == (better == "higher") else "degrading"
