"""Flow in a table, in m3/s: daily series by site, or the flow at each sampling."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wqnb.data.cautions import scoped
from wqnb.data.units import FLOW_UNITS, flow_size, standard_flow_unit
from wqnb.errors import InputError
from wqnb.io.formats.cells import Column, Table, how_to_set, quoted_list
from wqnb.io.formats.headings import find_roles, flow_unit_in, key, split_unit
from wqnb.io.formats.questions import needs_setting
from wqnb.io.formats.unheaded import stated_flow_unit
from wqnb.io.layouts.dates import future_notes, read_dates
from wqnb.io.layouts.kinds import with_flow_roles
from wqnb.io.layouts.numbers import MISSING, read_numbers
from wqnb.io.layouts.readings import WEIGHTED, are_readings, daily_means
from wqnb.io.layouts.remarks import read_standing, standing_notes
from wqnb.io.layouts.screening import named_columns
from wqnb.io.layouts.stations import station_column
from wqnb.io.layouts.unused import unused_columns, unused_note
from wqnb.io.settings import Columns, DataSettings

FLOW_CODES = ("00061", "30209", "00060", "30208")
"""USGS parameter codes of discharge: instantaneous, then daily."""

_ABOUT_SITE = re.compile(r"(?i)stati|site|estaci|stelle|pegel|SANR")
FLOW_NAME = re.compile(r"(daily |mean )*(stream ?flow|flow|discharge)\b", re.IGNORECASE)


@dataclass(frozen=True)
class FlowSeries:
    """One series of one site in one table. ``site`` is None if the table names none.

    ``labels`` are the names by which the ``flow_series`` setting can choose it. ``parameter`` is
    what the table calls the quantity. If ``fault`` is set, it is why the values cannot be used.
    """

    site: str | None
    source: str
    labels: tuple[str, ...]
    parameter: str
    values: pd.DataFrame
    fault: str = ""


def flow_at_sampling(table: Table, settings: DataSettings) -> np.ndarray:
    """Each row's flow, from the first of the table's flow columns that has one."""
    flow = np.full(len(table), np.nan)
    for column in table.all("flow"):
        values, unitless = _in_m3s(table, column, table.get("flow_unit"), settings)
        if unitless.any():
            fault = _unit_fault(table, column, table.get("flow_unit"), int(unitless.argmax()))
            raise needs_setting(fault, table.source, "flow_unit", FLOW_UNITS)
        flow = np.where(np.isnan(flow), values, flow)
    return flow


def _in_m3s(
    table: Table, column: Column, stated: Column, settings: DataSettings
) -> tuple[np.ndarray, np.ndarray]:
    """A column of flows, and the rows that have a number but no unit."""
    parsed = read_numbers(table, column, settings)
    own = flow_unit_in(column.heading)
    if table.is_foreign or not settings.flow_unit:
        own = own or stated_flow_unit(table.comments[:50])
    usual = own or settings.flow_unit
    if own and settings.flow_unit and standard_flow_unit(settings.flow_unit) != own:
        table.notes.append(f"{table.source} gives its flow in {own}, so flow_unit is not applied.")

    def size(cell: str) -> float:
        unit = usual if cell.casefold() in MISSING else standard_flow_unit(cell)
        return flow_size(unit) if unit else np.nan

    sizes = np.where(parsed.units.filled, parsed.units.map(size, float), stated.map(size, float))
    garbled = np.isnan(parsed.values) & parsed.words.map(lambda c: bool(re.search(r"\d", c)), bool)
    if garbled.any():
        table.notes.append(
            scoped(
                "flow",
                "flow-unread",
                f"{table.quote(column, garbled)} is no number and is taken as missing flow "
                f"({garbled.sum()} in all).",
            )
        )
    return parsed.values * sizes, ~np.isnan(parsed.values) & np.isnan(sizes)


def _unit_fault(table: Table, column: Column, stated: Column, position: int) -> str:
    known = ", ".join(FLOW_UNITS)
    if unit := stated.cell(position):
        return f"{table.at(position)}: {unit!r} is no unit of flow. Use one of {known}."
    return (
        f"{table.source} does not give the unit of the flow under {column.heading!r}, and wqnb "
        f"never guesses it. Set {how_to_set('flow_unit', 'UNIT')}, where UNIT is one of {known}."
    )


def read_flow(
    table: Table, settings: DataSettings, is_site: Callable[[str], bool]
) -> list[FlowSeries]:
    """The series of daily flow in a table. ``is_site`` knows a heading that names a station."""
    if not any(is_site(split_unit(c.heading)[0]) for c in table.columns if not c.role):
        table = with_flow_roles(table)
    table, dates = read_dates(table, settings)
    table = table.take(kept := _daily_means(table) & _wanted(table, settings) & ~np.isnat(dates))
    times = dates[kept]
    days = times.astype("datetime64[D]")
    by_site = [c for c in table.columns if not c.role and is_site(split_unit(c.heading)[0])]
    columns = [c for c in table.columns if c.role == "flow"] or table.all("value")[:1] or by_site
    if not columns:
        raise table.needs_mapping("no column of daily flow was found", "flow")
    sites = station_column(table)
    stated = table.get("flow_unit") if table.all("flow_unit") else table.get("unit")
    keys = [sites, table.get("parameter"), table.get("series")]
    groups = pd.DataFrame({i: c.text if c.heading else 0 for i, c in enumerate(keys)}, days)
    found = []
    used = {column.heading for column in columns}
    for column in columns:
        values, unitless = _in_m3s(table, column, stated, settings)
        codes = [c for c in table.columns if key(c.heading) in (key(column.heading) + "cd", "sym")]
        standing = read_standing(table, codes)
        used |= {code.heading for code in codes}
        frame = pd.DataFrame(
            {"day": days, "time": times, "flow": values, "row": table.rows, **standing}
        )
        for rows in groups.groupby([0, 1, 2], sort=False).indices.values():
            site, parameter, series = (c.cell(rows[0]) for c in keys)
            labels = tuple(filter(None, (series, parameter, column.heading)))
            named = (
                split_unit(column.heading)[0] if column in by_site else _stated_site(table, is_site)
            )
            item = FlowSeries(
                site if sites.heading else named, table.source, labels, parameter, frame.iloc[rows]
            )
            if unitless[rows].any():
                first = rows[unitless[rows].argmax()]
                item = replace(item, fault=_unit_fault(table, column, stated, first))
            found.append(item)
    table.notes.extend(unused_note([column.heading for column in unused_columns(table, used)]))
    return found


def _wanted(table: Table, settings: DataSettings) -> np.ndarray:
    """False for the rows that ``keep`` and ``drop`` leave out.

    A choice of stations, or one that no row meets, is meant for the samples.
    """
    kept = named_columns(table, settings.keep)
    kept |= {
        c: kept.get(c, True) & ~rows for c, rows in named_columns(table, settings.drop).items()
    }
    wanted = np.ones(len(table), dtype=bool)
    for column, rows in kept.items():
        if column.role not in ("station", "name") and rows.any() and not rows.all():
            wanted &= rows
            table.notes.append(
                f"{table.source}: {(~rows).sum()} rows of flow are left out by {column.heading!r}."
            )
    return wanted


def station_above(table: Table) -> str:
    """What the lines above a table say of its station, for a message."""
    lines = [line.lstrip("# ") for line in table.comments[:50] if _ABOUT_SITE.search(line)]
    return "; ".join(lines)[:120]


def _stated_site(table: Table, is_site: Callable[[str], bool]) -> str | None:
    """The one station that the lines above a table of unknown layout name."""
    lines = [line for line in table.comments[:50] if table.is_foreign and _ABOUT_SITE.search(line)]
    words = {w.strip() for line in lines for w in re.split(r"[,;:|*\t]|#?SANR|SNAME|  +", line)}
    sites = [word for word in words if word and is_site(word)]
    return sites[0] if len(sites) == 1 else None


def _daily_means(table: Table) -> np.ndarray:
    """False for rows that USGS codes mark as another quantity, or as a day's minimum or maximum."""
    flow = table.get("code").map(lambda cell: not cell or cell.zfill(5) in FLOW_CODES, bool)
    means = ("", "3", "00003", "mean", "dailymean")
    kept = flow & table.get("statistic").map(lambda cell: key(cell) in means, bool)
    if not kept.all():
        table.notes.append(f"{table.source}: {(~kept).sum()} rows are not daily mean discharge.")
    return kept


