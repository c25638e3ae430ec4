"""How a river was sampled: which samples can be tested for a trend, and what they speak for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wqnb.core.jackknife import require_years
from wqnb.data import calendar
from wqnb.data.censoring import face_value, is_censored
from wqnb.data.columns import column
from wqnb.data.coverage import SampledMonths
from wqnb.data.record import Record, Years, only
from wqnb.data.scale import bounds, has_true_zero
from wqnb.errors import InsufficientData

_FEWEST_SAMPLES = 8
_FEWEST_DETECTED = 6
_MOST_CENSORED = 0.9
_FEWEST_WITH_FLOW = 20
_LEAST_SHARE_WITH_FLOW = 0.5


@dataclass(frozen=True, eq=False)
class Sampling:
    """The samples that the finding uses. If ``gauged``, they all have a flow."""

    record: Record
    years: Years
    months: tuple[int, ...]
    gauged: bool
    logarithmic: bool
    without_flow: int
    """Samples of the period that have no flow."""
    months_dropped: tuple[int, ...]
    """Months that were sampled at one end of the period only."""

    @classmethod
    def of(cls, record: Record, years: Years) -> "Sampling":
        """The sampling of a period, or the reason that it cannot be tested."""
        logarithmic = has_true_zero(record)
        used = record.between(years)
        lacking = np.isnan(column(used.samples, "flow"))
        if gauged := _is_gauged(used, lacking):
            used = only(used, np.flatnonzero(~lacking))
        _require_evidence(used)
        if (months := SampledMonths.of(used)).conflict:
            raise InsufficientData(months.conflict)
        return cls(
            used, used.years, months.shared, gauged, logarithmic, int(lacking.sum()), months.dropped
        )

    @property
    def samples(self) -> pd.DataFrame:
        """Those samples."""
        return self.record.samples

    @property
    def ends(self) -> tuple[float, float]:
        """The middle of the first and of the last year, in decimal time."""
        start, end = calendar.year_span(self.years, self.record.first_month)
        return start + 0.5, end - 0.5

    @cached_property
    def time(self) -> np.ndarray:
        """Each sample's decimal time."""
        return calendar.decimal_year(column(self.samples, "date"))

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each sample's value lies, on the scale of the model."""
        return bounds(self.samples, self.logarithmic)

    @cached_property
    def is_sparse(self) -> bool:
        """Whether it has under 30 sampled days, or two a year at most."""
        days = len(np.unique(column(self.samples, "date")))
        return days < 30 or days <= 2 * len(np.unique(self.record.sample_years))

    @cached_property
    def is_coarse(self) -> bool:
        """Whether its detected values fall on three levels at most, but for a stray few."""
        detected = column(self.samples, "high")[~is_censored(self.samples)]
        counts = np.unique(detected, return_counts=True)[1]
        return bool(np.sort(counts)[-3:].sum() >= 0.99 * counts.sum())


def _is_gauged(record: Record, lacking: np.ndarray) -> bool:
    """Whether half of the samples have a flow, near both ends too, and those flows vary."""
    flow = column(record.samples, "flow")[~lacking]
    years = record.sample_years[~lacking]
    if len(flow) < max(_FEWEST_WITH_FLOW, _LEAST_SHARE_WITH_FLOW * len(lacking)):
        return False
    first, last = record.years
    return len(np.unique(flow[flow > 0])) > 3 and years[-1] - years[0] >= 0.75 * (last - first)


def _require_evidence(record: Record) -> None:
    samples = record.samples
    censored = is_censored(record.samples)
    require_years(len(np.unique(record.sample_years)))
    if len(samples) < _FEWEST_SAMPLES:
        raise InsufficientData(
            f"Too few data: a test of trend needs {_FEWEST_SAMPLES} samples, and there are "
            f"{len(samples)}."
        )
    known = np.isfinite(column(samples, "high") - column(samples, "low"))
    if known.sum() < _FEWEST_DETECTED or (~known).mean() > _MOST_CENSORED:
        raise InsufficientData(
            f"Too few data: {(~known).sum()} of the {len(samples)} values are censored. A test "
            f"of trend needs {_FEWEST_DETECTED} detected, and a tenth of all."
        )
    if not censored.any() and np.ptp(face_value(samples)) == 0:
        raise InsufficientData(f"All {len(samples)} values are the same, so no change could show.")
