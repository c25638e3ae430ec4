"""The change in flow-normalised values between two years, or two groups of years."""

from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pandas as pd

from wqnb.core.wrtds.model import WrtdsModel
from wqnb.core.wrtds.normalize import Normalizer
from wqnb.data import calendar
from wqnb.data.coverage import gap_years, month_cautions, period_cautions
from wqnb.data.record import Years, check_years
from wqnb.errors import InputError, InsufficientData

YearOrGroup = int | Years
QUANTITIES = pd.Index(["conc", "flux"], name="quantity")


def withheld_days(model: WrtdsModel) -> np.ndarray:
    """True for days that get no estimate: with no known flow, or in an unsampled year or month."""
    return np.isnan(model.flow) | unsampled_days(model)


def unsampled_days(model: WrtdsModel) -> np.ndarray:
    """True for the days of years, and of months, that the samples do not speak for."""
    if len(model.months) == 12:
        return blanked_days(model)
    return blanked_days(model) | ~np.isin(calendar.month(model.days), model.months)


def blanked_days(model: WrtdsModel) -> np.ndarray:
    """True for days in a sampling gap, or beyond the sampled years."""
    if not model.settings.blank_gaps:
        return np.zeros(len(model.days), dtype=bool)
    used = replace(model.record, samples=model.samples)
    years = calendar.named_year(model.days, used.first_month)
    return np.isin(years, gap_years(used)) | (years < used.years[0]) | (years > used.years[1])


def estimable_years(normalizer: Normalizer) -> list[int]:
    """The years whose period of analysis has flow on every day, and is not blanked."""
    model = normalizer.model
    if others := sorted({*normalizer.each_month} - {*model.months}):
        raise InsufficientData(
            f"WRTDS has no estimate for {calendar.list_months(others)}, which were not both "
            f"sampled and gauged. Choose months within {calendar.list_months(model.months)}."
        )
    bad = withheld_days(model)
    return [
        year
        for year, (start, stop) in normalizer.years.items()
        if start >= 0 and stop <= len(bad) and not bad[start:stop].any()
    ]


def year_maps(normalizer: Normalizer, years: list[int]) -> np.ndarray:
    """Maps (years, 2, 2, times, levels): under the years' own flow pools, then the record's."""
    whole = replace(normalizer, flow_window=None, flow_break=None)
    maps = []
    for year in years:
        own = normalizer.linear_map(normalizer.span(year))
        maps.append([own, own if normalizer.stationary else whole.linear_map(whole.span(year))])
    return np.array(maps)


@dataclass(frozen=True)
class Contrast:
    """The two groups of years to compare, checked against what the record can estimate."""

    start: Years
    end: Years
    notes: tuple[str, ...]

    @classmethod
    def of(cls, normalizer: Normalizer, start: YearOrGroup, end: YearOrGroup) -> "Contrast":
        """From the arguments that users give."""
        first, last = (
            check_years((group, group) if isinstance(group, Integral) else group)
            for group in (start, end)
        )
        if first[1] >= last[0]:
            raise InputError(f"start must come before end, but they are {start} and {end}.")
        able = estimable_years(normalizer)
        model = normalizer.model
        contrast = cls(first, last, ())
        if unable := [year for year in contrast.years if year not in able]:
            raise InsufficientData(
                f"WRTDS has no estimate for {calendar.list_years(unable)}: a year needs flow on "
                "every day, and must not lie in a sampling gap or beyond the samples. It has "
                f"estimates for {calendar.list_years(able) or 'no year'}."
            )
        used = replace(model.record, samples=model.samples)
        notes = period_cautions(used, (first[0], last[1])) + month_cautions(normalizer.each_month)
        return replace(contrast, notes=tuple(notes))

    @property
    def years(self) -> list[int]:
        """Every year of both groups."""
        return [year for first, last in (self.start, self.end) for year in range(first, last + 1)]

    def ends(self, by_year: np.ndarray) -> np.ndarray:
        """The two groups' means, from an array with a row for each of ``years``."""
        count = self.start[1] - self.start[0] + 1
        return np.array([by_year[:count].mean(axis=0), by_year[count:].mean(axis=0)])

    def __str__(self) -> str:
        start, end = (calendar.list_years(range(a, b + 1)) for a, b in (self.start, self.end))
        return f"{start} to {end}"


def change_table(ends: np.ndarray) -> pd.DataFrame:
    """The change and its parts, from values (start and end, own and whole pool, conc and flux)."""
    (start, whole_start), (end, whole_end) = ends
    columns = {
        "change": end - start,
        "relation_part": whole_end - whole_start,
        "flow_part": (end - start) - (whole_end - whole_start),
        "start_value": start,
        "end_value": end,
        "change_percent": 100 * (end / start - 1),
    }
    return pd.DataFrame(columns, index=QUANTITIES)
