"""Which rows are no samples of the river's surface water, and which the settings leave out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wqnb.io.formats.cells import Column, Table
from wqnb.io.formats.headings import is_named
from wqnb.io.formats.questions import quoted
from wqnb.io.grouping import repeated_text
from wqnb.io.layouts.numbers import MISSING
from wqnb.io.settings import DataSettings

LEFT_OUT = "left out by the settings"
NOT_RIVER_WATER = "not river water"
QUALITY_CONTROL = "blank or other quality control"

BLANK = re.compile(r"(?i)\b(blanks?|blanc|blanco|branco|\w*blind(probe|wert)|\w*blanco)\b|_blank")
GROUNDWATER = re.compile(
    r"(?i)ground.?water|^(monitoring |observation )?(wells?|bore(hole)?s?)($|:)|piezomet|"
    r"grundwasser|grondwater|souterrain|subterr[aá]n|^(gw|wg)$"
)
_OTHER_MEDIUM = re.compile(
    r"sediment|tissue|soil|\bair\b|biolog|biota|habitat|^other$|waste|effluent|"
    r"influent|leachate|precipitation|interstitial|pore.?water|sludge|deposition|finished"
)
_CONTROL = re.compile(
    r"blank|spike|calibration|\bcontrol\b(?! (site|station|reach))|reference (material|sample)|"
    r"rinsate|depletion replicate|^([fte]b|blk|lcsd?|msd)$"
)
_A_CONTROL = re.compile(
    r"(?i)[\w ,/-]{0,30}(blank|blanc|blanco|branco|blind(probe|wert)|spike|"
    r"(neg|pos|lab)[a-z.]*[ _-]control)( sample| duplicate| de \w+)?"
)
_A_MEDIUM = re.compile(r"(?i)(bed |bottom )?sediment|(final |treated )?effluent|waste.?water")
_FREE_TEXT = re.compile(r"(?i)comment|note|river|rivi|stream|site|station|name|nom")
_ABOUT_KIND = re.compile(r"(?i)typ|kind|categ|class")
_NWIS_QUALITY_CONTROL = {"1", "2", "4", "6", "8", "B"}
_ROLES = ("status", "site_type", "medium", "medium_code", "activity", "activity_code")


def screening_role(column: Column) -> str:
    """The role of a column of unknown heading whose cells name controls, wells or other media."""
    if _FREE_TEXT.search(column.heading) and not _ABOUT_KIND.search(column.heading):
        return ""
    short = [cell for cell in column.levels if 2 < len(cell) < 40]
    if any(_A_CONTROL.fullmatch(c) and _objection("activity", c) for c in short):
        return "activity"
    # A source or an aquifer may be described in such words. A medium has the river beside it.
    names_river = any(re.search(r"(?i)surface|river|stream|^water$", cell) for cell in short)
    others = any(GROUNDWATER.match(cell) or _A_MEDIUM.fullmatch(cell) for cell in short)
    return "medium" if others and (names_river or _ABOUT_KIND.search(column.heading)) else ""


def is_among(cell: str, listed: Sequence[str]) -> bool:
    """Whether a setting lists a cell, in any letter case. ``0.5`` also means ``0.50``."""
    return _comparable(cell) in map(_comparable, listed)


def _comparable(cell: str) -> str | float:
    text = " ".join(cell.casefold().split())
    is_decimal = re.fullmatch(r"-?(0|[1-9]\d{0,8})([.,]\d+)?", text)
    return float(text.replace(",", ".")) if is_decimal else text


def named_columns(table: Table, setting: Mapping[str, Sequence[str]]) -> dict[Column, np.ndarray]:
    """The columns that ``keep`` or ``drop`` names, and in which rows each has a listed cell."""
    return {
        column: column.spread([is_among(cell, listed) for cell in column.levels], bool)
        for name, listed in setting.items()
        for column in table.columns
        if is_named(column.heading, name)
    }


def with_screening(table: Table, settings: DataSettings) -> Table:
    """The table with a column, of the role ``reason``, that says why each row is set aside.

    What ``keep`` lists is wanted, even if it is groundwater or a blank.
    """
    kept = named_columns(table, settings.keep)
    dropped = named_columns(table, settings.drop)
    asked = {
        _kind_of_objection(column.role, cell)
        for column, rows in kept.items()
        if column.role in _ROLES
        for cell in column.take(rows).levels
    }
    levels = [""]
    codes = np.zeros(len(table), dtype=np.int32)
    for column in (column for role in _ROLES for column in table.all(role)):
        found = [
            "" if _kind_of_objection(column.role, cell) in asked else _objection(column.role, cell)
            for cell in column.levels
        ]
        if any(found):
            codes = np.where(column.spread(found, bool), column.codes + len(levels), codes)
            levels += found
            if all(found):
                table.notes.append(_how_to_keep(table, column))
    for rows in (*(~rows for rows in kept.values()), *dropped.values()):
        codes[rows] = len(levels)
    reasons = Column("", codes, [*levels, LEFT_OUT], "reason")
    selectors = {column: "selector" for column in (*kept, *dropped) if not column.role}
    return replace(table, columns=[*table.with_roles(selectors).columns, reasons])


def screened(table: Table) -> np.ndarray:
    """Why each row of a table that `with_screening` gave is set aside, or ""."""
    return table.get("reason").text if table.has("reason") else repeated_text("", len(table))


def _how_to_keep(table: Table, column: Column) -> str:
    return (
        f"No row of {table.source} is a sample of river water. To analyse them all the same, set "
        f"keep = {{ {quoted(column.heading)} = {quoted(column.levels[:8])} }} under [data] in "
        "study.toml."
    )


def _kind_of_objection(role: str, cell: str) -> str:
    """What is the same for a well's site type and for its medium, so that one setting keeps it."""
    objection = _objection(role, cell)
    return "groundwater" if objection and GROUNDWATER.search(cell) else objection


def _objection(role: str, cell: str) -> str:
    text = cell.casefold()
    if text in MISSING:
        return ""
    if role == "status":
        return "rejected by the data's owner" if text.startswith(("reject", "invalid")) else ""
    if role == "activity_code":
        control = cell.upper() in _NWIS_QUALITY_CONTROL
        return f"{QUALITY_CONTROL} (sample type {cell})" if control else ""
    coded = role == "medium_code" and text not in ("ws", "wsq", "9")
    other = _OTHER_MEDIUM.search(text) if role.startswith("medium") else _A_MEDIUM.fullmatch(text)
    if coded or GROUNDWATER.search(text) or (other and role != "site_type"):
        return f"{NOT_RIVER_WATER} ({cell})"
    if role == "site_type" or re.search("field (msr/obs )?replicate", text):
        return ""
    return f"{QUALITY_CONTROL} ({cell})" if BLANK.search(text) or _CONTROL.search(text) else ""
