"""Which years a record covers well enough to start or end a trend."""

import numpy as np
import pandas as pd

from wqnb.data import calendar
from wqnb.data.record import Record, Years


def samples_per_year(record: Record) -> pd.Series:
    """The count of sampled days in each year from the first sample to the last."""
    first, last = record.years
    years = record.sample_years[~record.samples["date"].duplicated().to_numpy()]
    return pd.Series(np.bincount(years - first), index=pd.RangeIndex(first, last + 1, name="year"))


def well_sampled_years(record: Record) -> np.ndarray:
    """Years with four sampled days, or at least half as many as the record's usual year."""
    counts = samples_per_year(record)
    enough = min(4.0, counts[counts > 0].median() / 2)
    return counts.index.to_numpy()[counts >= enough]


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


def period_cautions(record: Record, years: Years) -> list[str]:
    """Cautions on barely sampled end years, and on long gaps inside a period."""
    counts, good = samples_per_year(record), well_sampled_years(record)
    cautions = [
        f"{year} is barely sampled ({counts.get(year, 0)} sampled days), so a trend that starts "
        "or ends there is poorly pinned down."
        for year in sorted(set(years))
        if year not in good
    ]
    inside = counts.loc[years[0] : years[1]]
    for first, last in calendar.runs(inside.to_numpy() == 0):
        if last > first:
            cautions.append(f"There are no samples in {inside.index[first]}-{inside.index[last]}.")
    return cautions