def merge_flow(
    site: str, series: Sequence[FlowSeries], settings: DataSettings
) -> tuple[pd.Series, list[str]]:
    """One flow for each day, NaN where it is missing, with notes. Differing values are refused."""
    series = _choose(site, series, settings)
    for item in series:
        if item.fault:
            raise needs_setting(item.fault, item.source, "flow_unit", FLOW_UNITS)
    notes: list[str] = []
    if settings.flow_repeats in (None, "mean"):
        series = _with_daily_means(series, notes)
    listed = pd.concat([item.values for item in series], keys=range(len(series)))
    known = listed.dropna(subset="flow")
    days = known.groupby("day")["flow"]
    flow = days.first()
    notes += standing_notes(known.drop_duplicates("day"), "daily flows", "flow")
    notes += future_notes(flow.index, "daily flows", "flow")
    if len(known) > len(flow):
        # The margin is for the rounding of a conversion, not for a revised value.
        differ = ~np.isclose(days.min(), days.max(), rtol=1e-9, atol=0)
        if differ.any():
            if not settings.flow_repeats:
                clash = known[known["day"] == flow.index[differ][0]].drop_duplicates("flow")
                raise InputError(_clash(site, series, clash, differ.sum()))
            flow = days.agg(settings.flow_repeats)
            notes.append(
                scoped(
                    "flow",
                    "flow-repeats",
                    f"{differ.sum()} days have several flows; the {settings.flow_repeats} is used.",
                )
            )
        else:
            notes.append(f"{len(known) - len(flow)} repeated days of flow agree and are merged.")
    index = pd.DatetimeIndex(np.unique(listed["day"]), name="date").as_unit("s")
    return flow.reindex(index), notes


