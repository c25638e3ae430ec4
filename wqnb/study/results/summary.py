"""results/summary.csv: the count of sites that improve, for each parameter, period and group."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from wqnb.analysis.across_stations.site_counts import ASSESSMENTS, AnnualResiduals, count_sites
from wqnb.data.columns import columns_of, rows_of

UNGROUPED = "(none)"
_PLACE = ("name", "latitude", "longitude", "area_km2")
_MOST_GROUPS = 40
_COLUMNS = [
    *("parameter", "period", "group_by", "group", "better", "sites"),
    *(name.replace(" ", "_") for name in ASSESSMENTS),
    *("up", "down", "median_change_percent", "median_slope", "slope_unit"),
    *("share_improving", "share_low", "share_high", "independent_sites"),
    "could_be_shared",
]


def further_columns(stations: pd.DataFrame) -> list[str]:
    """The stations file's own columns, any of which can group the stations."""
    return [name for name in stations.columns if name not in _PLACE]


def usual_groupings(stations: pd.DataFrame) -> list[str]:
    """Those of them that make a few groups, rather than one or one for each station."""
    most = min(_MOST_GROUPS, len(stations) - 1)
    return [name for name in further_columns(stations) if 1 < stations[name].nunique() <= most]


def summary_table(
    findings: pd.DataFrame,
    stations: pd.DataFrame,
    annual_residuals: Mapping[str, Mapping[str, AnnualResiduals]],
    groupings: Sequence[str],
) -> pd.DataFrame:
    """The summary under each grouping, of which "" is the whole network.

    ``annual_residuals`` are by station and parameter.
    """
    rows = []
    columns = columns_of(findings)
    for by in groupings:
        groups = findings["station"].map(stations[by]).fillna(UNGROUPED) if by else ""
        keys = ["parameter", "period", "group"]
        members = findings.assign(group=groups).groupby(keys).indices
        for (parameter, period, group), positions in sorted(members.items()):
            own = rows_of(columns, positions)
            related = {s: annual_residuals.get(s, {}).get(parameter, {}) for s in own["station"]}
            row = {"parameter": parameter, "period": period, "group_by": by, "group": group}
            row |= {name: _only(own[name]) for name in ("better", "slope_unit")}
            rows.append(row | count_sites(own, related))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _only(texts: Iterable[str]) -> str:
    found = set(texts) - {""}
    return found.pop() if len(found) == 1 else ""
