"""How a station, a record's sampling and a period are shown."""

import numpy as np

from wqnb.analysis.analysis import Analysis
from wqnb.data import calendar
from wqnb.data.record import Record, Years


def station_title(record: Record) -> str:
    """A station's name with its id."""
    return f"{record.name} ({record.station})" if record.name else record.station or "Record"


def coverage_html(record: Record, chosen: Years, height: int = 26) -> str:
    """A bar for each year's count of samples; those outside a period are grey."""
    first, last = record.years
    counts = np.bincount(record.sample_years - first)
    bars = "".join(
        f'<div title="{year}: {count} samples" style="flex:1;margin:0 1px;'
        f"height:{height * np.sqrt(count / counts.max()):.0f}px;"
        f'background:{"#0072B2" if chosen[0] <= year <= chosen[1] else "#8886"}"></div>'
        for year, count in zip(range(first, last + 1), counts, strict=True)
    )
    overhang = 50 / max(last - first, 1) if last - first > 12 else 0  # centres each bar on its year
    return (
        f'<div style="display:flex;align-items:flex-end;height:{height}px;margin:0 '
        f'-{overhang:.2f}%">{bars}</div>'
    )


def period_text(analysis: Analysis, period: str) -> str:
    """A period, written as ``period``, with its kind of year and its count of samples."""
    record, (first, last) = analysis.record, analysis.years
    count = ((record.sample_years >= first) & (record.sample_years <= last)).sum()
    years = f"{calendar.year_label(record.first_month)}s {period}"
    return f"{years}, with {count} of {len(record.samples)} samples."