def _with_daily_means(series: Sequence[FlowSeries], notes: list[str]) -> list[FlowSeries]:
    """The series, with those of readings through the day as daily means. Files may share one."""
    found = []
    loggers: dict[tuple[str, ...], list[FlowSeries]] = {}
    for item in series:
        if are_readings(item.values):
            loggers.setdefault(item.labels, []).append(item)
        else:
            found.append(item)
    for items in loggers.values():
        readings = pd.concat([item.values for item in items])
        if not are_readings(readings):  # the files give different flows for one time
            found += items
            continue
        days, partial = daily_means(readings)
        found.append(replace(items[0], values=days))
        notes.append(
            f"{readings['flow'].count()} readings of flow give {days['flow'].count()} daily means, "
            f"{WEIGHTED}"
        )
        if partial:
            text = f"On {partial} days, the readings of flow cover less than half of the day."
            notes.append(scoped("flow", "flow-partial-days", text))
    return found


def _choose(site: str, series: Sequence[FlowSeries], settings: DataSettings) -> list[FlowSeries]:
    wanted = {name.casefold() for name in settings.flow_series}

    def chosen(item: FlowSeries) -> bool:
        return any({label.casefold(), label.split("_")[0]} & wanted for label in item.labels)

    if picked := list(filter(chosen, series)):
        return picked
    others = {item.parameter for item in series if not _names_flow(item.parameter)}
    if len(others) == 1 and min(others).isdigit():  # An agency's one code says nothing against it.
        others = set()
    flows = [item for item in series if item.parameter not in others]
    if not flows:
        raise InputError(
            f"{series[0].source} does not say which quantity at {site} is discharge. {_fix(series)}"
        )
    return flows


def _names_flow(parameter: str) -> bool:
    role = find_roles([parameter], Columns())[0]
    return not parameter or bool(FLOW_NAME.match(parameter)) or (role or "?")[0] == "flow"


def _fix(series: Sequence[FlowSeries]) -> str:
    names = list(dict.fromkeys(item.labels[0] for item in series))
    return f"Choose among {quoted_list(names)} with {how_to_set('flow_series', names[0])}."


def _clash(site: str, series: Sequence[FlowSeries], rows: pd.DataFrame, days: int) -> str:
    items = [series[i] for i in rows.index.get_level_values(0)[:2]]
    places = " and ".join(
        f"{flow:.6g} m3/s ({item.source}, row {row})"
        for item, flow, row in zip(items, rows["flow"], rows["row"], strict=False)
    )
    fix = f"Delete the wrong one, or set {how_to_set('flow_repeats', 'mean')}, or first or last."
    return (
        f"The flow of {site} on {rows['day'].iloc[0]:%Y-%m-%d} is given as both {places}; {days} "
        f"days differ in all. {_fix(series) if items[0].labels != items[1].labels else fix}"
    )
