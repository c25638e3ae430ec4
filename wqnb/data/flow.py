"""Daily flow: gaps, and days that have no logarithm."""

import numpy as np
import pandas as pd

from wqnb.data.calendar import INTERVALS, interval, runs
from wqnb.data.cautions import scoped

LONGEST_FILLED_GAP = 183
"""Days. Vecchia and Nustad (2020) fill gaps of up to six months."""


def complete_flow(flow: pd.Series) -> tuple[pd.Series, pd.DatetimeIndex, list[str]]:
    """Put flow on an unbroken daily index and fill its short gaps.

    The ratio of flow to its seasonal mean is interpolated across each gap (Vecchia and Nustad
    2020, eqs. 38-41). Long gaps stay NaN. Returns the flow, the days filled, and notes.
    """
    known = flow.dropna().sort_index()
    days = pd.date_range(known.index[0], known.index[-1], name="date", unit="s")
    values = known.reindex(days).to_numpy(dtype=float, copy=True)
    missing = np.isnan(values)
    filled = np.zeros(len(days), dtype=bool)
    long_gaps = []
    for first, last in runs(missing):
        if last - first < LONGEST_FILLED_GAP:
            filled[first : last + 1] = True
        else:
            long_gaps.append(f"{days[first]:%Y-%m-%d} to {days[last]:%Y-%m-%d}")
    notes: list[str] = []
    if filled.any():
        means = seasonal_means(values, interval(days))
        typical = np.maximum(means, 0.001 * np.abs(means).mean() or 1.0)[
            interval(days)
        ]  # it divides
        ratio = np.interp(
            np.flatnonzero(filled), np.flatnonzero(~missing), (values / typical)[~missing]
        )
        values[filled] = ratio * typical[filled]
        notes.append(
            scoped(
                "flow",
                "flow-filled",
                f"Flow is missing on {filled.sum()} days in short gaps, which are filled from the "
                "seasonal mean and the days on either side.",
            )
        )
    if long_gaps:
        notes.append(
            scoped(
                "flow",
                "flow-gap",
                f"Flow has long gaps that are not filled: {'; '.join(long_gaps)}. Annual values "
                "are withheld for the years that they touch.",
            )
        )
    return pd.Series(values, index=days, name="flow"), days[filled], notes


def seasonal_means(values: np.ndarray, seasons: np.ndarray) -> np.ndarray:
    """The mean of the known values in each of the 72 intervals; interpolated where none is."""
    known = ~np.isnan(values)
    count = np.bincount(seasons[known], minlength=INTERVALS)
    total = np.bincount(seasons[known], values[known], minlength=INTERVALS)
    seen = np.flatnonzero(count)
    return np.interp(np.arange(INTERVALS), seen, total[seen] / count[seen], period=INTERVALS)


def flow_floor(flow: np.ndarray) -> float:
    """What stands for zero or negative flow under a logarithm.

    It is 0.1% of the mean positive flow, or the least positive flow if that is smaller, so that
    the order of flows is kept. NaN if no flow is positive.
    """
    positive = flow[flow > 0]
    return float(min(0.001 * positive.mean(), positive.min())) if len(positive) else np.nan


def unit_cautions(flow: pd.Series | None, area_km2: float | None) -> list[str]:
    """A caution where mean flow is more than the basin could yield, as when cfs pass for m3/s.

    The wettest small basins shed about 10 m of water a year, and large ones under 3 m.
    """
    if flow is None or not area_km2:
        return []
    depth = flow.mean() * 365.25 * 86400 / (area_km2 * 1e6)
    caution = scoped(
        "flux",
        "flow-unit",
        f"Mean flow amounts to {depth:.1f} m of runoff a year from {area_km2:,.0f} km2, which is "
        "hard to believe. Check the flow unit: if it is wrong, so are flux and load, though not "
        "concentrations or percent changes.",
        serious=True,
    )
    return [caution] if depth > (3 if area_km2 > 50_000 else 10) else []
