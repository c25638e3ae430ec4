"""The depth at which each sample was taken, in metres, or its layer, in words."""

import re

import numpy as np

from wqnb.io.formats.cells import Column, Table
from wqnb.io.formats.guesses import mostly, plain_words
from wqnb.io.formats.headings import key
from wqnb.io.grouping import Results, count_repeats, repeated_text
from wqnb.io.layouts.numbers import MISSING
from wqnb.io.layouts.stations import station_column
from wqnb.io.settings import DataSettings

SURFACE = 1.0
"""The depth in metres down to which a sample counts as one of surface water."""

OUTSIDE_DEPTHS = "outside the range of depths in the settings"

_METRES = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("in", "inch", "inches"), 0.0254),
    "cm": 0.01,
}
_UNIT = "|".join(_METRES)
_SAMPLE = r"sampl(?:e|ing)|smp|collection|measurement|proben(?:ahme)?|entnahme|prove|nayte|ovre"
_DEPTH = r"depth|tiefe|profondeur|profundidade?|profondita|diepte|dyp|dybde|djup|syvyys"
_HEADING = re.compile(rf"({_SAMPLE})?(?:{_DEPTH})((?:of)?sample)?(?:value)?(?:in)?(?:{_UNIT})?")
_CELL = re.compile(rf"[-+]?(\d*[.,]?\d+)(?:\s*[-–]\s*[\d.,]+)?\s*({_UNIT})?\.?")
_LAYER = re.compile(
    r"(?i)(near[ -]?|sub)?(surface|bottom)|top|mid(dle|water|[ -]?depth)?|deep|thermocline|"
    r"(epi|meta|hypo)limnion|fond|oberfl\w+|grund|superficie|fondo|fundo|overflate|bunn|botten"
)


def with_depth_roles(table: Table, dates: np.ndarray, settings: DataSettings) -> Table:
    """The table with roles for the columns of unknown heading that hold depths or layers."""
    roles = {}
    for column in table.columns:
        if column.role:
            continue
        heading = _HEADING.fullmatch(plain_words(column.heading).replace(" ", ""))
        layers = sum(bool(_LAYER.fullmatch(cell)) for cell in column.levels[:20])
        if heading and mostly(column, lambda cell: _CELL.fullmatch(cell.casefold()), 0.5):
            # In a wide table, a bare "depth" may be a measurement: that of the river itself.
            stated = any(heading.groups()) or table.has("value", "high") or settings.depth
            if stated or _tells_rows_apart(table, column, dates):
                roles[column] = "depth"
        elif layers > 1 or (heading and any(column.levels)):
            roles[column] = "layer"
    return table.with_roles(roles)


def _tells_rows_apart(table: Table, column: Column, dates: np.ndarray) -> bool:
    visits = station_column(table).codes, dates.astype("datetime64[D]").view(np.int64)
    repeats = count_repeats(*visits)
    profiles = repeats - count_repeats(*visits, column.codes)
    return profiles >= max(0.9 * repeats, 0.05 * len(table)) and len(column.levels) < len(table) / 3


def read_depths(table: Table, settings: DataSettings) -> Results:
    """Each row's ``depth``, NaN if none is given; its ``layer``; and the ``layer_heading``."""
    depth = np.full(len(table), np.nan)
    layer = repeated_text("", len(table))
    heading = repeated_text("", len(table))
    for column in reversed(table.all("depth")):
        metres = _in_metres(table, column, settings)
        depth = np.where(np.isnan(metres), depth, metres)
    for column in (*table.all("depth"), *table.all("layer")[:1]):
        worded = column.map(_is_layer if column.role == "depth" else _is_stated, bool)
        if worded.any():
            layer = np.where(worded, column.text, layer)
            heading[worded] = column.heading
    return {"depth": depth, "layer": layer, "layer_heading": heading}


def outside_range(depths: Results, ends: tuple[float, float]) -> np.ndarray:
    """The rows that the ``depth`` setting leaves out. One with no depth is of surface water."""
    depth = depths["depth"]
    return np.where(np.isnan(depth), ends[0] > SURFACE, (depth < ends[0]) | (depth > ends[1]))


def _is_stated(cell: str) -> bool:
    return cell.casefold() not in MISSING


def _is_layer(cell: str) -> bool:
    return _is_stated(cell) and not _CELL.fullmatch(cell.casefold())


def _in_metres(table: Table, column: Column, settings: DataSettings) -> np.ndarray:
    """The depths in one column. Of a range, such as ``0-2 m``, the top counts."""
    found = [_CELL.fullmatch(cell.casefold()) for cell in column.levels]
    numbers = column.spread([float(m[1].replace(",", ".")) if m else np.nan for m in found], float)
    sizes = column.spread([_METRES.get(m[2], np.nan) if m else np.nan for m in found], float)
    if stated := table.all("depth_unit"):  # the Portal has one beside each kind of depth
        nearest = next(
            (c for c in stated if key(c.heading)[:10] == key(column.heading)[:10]), stated[0]
        )
        beside = nearest.map(lambda cell: _METRES.get(key(cell), np.nan), float)
        sizes = np.where(np.isnan(sizes), beside, sizes)
    usual = _METRES.get(plain_words(column.heading).rpartition(" ")[2])
    if settings.depth and not usual and (np.isnan(sizes) & ~np.isnan(numbers)).any():
        table.notes.append(f"Depths with no unit under {column.heading!r} are taken for metres.")
    return (numbers * np.where(np.isnan(sizes), usual or 1.0, sizes)).round(4)
