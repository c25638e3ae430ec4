"""Steps on the results of all files together: ids, repeats, flow at sampling, and limits."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.errors import InputError
from wqnb.io.dataset.parameters import find_parameters, parameter_codes
from wqnb.io.dataset.plausibility import read_minus_signs, set_aside_impossible
from wqnb.io.dataset.series import name_series
from wqnb.io.dataset.sums import with_sums
from wqnb.io.formats.cells import quoted_list
from wqnb.io.grouping import Results, among, group_numbers, joined, mapped, repeated_text
from wqnb.io.layouts.flow import FLOW_CODES, FLOW_NAME
from wqnb.io.layouts.samples import NO_LOWER_LIMIT
from wqnb.io.layouts.stations import StationMatcher, evenly_spaced
from wqnb.io.settings import DataSettings, Limit


def combine(
    parts: list[Results],
    settings: DataSettings,
    limits: Sequence[tuple[Limit, int | None]],
    minus_signs: Sequence[str | None],
    notes: list[str],
) -> Results:
    """The results of several tables as one, with final ids, names, units and bounds.

    Each limit comes with the number of the one table that it is for, or None. ``minus_signs`` has
    that setting for each table. ``parts`` is emptied, to free its memory.
    """
    _spell_ids_alike(parts)
    several = len(parts) > 1
    results = joined(parts)
    parts.clear()
    _join_stations(results, settings, notes)
    results = name_series(results, settings, notes)
    read_minus_signs(results, minus_signs, notes)
    if several:
        _set_aside_repeats(results)
    _set_aside_other_bases(results)
    _join_measured_flow(results)
    results["declared"] = np.zeros(len(results["date"]), dtype=bool)
    for limit, table in limits:
        _apply_limit(results, limit, table, notes)
    set_aside_impossible(results, settings, notes)
    return with_sums(results, settings, notes)


def _spell_ids_alike(parts: Sequence[Results]) -> None:
    """Give a station the id that its first table has, despite spaces and agency prefixes."""
    known = StationMatcher(())
    for part in parts:
        written = pd.unique(part["station"])
        spellings = Counter(map(evenly_spaced, written))
        plain = {s: p if spellings[p := evenly_spaced(s)] > 1 else s for s in written}
        paired = known.pair(set(plain.values()))
        ids = {old: paired.get(new, new) for old, new in plain.items()}
        if any(old != new for old, new in ids.items()):
            part["station"] = mapped(ids.__getitem__, part["station"])
        known.add(ids.values())


def _join_stations(results: Results, settings: DataSettings, notes: list[str]) -> None:
    """Apply ``same_station``, and add ``sampled_as``: the id in the file, of a joined station.

    That id joins the attribute, so that the move is tried as a step, as a new laboratory is.
    """
    results["sampled_as"] = repeated_text("", len(results["station"]))
    for station, others in settings.same_station.items():
        known = StationMatcher(pd.unique(results["station"]))
        ids = {name: known.find(name) for name in (station, *others)}
        notes += [
            f"[data.same_station] lists {name!r}, which has no samples."
            for name in others
            if ids[name] is None
        ]
        rows = among(results["station"], ids.values())
        results["sampled_as"][rows] = results["station"][rows]
        if len(set(ids.values()) - {None}) > 1:
            labels = results["attribute"][rows], results["station"][rows]
            results["attribute"][rows] = mapped(_at_place, *labels)
        results["station"][rows] = ids[station] or station


def _at_place(attribute: str, station: str) -> str:
    return f"{attribute} at {station}" if attribute else station


def _set_aside_repeats(results: Results) -> None:
    """Overlapping downloads repeat results. Equal results within one table are replicates."""
    rows = np.flatnonzero(results["reason"] == "")
    keys = (results[name][rows] for name in ("station", "parameter", "date", "low", "high"))
    usable = pd.DataFrame({"result": group_numbers(*keys), "table": results["table"][rows]})
    usable["nth"] = usable.groupby(["result", "table"], sort=False).cumcount()
    repeated = usable.duplicated(["result", "nth"]).to_numpy()
    results["reason"][rows[repeated]] = "repeats a result in another file"


def _set_aside_other_bases(results: Results) -> None:
    """A sample that is reported both as N and as NO3 counts once when the two are joined."""
    converted = (results["basis"] != results["written_basis"]) & (results["written_basis"] != "")
    if converted.any():
        usable = results["reason"] == ""
        visits = group_numbers(
            *(results[name] for name in ("station", "parameter", "date", "depth"))
        )
        twice = usable & converted & np.isin(visits, visits[usable & ~converted])
        results["reason"][twice] = "repeats a result on another basis"


def _join_measured_flow(results: Results) -> None:
    """Give samples the discharge that was reported as a result of the same visit, or day."""
    sizes = {
        u: units.flow_size(u) for u in pd.unique(results["unit"]) if units.standard_flow_unit(u)
    }
    if not sizes:
        return
    usable = among(results["unit"], sizes) & ~results["censored"] & (results["reason"] == "")
    rows = np.flatnonzero(usable)
    ranks = mapped(_flow_rank, results["code"][rows], results["parameter"][rows], dtype=float)
    rows = rows[np.argsort(ranks, kind="stable")][: np.isfinite(ranks).sum()]
    measured = results["high"][rows] * mapped(sizes.__getitem__, results["unit"][rows], dtype=float)
    for when in (results["date"], results["date"].astype("datetime64[D]")):
        visits = group_numbers(results["station"], when.view(np.int64))
        gauged, firsts = np.unique(visits[rows], return_index=True)
        flows = np.full(visits.max() + 1, np.nan)
        flows[gauged] = measured[firsts]
        results["flow"] = np.where(np.isnan(results["flow"]), flows[visits], results["flow"])


def _flow_rank(code: str, name: str) -> float:
    """The place of a kind of discharge in our order of preference, or infinity if it is none."""
    if code:
        return FLOW_CODES.index(code) if code in FLOW_CODES else np.inf
    return len(FLOW_CODES) if FLOW_NAME.match(name) else np.inf


def _apply_limit(results: Results, limit: Limit, table: int | None, notes: list[str]) -> None:
    unbounded = results["reason"] == NO_LOWER_LIMIT
    within = unbounded | ((results["reason"] == "") & ~results["censored"])
    if table is not None:
        within &= results["table"] == table
    if limit.station is not None:
        stations = pd.unique(results["station"])
        station = StationMatcher(stations).find(limit.station)
        if station is None:
            raise _stray_limit("station", limit.station, stations)
        within &= results["station"] == station
    if limit.parameter is not None:
        codes = parameter_codes(results)
        if not (names := find_parameters(limit.parameter, codes)):
            raise _stray_limit("parameter", limit.parameter, [name for name, _ in codes])
        within &= among(results["parameter"], names)
    days = results["date"].astype("datetime64[D]")
    if limit.start:
        within &= days >= np.datetime64(limit.start)
    if limit.end:
        within &= days <= np.datetime64(limit.end)
    rows = np.flatnonzero(within)
    if not len(rows) and table is None:
        notes.append(f"The limit {limit.limit:g} under [[data.limits]] covers no result.")
    found = results["unit"][rows]
    levels = {
        unit: units.convert(limit.limit, limit.unit or unit, unit) for unit in pd.unique(found)
    }
    if limit.unit is None and len({units.split_basis(unit)[0] for unit in levels}) > 1:
        raise InputError(
            f"The declared limit {limit.limit:g} would apply to values in {quoted_list(levels)}. "
            "Give it a unit, station or parameter under [[data.limits]]."
        )
    if levels and np.isnan(list(levels.values())).all():
        raise _stray_limit("unit", str(limit.unit), list(levels))
    level = mapped(levels.__getitem__, found, dtype=float)
    if basis := units.split_basis(limit.unit or "")[1]:
        bases = results["basis"][rows]
        level *= mapped(
            lambda u, to: units.basis_factor(u, basis, to or basis), found, bases, dtype=float
        )
    results["limit"][rows] = np.where(np.isnan(level), results["limit"][rows], level)
    is_below = (results["high"][rows] <= level) | (unbounded[rows] & ~np.isnan(level))
    below = rows[is_below]
    results["high"][below] = level[is_below]
    results["low"][below] = -np.inf
    results["reason"][below] = ""
    results["censored"][below] = results["declared"][below] = True


def _stray_limit(what: str, value: str, choices: Sequence[str]) -> InputError:
    return InputError(
        f"A limit under [[data.limits]] has {what} = {value!r}, which fits no samples. The "
        f"choices are {quoted_list(choices)}."
    )
