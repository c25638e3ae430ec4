"""What a user should know of one series, or of a study: what was converted or assumed."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from difflib import SequenceMatcher
from typing import Any

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.data.cautions import Caution, cautions_in, scoped
from wqnb.data.columns import Columns, rows_of
from wqnb.io.dataset.losses import counted, loss_notes, lost_records
from wqnb.io.dataset.parameters import PH
from wqnb.io.dataset.plausibility import minus_sign_notes
from wqnb.io.dataset.pooling import pooling_notes
from wqnb.io.formats.cells import how_to_set, quoted_list
from wqnb.io.formats.questions import quoted
from wqnb.io.grouping import among, rows_by_group
from wqnb.io.layouts.dates import future_notes
from wqnb.io.layouts.remarks import standing_notes
from wqnb.io.layouts.samples import UNNAMED
from wqnb.io.layouts.screening import GROUNDWATER, LEFT_OUT
from wqnb.io.layouts.stations import DETAILS, StationMatcher
from wqnb.io.settings import DataSettings

_A_BLANK = re.compile(
    r"(?im)(?<![a-z])blanks?(?![a-z]| (creek|river|brook|stream|run|lake))|blind(probe|wert)|"
    r"(field|trip|lab|equipment|qc)blank|rinsate|blanc (de )?terrain|"
    r"^(equipment|qa|qc|qa/?qc|(di|deioni[sz]ed|distilled) water|(\w+ )?spike)$|"
    r"^(neg|pos)\w* control$"
)


def series_notes(rows: Columns, used: Columns, at_station: Columns) -> list[str]:
    """What was done to the ``rows`` of one series, given all the results at its station."""
    notes = [*loss_notes(rows), *value_notes(used), *pooling_notes(used)]
    kin = np.flatnonzero(at_station["stem"] == used["stem"][0])
    kin = kin[at_station["usable"][kin] & (at_station["parameter"][kin] != used["parameter"][0])]
    if len(kin):
        others = counted(at_station["parameter"][kin], "{text!r} ({n})")
        notes.append(
            f"Kept apart, as not comparable: {others}.{_how_to_join(used, at_station, kin)}"
        )
    return notes


def examples_of_cautions(results: Columns) -> list[str]:
    """For each kind of loss or pooling, its caution on the first series that has it."""
    found: dict[str, str] = {}
    usable = results["reason"] == ""
    suspect = ~usable | ~np.isnan(results["depth"]) | (results["layer"] != "")
    suspect |= results["alias"] != ""
    for rows in rows_by_group(results["station"], results["parameter"]):
        if suspect[rows].any() and usable[rows].any():
            used = rows_of(results, rows[usable[rows]])
            for caution in cautions_in([*loss_notes(rows_of(results, rows)), *pooling_notes(used)]):
                place = f"{used['parameter'][0]} at {used['station'][0]}"
                found.setdefault(caution.code, f"{place}: {caution}")
    return list(found.values())


def _how_to_join(used: Columns, at_station: Columns, kin: np.ndarray) -> str:
    """The setting that joins series on other bases, where that would lengthen the record."""
    own, others = (
        dates.astype("datetime64[D]") for dates in (used["date"], at_station["date"][kin])
    )
    shared = len(np.intersect1d(own, others))
    is_repeated = shared >= min(len(kin), len(used["date"])) / 2
    bases = {used["basis"][0], *at_station["basis"][kin]}
    elements = {units.element_of(basis) for basis in bases - {""}}
    if len(bases) < 2 or len(elements) != 1 or "" in elements or is_repeated:
        return ""
    basis = min(elements) if len(bases - {""}) > 1 else max(bases)
    condition = (
        f"If those with no basis are as {basis}, join" if "" in bases else "Convert and join"
    )
    return f' {condition} them with {quoted(used["stem"][0])} = "{basis}" under [data.basis].'


def value_notes(used: Columns) -> list[str]:
    """What was converted or assumed in these usable results."""
    notes = []
    spellings = Counter(zip(used["written"], used["unit"], strict=True))
    for (written, label), count in sorted(spellings.items()):
        unit = units.split_basis(label)[0]
        if not unit:
            names = pd.unique(used["parameter"][used["unit"] == label])
            if not (names := [name for name in names if not PH.match(name)]):  # it needs none
                continue
            count = among(used["parameter"][used["unit"] == label], names).sum()
            lines = ", ".join(f'{quoted(name)} = "<unit>"' for name in names[:8])
            fix = how_to_set("unit", "<unit>") if names == [UNNAMED] else ""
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
    notes += _basis_notes(used) + _remark_notes(used) + minus_sign_notes(used)
    for parts, count in Counter(used["parts"][used["parts"] != ""]).items():
        intervals = (used["censored"] & (used["parts"] == parts)).sum()
        ending = f" In {intervals} a part is censored, so the sum is known only within bounds."
        notes.append(f"{count} values are the sum of {parts}.{ending if intervals else ''}")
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


def _basis_notes(used: Columns) -> list[str]:
    notes: list[str] = []
    rows = used["basis"] != used["written_basis"]
    changes = zip(*(used[name][rows] for name in ("written_basis", "basis", "unit")), strict=True)
    for (old, new, unit), count in Counter(changes).items():
        if old:
            factor = units.basis_factor(unit, old, new)
            notes.append(
                f'{count} values are converted from "as {old}" to "as {new}" (× {factor:.5g}).'
            )
        else:
            notes.append(f'{count} values state no basis and are taken to be "as {new}".')
    for name in pd.unique(used["alias"][used["basis_guessed"]]):
        unit = f"{units.split_basis(used['unit'][0])[0]} as {name}"
        text = (
            f"{name!r} is taken to be the mass of the whole ion, since its values then agree with "
            f'the rest. To confirm that, set {quoted(name)} = "{unit}" under [data.units].'
        )
        notes.append(Caution("basis-assumed", text))
    return notes


def _remark_notes(used: Columns) -> list[str]:
    """Cautions on the remarks that leave a doubt."""
    marked = used["remark"] != ""
    if not marked.any():
        return []
    below = used["low"] == -np.inf
    kinds = (
        (
            "unknown-remark",
            ~used["suspect"] & ~below,
            "that wqnb does not know are kept as detected",
        ),
        ("suspect-values", used["suspect"], "that mark them as suspect are kept"),
        (
            "taken-as-non-detect",
            ~used["suspect"] & below,
            "that the U.S. EPA classes as non-detects are read so",
        ),
    )
    return [
        Caution(
            code,
            f"Values with remarks {words}: {counted(texts, '{text!r:.40} ({n})')}. [data.remarks] "
            "can say what they mean.",
        )
        for code, rows, words in kinds
        if len(texts := used["remark"][marked & rows])
    ]


def study_notes(
    settings: DataSettings,
    stations: Mapping[str, Mapping[str, Any]],
    results: Columns,
    files: list[str],
) -> list[str]:
    """Settings that match nothing, and stations or names that may call for one."""
    notes = [
        f"[[data.files]] has path = {quoted(entry.path)}, which fits no file."
        for entry in settings.files
        if not any(map(entry.applies_to, files))
    ]
    if settings.exclude_stations:
        known = StationMatcher([*pd.unique(results["station"]), *pd.unique(results["sampled_as"])])
        left_out = set(results["station"][results["reason"] == LEFT_OUT])
        names = {stations[station]["name"] for station in left_out}
        notes += [
            f"exclude_stations names {name!r}, which is no station's id."
            for name in settings.exclude_stations
            if known.find(name) is None and name not in names
        ]
    sampled = pd.unique(results["station"][results["reason"] == ""])
    blanks = [s for s in sampled if _A_BLANK.search(f"{s}\n{stations[s]['name']}")]
    wells = [s for s in sampled if _is_listed_as_well(stations[s])]
    if settings.keep:  # wells may be what is wanted
        wells *= not any(GROUNDWATER.search(c) for cells in settings.keep.values() for c in cells)
    for code, found, what in (("blank-station", blanks, "blanks"), ("well", wells, "groundwater")):
        if found:
            text = (
                f"{quoted_list(found)} may hold {what}, not samples of a river. To leave it out, "
                f"set exclude_stations = {quoted([*settings.exclude_stations, *found])} under "
                "[data] in study.toml."
            )
            notes.append(Caution(code, text))
    return notes + lost_records(results) + _renamed(results)


def _is_listed_as_well(details: Mapping[str, Any]) -> bool:
    kinds = (
        cell for name, cell in details.items() if name not in DETAILS and "typ" in name.casefold()
    )
    return any(isinstance(cell, str) and GROUNDWATER.search(cell) for cell in kinds)


def _renamed(results: Columns) -> list[str]:
    """Parameters of like name and unit, of which one ends before the other starts."""
    used = np.flatnonzero((results["reason"] == "") & (results["code"] == ""))
    alike = defaultdict(list)
    for group in rows_by_group(results["stem"][used]):
        name, unit = (results[column][used[group[0]]] for column in ("stem", "unit"))
        dates = results["date"][used[group]]
        alike[name[:2].casefold(), units.family(unit)].append((dates.min(), dates.max(), name))
    pairs = (sorted(spans) for _, spans in sorted(alike.items()) if len(spans) == 2)
    return [
        f"{old!r} ends before {new!r} starts. If they are one parameter, set "
        f"{quoted(new)} = {quoted([old])} under [data.names] in study.toml."
        for (_, end, old), (start, _, new) in pairs
        if end < start and SequenceMatcher(None, old, new).ratio() > 0.55
    ][:5]
