"""What a user should know of one series: what was set aside, converted or assumed."""

import re
from collections import Counter
from collections.abc import Iterable
from difflib import SequenceMatcher

import pandas as pd

from wqnb.data import units
from wqnb.data.cautions import Caution, scoped
from wqnb.data.columns import Columns, rows_of
from wqnb.io.dataset.per_file import LEFT_OUT
from wqnb.io.formats.cells import how_to_set, quoted_list
from wqnb.io.formats.questions import quoted
from wqnb.io.layouts.dates import future_notes
from wqnb.io.layouts.remarks import standing_notes
from wqnb.io.layouts.samples import UNNAMED
from wqnb.io.layouts.stations import StationMatcher
from wqnb.io.settings import DataSettings

_A_BLANK = re.compile(r"(?im)\b(field|trip|lab\w*|equipment|qc)[ _-]*blank|^blanks?$|blindprobe")
_NO_UPPER_LIMIT = "above a limit that is not given"
_LOST_RESULTS = (
    "value is not a number",
    "non-detect with no limit",
    _NO_UPPER_LIMIT,
    "no date that can be read",
    "no unit, in a series that has several",
)


def series_notes(rows: Columns, at_station: Columns) -> list[str]:
    """What was done to the results of one series, given all the results at its station."""
    usable = rows["reason"] == ""
    notes = []
    used = rows_of(rows, usable)
    reasons = rows["reason"][~usable].tolist()
    if reasons:
        counts = _counts(reasons, "{n} {text}")
        text = f"{len(reasons)} of {len(usable)} rows are set aside: {counts}."
        # Blanks and sediment are rightly left out. These were results, and seldom typical ones.
        lost = sum(map(reasons.count, _LOST_RESULTS))
        highest = _NO_UPPER_LIMIT in reasons
        if highest:
            text += (
                " Those above a limit are the highest results. To keep them, give the limit under "
                '[data.remarks] in study.toml, as in TNTC = ">800".'
            )
        serious = highest or lost > 0.05 * usable.sum()
        notes.append(Caution("set-aside", text, serious) if lost else text)
    notes += value_notes(used)
    alike = at_station["stem"] == used["stem"][0]
    kin = at_station["parameter"][alike][at_station["reason"][alike] == ""]
    if (others := kin[kin != used["parameter"][0]]).size:
        notes.append(f"Kept apart, as not comparable: {_counts(others, '{text!r} ({n})')}.")
    return notes


def value_notes(used: Columns) -> list[str]:
    """What was converted or assumed in these usable results."""
    notes = []
    spellings = Counter(zip(used["written"], used["unit"], strict=True))
    for (written, label), count in sorted(spellings.items()):
        unit = units.split_basis(label)[0]
        if not unit:
            names = pd.unique(used["parameter"][used["unit"] == label])
            lines = ", ".join(f'{quoted(name)} = "<unit>"' for name in names[:8])
            fix = how_to_set("unit", "<unit>") if list(names) == [UNNAMED] else ""
            notes.append(
                f"The unit of {count} values is not stated, so they give no flux. To state it, set "
                f"{fix or lines + ' under [data.units] in study.toml'}."
            )
        elif not written:
            notes.append(
                Caution(
                    "unit-assumed",
                    f"{count} values have no unit and are taken to be in {unit}, as the rest.",
                )
            )
        elif written != unit:
            notes.append(f"{count} values in {written} are converted to {unit}.")
    if (remarks := used["remark"][used["remark"] != ""]).size:
        notes.append(
            Caution(
                "unknown-remark",
                "Values with remarks that wqnb does not know are kept as detected: "
                f"{_counts(remarks, '{text!r:.40} ({n})')}. [data.remarks] can say what they mean.",
            )
        )
    notes += standing_notes(used, "values") + future_notes(used["date"], "samples")
    if used["declared"].any():
        notes.append(f"{used['declared'].sum()} values at or below a declared limit are censored.")
    if count := (used["high"] <= 0).sum():
        notes.append(
            scoped(
                "record",
                "not-positive",
                f"{count} values or limits are zero or below. Methods on logarithms take them "
                "as less than the least positive value, or leave out a stray few.",
            )
        )
    return notes


def study_notes(
    settings: DataSettings, stations: pd.DataFrame, results: pd.DataFrame, files: list[str]
) -> list[str]:
    """Settings that match nothing, and stations or names that may call for one."""
    known = StationMatcher(results["station"].unique())
    names = set(results["stem"].unique())
    notes = [
        f"[[data.files]] has path = {quoted(entry.path)}, which fits no file."
        for entry in settings.files
        if not any(map(entry.applies_to, files))
    ]
    left_out = (results["reason"] == LEFT_OUT).any()
    notes += [
        f"exclude_stations names {name!r}, which is no station's id."
        for name in settings.exclude_stations
        if known.find(name) is None and not left_out
    ]
    notes += [
        f"[data.names] {n!r} joins no parameter's name." for n in settings.names if n not in names
    ]
    if blanks := [i for i, name in stations["name"].items() if _A_BLANK.search(f"{i}\n{name}")]:
        text = (
            f"{quoted_list(blanks)} may hold blanks, not samples of a river. To leave it out, set "
            f"exclude_stations = {quoted(blanks)} under [data] in study.toml."
        )
        notes.append(Caution("blank-station", text))
    return notes + _renamed(results[results["reason"] == ""])


def _renamed(used: pd.DataFrame) -> list[str]:
    """Parameters of like name and unit, of which one ends before the other starts."""
    spans = (
        used[used["code"] == ""]
        .groupby("stem")
        .agg(first=("date", "min"), last=("date", "max"), unit=("unit", "first"))
    )
    if spans.empty:
        return []
    by_start = spans.groupby([spans.index.str[:2].str.casefold(), spans["unit"].map(units.family)])
    return [
        f"{old.Index!r} ends before {new.Index!r} starts. If they are one parameter, set "
        f"{quoted(new.Index)} = {quoted([old.Index])} under [data.names] in study.toml."
        for _, group in by_start
        if len(group) == 2
        for old, new in [group.sort_values("first").itertuples()]
        if old.last < new.first and SequenceMatcher(None, old.Index, new.Index).ratio() > 0.55
    ][:5]


def _counts(texts: Iterable[str], form: str) -> str:
    counts = Counter(texts).most_common()
    parts = [form.format(text=text, n=n) for text, n in counts[:8]]
    if len(counts) > 8:
        parts.append(f"{sum(n for _, n in counts[8:])} others")
    return "; ".join(parts)
