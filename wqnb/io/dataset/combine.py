"""Steps on the results of all files together: repeats, flow at sampling, and limits."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.errors import InputError
from wqnb.io.dataset.series import find_parameters, name_series, parameter_codes
from wqnb.io.formats.cells import quoted_list
from wqnb.io.layouts.flow import FLOW_CODES, FLOW_NAME
from wqnb.io.layouts.stations import StationMatcher, evenly_spaced
from wqnb.io.settings import DataSettings, Limit


def combine(
    parts: Sequence[pd.DataFrame],
    settings: DataSettings,
    limits: Sequence[tuple[Limit, int | None]],
    notes: list[str],
) -> pd.DataFrame:
    """The results of several tables as one, with final ids, names, units and bounds.

    Each limit comes with the number of the one table that it is for, or None.
    """
    known = StationMatcher(())
    for part in parts:
        spellings = Counter(map(evenly_spaced, part["station"].unique()))
        if max(spellings.values()) > 1:
            plain = {s: p for s in part["station"].unique() if spellings[p := evenly_spaced(s)] > 1}
            part["station"] = part["station"].replace(plain)
        ids = part["station"].unique()
        renamed = {old: new for old, new in known.pair(ids).items() if old != new}
        if renamed:
            part["station"] = part["station"].map(lambda old, new=renamed: new.get(old, old))
        known.add(set(ids) - set(renamed))
    results = name_series(pd.concat(parts, ignore_index=True), settings)
    if settings.units:
        names = {name.casefold() for key in ("stem", "code") for name in results[key].unique()}
        stray = [name for name in settings.units if name.casefold() not in names]
        notes += [f"[data.units] names {name!r}, which is no parameter's name." for name in stray]
    if len(parts) > 1:
        _set_aside_repeats(results)
    _join_measured_flow(results)
    results["declared"] = False
    for limit, table in limits:
        _apply_limit(results, limit, table)
    return results


def _set_aside_repeats(results: pd.DataFrame) -> None:
    """Overlapping downloads repeat results. Equal results within one table are replicates."""
    keys = ["station", "parameter", "date", "low", "high"]
    usable = results[[*keys, "table"]][results["reason"] == ""]
    usable["nth"] = usable.groupby([*keys, "table"], sort=False).cumcount()
    repeated = usable.index[usable.duplicated([*keys, "nth"])]
    results.loc[repeated, "reason"] = "repeats a result in another file"


def _join_measured_flow(results: pd.DataFrame) -> None:
    """Give samples the discharge that was reported as a result of the same visit, or day."""
    sizes = {u: units.flow_size(u) for u in results["unit"].unique() if units.standard_flow_unit(u)}
    if not sizes:
        return
    rows = results[results["unit"].isin(sizes) & ~results["censored"] & (results["reason"] == "")]
    named = rows["parameter"].map(lambda name: bool(FLOW_NAME.match(name))).astype(bool)
    rows = rows[rows["code"].isin(FLOW_CODES) | (named & (rows["code"] == ""))]
    order = rows["code"].map({code: i for i, code in enumerate(FLOW_CODES)}).astype(float)
    rows = rows.loc[order.sort_values(kind="stable").index]
    measured = rows["high"] * rows["unit"].map(sizes).astype(float)
    for when in (results["date"], results["date"].dt.normalize()):
        flows = measured.groupby([rows["station"], when[rows.index]]).first()
        joined = flows.reindex(pd.MultiIndex.from_arrays([results["station"], when])).to_numpy()
        results["flow"] = np.where(results["flow"].isna(), joined, results["flow"])


def _apply_limit(results: pd.DataFrame, limit: Limit, table: int | None) -> None:
    rows = (results["reason"] == "") & ~results["censored"]
    if table is not None:
        rows &= results["table"] == table
    if limit.station is not None:
        stations = results["station"].unique()
        station = StationMatcher(stations).find(limit.station)
        if station is None:
            raise _stray_limit("station", limit.station, stations)
        rows &= results["station"] == station
    if limit.parameter is not None:
        codes = parameter_codes(results)
        if not (names := find_parameters(limit.parameter, codes)):
            raise _stray_limit("parameter", limit.parameter, [name for name, _ in codes])
        rows &= results["parameter"].isin(names)
    if limit.start:
        rows &= results["date"] >= pd.Timestamp(limit.start)
    if limit.end:
        rows &= results["date"].dt.normalize() <= pd.Timestamp(limit.end)
    found = results.loc[rows, "unit"]
    levels = {unit: units.convert(limit.limit, limit.unit or unit, unit) for unit in found.unique()}
    if limit.unit is None and len({units.split_basis(unit)[0] for unit in levels}) > 1:
        raise InputError(
            f"The declared limit {limit.limit:g} would apply to values in {quoted_list(levels)}. "
            "Give it a unit, station or parameter under [[data.limits]]."
        )
    if levels and np.isnan(list(levels.values())).all():
        raise _stray_limit("unit", str(limit.unit), list(levels))
    level = found.map(levels).astype(float)
    results.loc[rows, "limit"] = level.fillna(results["limit"])
    below = level[results.loc[rows, "high"] <= level]
    results.loc[below.index, "high"] = below
    results.loc[below.index, ["low", "censored", "declared"]] = (-np.inf, True, True)


def _stray_limit(what: str, value: str, choices: Sequence[str]) -> InputError:
    return InputError(
        f"A limit under [[data.limits]] has {what} = {value!r}, which fits no samples. The "
        f"choices are {quoted_list(choices)}."
    )
