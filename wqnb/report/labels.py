"""How a station, a trend's class, a record's sampling and a period are shown."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wqnb.analysis.analysis import Analysis
from wqnb.analysis.finding import Finding
from wqnb.data import calendar, formatting
from wqnb.data.record import Record, Years
from wqnb.io.writing import digest


class TrendClass(NamedTuple):
    """A class of trend. It has a mark as well as a colour, and an ink that shows on that colour."""

    name: str
    mark: str
    color: str
    ink: str


CLASSES = {
    "improving": TrendClass("Improving", "◆", "#0072B2", "#fff"),
    "falling": TrendClass("Falling", "▼", "#00795A", "#fff"),
    "unclear": TrendClass("Unclear", "●", "#A3A3A3", "#111"),
    "rising": TrendClass("Rising", "▲", "#9C4A80", "#fff"),
    "degrading": TrendClass("Degrading", "■", "#C24E00", "#fff"),
    "not analysed": TrendClass("Not analysed", "×", "#8A8A8A", "#555"),
}
"""A clear change that is not judged good or bad is rising or falling."""

SERIOUS_MARK = '<b style="color:#B34700" title="It has a serious caution">⚠</b>'


def class_of(assessment: str, direction: str) -> str:
    """A finding's key in `CLASSES`."""
    return assessment if assessment in CLASSES else "rising" if direction == "up" else "falling"


def _size_text(
    percent: float, limits: Sequence[float], slopes: Sequence[float], slope_unit: str
) -> str:
    """A size and its limits for a table, as percents or else as slopes."""
    relative = not np.isnan(percent)
    values = (percent, *limits) if relative else tuple(slopes)
    if np.isnan(values[0]):
        return "–"
    size, low, high = (
        _signed(value, text, relative)
        for value, text in zip(values, formatting.supported(*values), strict=True)
    )
    unit = "" if relative else f" {slope_unit}"
    if not np.isinf(slopes[1:]).any():
        return f"{size}{unit} ({low} to {high})"
    if values[1] * values[2] <= 0:  # a limit hides one end, and not even a bound is known
        return "–"
    near = min(values[1:], key=abs)
    least = formatting.least_change(near) if relative else formatting.rounded_down(abs(near))
    signed = (
        f"×{least.split()[0]}" if least.endswith(" times") else f"{'-' if near < 0 else '+'}{least}"
    )
    return f"{signed}{unit} or more"


def _signed(value: float, size: str, relative: bool) -> str:
    if relative and formatting.is_past_threefold(value):
        return f"×{formatting.multiple(value)}"
    text = "0" if size.startswith("<") else f"{'-' if value < 0 else '+'}{size}"
    return f"{text}{'%' if relative else ''}".replace("inf", "∞")


def finding_size(finding: Finding) -> str:
    """The size of a finding."""
    slopes = finding.slope, *finding.slope_interval
    return _size_text(finding.change_percent, finding.interval, slopes, finding.slope_unit)


def row_size(row: Any) -> str:
    """The size of a row of findings.csv."""
    limits = (row.change_low, row.change_high)
    slopes = (row.slope, row.slope_low, row.slope_high)
    return _size_text(row.change_percent, limits, slopes, row.slope_unit)


def anchor(parameter: str) -> str:
    """The id of a parameter's heading on its station's page."""
    readable = re.sub(r"[^a-z0-9]+", "-", parameter.casefold())[:30]
    return f"{readable}-{digest([parameter])[:4]}".lstrip("-")


def station_title(record: Record) -> str:
    """A station's name with its id."""
    if record.name and record.name != record.station:
        return f"{record.name} ({record.station})"
    return record.station or "Record"


def coverage_html(record: Record, chosen: Years, height: int = 26) -> str:
    """A bar for each year's count of samples; those outside a period are grey."""
    first, last = record.years
    counts = np.bincount(record.sample_years - first)
    bars = "".join(
        f'<div title="{year}: {count} samples" style="flex:1;min-width:0;margin:0 1px;'
        f"height:{height * np.sqrt(count / counts.max()):.0f}px;"
        f'background:{"#0072B2" if chosen[0] <= year <= chosen[1] else "#8886"}"></div>'
        for year, count in zip(range(first, last + 1), counts, strict=True)
    )
    return f'<div style="display:flex;align-items:flex-end;height:{height}px">{bars}</div>'


def year_labels_html(years: Years) -> str:
    """Round years, each under its bar of `coverage_html`."""
    every = range(years[0], years[1] + 1)
    step = next(step for step in (1, 2, 5, 10, 20, 50, len(every)) if len(every) <= 14 * step)
    style = "flex:1;min-width:0;display:flex;justify-content:center"
    labels = "".join(f'<div style="{style}">{"" if y % step else y}</div>' for y in every)
    return f'<div style="display:flex;font-size:11px">{labels}</div>'


def period_text(analysis: Analysis, period: str) -> str:
    """A period, written as ``period``, with its kind of year and its count of samples."""
    record = analysis.record
    count = calendar.within(record.sample_years, analysis.years).sum()
    years = f"{calendar.year_label(record.first_month)}s {period}"
    return f"{years}, with {count} of {len(record.samples)} samples."
