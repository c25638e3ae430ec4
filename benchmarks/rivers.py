"""Simulated monitoring records as untidy as real ones, each with a known steady trend.

Nothing here comes from wqnb's own models. `make` gives tables in wqnb's own file layout.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

LAST_YEAR = 2020


@dataclass(frozen=True)
class River:
    """ln c = flow_effect * ln Q + season + slope * years + noise. The rest is its monitoring."""

    years: int = 20
    per_year: int = 12
    flow_effect: float = 0.3
    season: float = 0.3
    noise: float = 0.35
    memory_days: float = 40.0  # of half of the noise; the other half is white and heavy-tailed
    gauged: bool = True
    drought: float = 0.0  # the fall in ln Q over the record
    dry_share: float = 0.0
    storms_later: bool = False  # the second half adds samples at high flow
    months: tuple[tuple[int, ...], tuple[int, ...]] | None = None  # sampled in each half
    censored: tuple[float, float] = (0.0, 0.0)  # the limit's quantile in each half
    one_high_limit: bool = False
    above: float = 0.0  # the share reported as "more than"
    rounded_to: float = 0.0  # as a share of the median
    slips: int = 0  # slipped decimal points
    laboratory: float | None = None  # a new laboratory halfway, and its bias in ln c


QUARTERS, SUMMER, ALL = (1, 4, 7, 10), (6, 7, 8), tuple(range(1, 13))
RIVERS = {
    "monthly": River(),
    "fortnightly": River(per_year=24, memory_days=70),
    "quarterly": River(months=(QUARTERS, QUARTERS), noise=0.7),
    "eight years": River(years=8),
    "no flow": River(gauged=False),
    "sediment": River(flow_effect=1.0, noise=0.7),
    "drought": River(flow_effect=-0.4, drought=1.0),
    "intermittent": River(flow_effect=-0.3, dry_share=0.4, per_year=24),
    "storms added": River(flow_effect=0.6, storms_later=True),
    "summer only": River(months=(SUMMER, SUMMER), per_year=36),
    "quarters moved": River(months=(QUARTERS, (2, 5, 8, 11))),
    "thinned": River(months=(ALL, SUMMER)),
    "falling limit": River(noise=0.6, censored=(0.55, 0.1)),
    "one high limit": River(one_high_limit=True),
    "bacteria": River(flow_effect=0.8, noise=1.3, censored=(0.1, 0.1), above=0.15),
    "rounded": River(flow_effect=0.1, season=0.1, noise=0.2, rounded_to=0.4),
    "slipped points": River(noise=0.15, slips=5),
    "new laboratory, no bias": River(laboratory=0.0),
    "new laboratory, biased": River(noise=0.2, laboratory=0.4),
}


def _memory(days: float, count: int, rng: np.random.Generator) -> np.ndarray:
    rho = np.exp(-1 / days)
    shocks = rng.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], shocks)


def make(
    river: River, slope: float, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Samples and daily flow, with ln c changing by `slope` a year at any given flow."""
    days = pd.date_range(f"{LAST_YEAR - river.years}-10-01", f"{LAST_YEAR}-09-30")
    n = len(days)
    time, angle = np.arange(n) / 365.25 - river.years / 2, 2 * np.pi * days.day_of_year / 365.25
    late = time > 0
    log_flow = 0.6 * np.sin(angle) + 0.7 * _memory(12, n, rng) + 0.35 * _memory(300, n, rng)
    flow = 10 * np.exp(log_flow.to_numpy() - river.drought * time / river.years)
    if river.dry_share:
        flow = np.maximum(flow - np.quantile(flow, river.dry_share), 0)

    step = 365.25 / river.per_year
    at = (
        np.arange(river.years * river.per_year)
        + rng.uniform(0.2, 0.8, river.years * river.per_year)
    ) * step
    at = at.astype(int)
    if river.storms_later:
        at = np.union1d(at, rng.choice(np.flatnonzero(late & (flow > np.quantile(flow, 0.93))), 60))
    if river.months:
        month = days.month[at]
        at = at[np.where(late[at], month.isin(river.months[1]), month.isin(river.months[0]))]
    at = at[flow[at] > 0]

    noise = _memory(river.memory_days, n, rng)[at] + rng.standard_t(5, len(at)) * np.sqrt(0.6)
    value = np.exp(
        river.flow_effect * np.log(flow[at] / 10)
        + river.season * np.cos(angle[at].to_numpy() - 0.5)
        + slope * time[at]
        + river.noise * noise / np.sqrt(2)
        + (river.laboratory or 0) * late[at]
    )
    value[rng.choice(len(at), river.slips, replace=False)] *= rng.choice([0.1, 10], river.slips)
    if river.rounded_to:
        grain = river.rounded_to * np.median(value)
        value = np.maximum(np.round(value / grain), 1) * grain
    shares = np.where(late[at], river.censored[1], river.censored[0])
    floor = np.where(shares > 0, np.quantile(value, shares), 0)
    if river.one_high_limit:
        floor[rng.integers(len(at))] = 2 * value.max()
    ceiling = np.quantile(value, 1 - river.above) if river.above else np.inf
    samples = pd.DataFrame(
        {
            "station": "sim",
            "date": days[at],
            "parameter": "solute",
            "remark": np.select([value < floor, value > ceiling], ["<", ">"], ""),
            "value": [float(f"{v:.4g}") for v in np.minimum(np.maximum(value, floor), ceiling)],
            "unit": "mg/L",
            "attribute": np.where(late[at], "B", "A") if river.laboratory is not None else "",
        }
    )
    daily = pd.DataFrame({"station": "sim", "date": days, "flow_m3s": flow.round(4)})
    return samples, daily if river.gauged else None
