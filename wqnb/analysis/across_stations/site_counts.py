"""The count of sites that improve, with an interval that allows for neighbours' shared weather."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from wqnb.core.status.distribution import mid_ranks, wilson
from wqnb.data import calendar
from wqnb.data.censoring import face_value
from wqnb.data.columns import Columns, column, rows_of
from wqnb.data.record import Record

ASSESSMENTS = ("improving", "unclear", "degrading", "not judged", "not analysed")
_FEWEST_SHARED_YEARS = 5
_UNKNOWN_CORRELATION = 0.5

AnnualResiduals = Mapping[str, float]
"""How far each year of a record lies from its steady trend, by the year as text."""


def annual_residuals_of(record: Record) -> dict[str, float]:
    """A record's yearly mean ranks, less the season's and the steady trend's part in them."""
    years, position = np.unique(record.sample_years, return_inverse=True)
    if len(years) < _FEWEST_SHARED_YEARS:
        return {}
    ranks = mid_ranks(face_value(record.samples)) / len(position)
    time = calendar.decimal_year(column(record.samples, "date"))
    angle = 2 * np.pi * time
    terms = np.column_stack([np.ones(len(time)), time - time.mean(), np.sin(angle), np.cos(angle)])
    left = ranks - terms @ np.linalg.lstsq(terms, ranks, rcond=None)[0]
    means = np.bincount(position, left) / np.bincount(position)
    return dict(zip(map(str, years), means.round(4).tolist(), strict=True))


def independent_sites(annual_residuals: Sequence[AnnualResiduals]) -> float:
    """As many independent sites as these are worth (after Yue and Wang 2002).

    Where sites' years correlate at r, the signs of their trends correlate at 2 asin(r) / pi.
    """
    count = len(annual_residuals)
    if count < 2:
        return float(count)
    years = sorted({year for own in annual_residuals for year in own})
    table = np.reshape(
        [own.get(year, np.nan) for year in years for own in annual_residuals], (-1, count)
    )
    pairs = pd.DataFrame(table).corr(min_periods=_FEWEST_SHARED_YEARS).to_numpy()
    known = pairs[~np.eye(count, dtype=bool) & ~np.isnan(pairs)]
    alike = np.arcsin(np.clip(known if len(known) else _UNKNOWN_CORRELATION, -1, 1)).mean()
    return float(count / (1 + (count - 1) * max(2 * alike / np.pi, 0)))


def count_sites(
    findings: Columns, annual_residuals: Mapping[str, AnnualResiduals]
) -> dict[str, float]:
    """The summary of findings that share a parameter and period. The residuals are by station."""
    assessed = findings["assessment"].tolist()
    directions = findings["direction"].tolist()
    tested = rows_of(findings, findings["direction"] != "unknown")
    row: dict[str, float] = {"sites": len(assessed)}
    row |= {name.replace(" ", "_"): assessed.count(name) for name in ASSESSMENTS}
    row |= {name: directions.count(name) for name in ("up", "down")}
    row["could_be_shared"] = int(tested["could_be_shared"][tested["direction"] != "unclear"].sum())
    row["median_change_percent"] = _median(tested["change_percent"])
    one_unit = len(set(tested["slope_unit"])) == 1
    row["median_slope"] = _median(tested["slope"]) if one_unit else np.nan
    judged = rows_of(tested, (tested["better"] == "higher") | (tested["better"] == "lower"))
    share = np.nan
    limits = (np.nan, np.nan)
    worth = np.nan
    if len(judged["station"]):
        share = (judged["assessment"] == "improving").mean()
        worth = independent_sites(
            [annual_residuals.get(station, {}) for station in judged["station"]]
        )
        limits = wilson(share, worth, judged["confidence"][0])
    return row | {
        "share_improving": share,
        "share_low": limits[0],
        "share_high": limits[1],
        "independent_sites": worth,
    }


def _median(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan
