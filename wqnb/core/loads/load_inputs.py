"""A record made ready for loads: the usable samples, the days, and which days get a load."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from wqnb.core.loads.load_units import LoadUnit, load_unit
from wqnb.data import calendar
from wqnb.data.censoring import for_logarithms, is_censored
from wqnb.data.coverage import ALL_MONTHS, SampledMonths, gap_years, gauged_months
from wqnb.data.flow import MOST_WITHOUT_FLOW
from wqnb.data.record import Record
from wqnb.errors import InsufficientData

FEWEST_DETECTED = 8
"""Days with a detected value: two years of quarterly samples."""

_SHORTEST_SPAN = 456
"""Days from the first sample to the last. Two summers of samples span about fifteen months."""

_MOST_UNSAMPLED_FLOW = 0.1
"""An unsampled season with no more than this share of the water still gets loads.

A stream that dries up each summer cannot be sampled then, and would otherwise have no annual load.
"""


@dataclass(frozen=True, eq=False)
class LoadInputs:
    """What every estimator works on. Arrays by day cover the sampled years."""

    record: Record
    """The record, with only the samples that can be used."""
    unit: LoadUnit
    days: np.ndarray
    flow: np.ndarray
    """Daily flow: 0 on dry days, and NaN where it is not known."""
    earlier_flow: np.ndarray
    """The flow of up to a year before the first day, which tells how wet the basin was."""
    months: tuple[int, ...]
    """The months that were both sampled and gauged."""
    notes: tuple[str, ...]

    def positions(self, samples: pd.DataFrame) -> np.ndarray:
        """The position in ``days`` of each sample."""
        return (calendar.as_days(samples["date"]) - self.days[0]).astype(np.int64)

    @cached_property
    def sample_days(self) -> np.ndarray:
        """The position in ``days`` of each of the record's samples."""
        return self.positions(self.record.samples)

    @cached_property
    def highest_sampled_flow(self) -> float:
        """The greatest daily flow on a sampled day."""
        return float(self.flow[self.sample_days].max())

    @cached_property
    def years(self) -> np.ndarray:
        """The named year of each day."""
        return calendar.named_year(self.days, self.record.first_month)

    @cached_property
    def withheld(self) -> np.ndarray:
        """True for days that get no load: ungauged, or flowing in an unsampled year or month."""
        unsampled = np.isin(self.years, gap_years(self.record))
        unsampled |= ~np.isin(calendar.month(self.days), self.months)
        return np.isnan(self.flow) | (unsampled & (self.flow > 0))


def prepare_inputs(record: Record) -> LoadInputs:
    """Choose the samples and days by WRTDS's rules, and check that they suffice."""
    unit = load_unit(record)
    if record.flow is None:
        raise InsufficientData("Loads need daily flow, and this record has none.")
    samples, notes = for_logarithms(record.samples)
    flowing = record.flow.reindex(samples["date"]).to_numpy() > 0
    if not flowing.all():
        notes.append(f"Samples of dry or ungauged days ({(~flowing).sum()}) are left out.")
    used = replace(record, samples=samples[flowing].reset_index(drop=True))
    _require_samples(used.samples)
    first, last = used.years
    start, end = calendar.year_start([first, last + 1], record.first_month)
    days = np.arange(start - 365, end)
    flow = record.flow.reindex(pd.DatetimeIndex(days)).to_numpy()
    own = flow[365:]
    if (reverse := (own < 0).sum() / np.isfinite(own).sum()) > MOST_WITHOUT_FLOW:
        raise InsufficientData(
            f"Loads need a river that flows one way, and flow is negative on {reverse:.0%} of "
            "days. At a tidal site, use tidally filtered flow."
        )
    if (sampled := SampledMonths.of(used)).conflict:
        raise InsufficientData(sampled.conflict)
    flow = np.maximum(flow, 0)
    in_season = np.isin(calendar.month(days), sampled.smooth)
    is_minor = np.nansum(flow[~in_season]) <= _MOST_UNSAMPLED_FLOW * np.nansum(flow)
    spoken_for = ALL_MONTHS if is_minor else sampled.smooth
    months = tuple(sorted({*spoken_for} & {*gauged_months(record)})) or ALL_MONTHS
    return LoadInputs(used, unit, days[365:], flow[365:], flow[:365], months, tuple(notes))


def _require_samples(samples: pd.DataFrame) -> None:
    dates = calendar.as_days(samples["date"])
    detected = len(np.unique(dates[~is_censored(samples)]))
    if detected < FEWEST_DETECTED:
        raise InsufficientData(
            f"Too few data: loads need a detected value on {FEWEST_DETECTED} days with daily flow, "
            f"and there are {detected}."
        )
    if dates[-1] - dates[0] < _SHORTEST_SPAN:
        raise InsufficientData(
            "Too few data: loads need samples from two years, so that each season is seen twice. "
            f"Those with daily flow run from {dates[0]} to {dates[-1]}."
        )
