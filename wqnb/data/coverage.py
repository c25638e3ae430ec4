"""Which years a record covers well enough to start or end a trend."""

import numpy as np

from wqnb.data import calendar
from wqnb.data.cautions import Caution
from wqnb.data.record import Record, Years


def _sampled_days(record: Record) -> tuple[np.ndarray, np.ndarray]:
    """Each year from the first sample to the last, and its count of sampled days."""
    first, last = record.years
    dates = record.samples["date"].to_numpy()
    new_day = np.append(True, dates[1:] != dates[:-1])
    return np.arange(first, last + 1), np.bincount(record.sample_years[new_day] - first)


def well_sampled_years(record: Record) -> np.ndarray:
    """Years with four sampled days, or half as many as the sampled years around them usually have.

    So a programme that is cut to three visits a year still counts.
    """
    years, counts = _sampled_days(record)
    years, counts = years[counts > 0], counts[counts > 0]
    around = np.lib.stride_tricks.sliding_window_view(counts, min(5, len(counts)))
    nearest = np.clip(np.arange(len(counts)) - 2, 0, len(around) - 1)
    return years[counts >= np.minimum(4, np.median(around, axis=1)[nearest] / 2)]


def gap_years(record: Record) -> np.ndarray:
    """The years in runs of two or more that have no sample."""
    years, counts = _sampled_days(record)
    gaps = [years[first : last + 1] for first, last in calendar.runs(counts == 0) if last > first]
    return np.concatenate([years[:0], *gaps])


def full_flow_years(record: Record) -> np.ndarray:
    """Years with a flow for every day."""
    if record.flow is None:
        return np.array([], dtype=np.int64)
    days = record.flow.index[record.flow.notna()]
    years, counts = np.unique(calendar.named_year(days, record.first_month), return_counts=True)
    starts = calendar.year_start([years, years + 1], record.first_month)
    return years[counts == (starts[1] - starts[0]).astype(np.int64)]


def usual_period(record: Record) -> Years:
    """The period to report when none is chosen.

    It runs between well-sampled years. It also keeps to the years of complete daily flow, so
    that every method can use it, unless that would cost over a quarter of its length.
    """
    years = well_sampled_years(record)
    with_flow = np.intersect1d(years, full_flow_years(record))
    if len(with_flow) and np.ptp(with_flow) >= 0.75 * np.ptp(years):
        years = with_flow
    return int(years[0]), int(years[-1])


def period_cautions(record: Record, years: Years, asked: Years | None = None) -> list[Caution]:
    """Cautions on barely sampled end years, long gaps, and a period shorter than was ``asked``."""
    counts, good = dict(zip(*_sampled_days(record), strict=True)), well_sampled_years(record)
    cautions = [
        Caution(
            "thin-end",
            f"{year} is barely sampled (days sampled: {counts.get(year, 0)}), so a trend that "
            "starts or ends there is poorly pinned down.",
        )
        for year in sorted(set(years))
        if year not in good
    ]
    if asked is not None and tuple(asked) != tuple(years):
        cautions.append(
            Caution(
                "period-cut", f"The period is cut to the years with samples, {years[0]}-{years[1]}."
            )
        )
    if gaps := [year for year in gap_years(record) if years[0] <= year <= years[1]]:
        cautions.append(
            Caution("sampling-gap", f"There are no samples in {calendar.list_years(gaps)}.")
        )
    return cautions
