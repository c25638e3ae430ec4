"""The settings that act on one file's results, before all files are put together."""

import re

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.data.cautions import Caution
from wqnb.io.dataset.no_effect import NO_DEPTHS, NO_FLOW, Claim, name_claim
from wqnb.io.dataset.parameters import find_parameters, parameter_codes
from wqnb.io.formats.cells import Table, quoted_list
from wqnb.io.formats.questions import quoted
from wqnb.io.grouping import Results, among, first_rows, group_numbers, mapped, repeated_text
from wqnb.io.layouts.screening import LEFT_OUT
from wqnb.io.layouts.stations import StationMatcher
from wqnb.io.settings import DataSettings, FileSettings

_WITH_BASIS = re.compile(r"(?i)(.+), (as \w+)")


def apply_settings(
    results: Results, table: Table, settings: DataSettings, own: FileSettings
) -> list[Claim]:
    """Join a table's names, leave out stations, and state its own units, all in place.

    It adds ``alias``, the name in the file of a result that ``names`` has joined to others.
    Returns the claims of the settings that the results meet.
    """
    met = [NO_FLOW] * table.has("flow")
    if not np.isnan(results["depth"]).all():
        met.append(NO_DEPTHS)
    if settings.depth:  # the depths that remain were chosen, so pooling them needs no caution
        results["depth"][:] = np.nan
    written = results["parameter"].copy()
    _name_the_unnamed(results, table, own)
    if own.unit or own.units:
        given = {name.casefold(): unit for name, unit in own.units.items()}
        stated = mapped(
            lambda name: given.get(name.casefold(), own.unit or ""), results["parameter"]
        )
        results["unit"] = np.where(results["unit"] == "", stated, results["unit"])
    met += _join_names(results, settings)
    if settings.exclude_stations:
        ids = StationMatcher(pd.unique(results["station"]))
        unwanted = among(results["station"], map(ids.find, settings.exclude_stations))
        if table.all("name") and table.all("station"):
            listed = table.get("name").map(settings.exclude_stations.__contains__, bool)
            unwanted |= among(results["station"], table.get("station").text[listed])
        elif table.all("name"):
            unwanted |= among(results["station"], settings.exclude_stations)
        results["reason"][unwanted] = LEFT_OUT
    if own.parameters:
        codes = parameter_codes(results)
        kept = [name for wanted in own.parameters for name in find_parameters(wanted, codes)]
        results["reason"][~among(results["parameter"], kept)] = LEFT_OUT
    if ((rows := results.pop("row")) >= 0).any():
        _set_aside_twice_given(results, rows, written, table)
    return met


def _name_the_unnamed(results: Results, table: Table, own: FileSettings) -> None:
    """Apply a file's ``parameter``, or say why it or its ``station`` has no effect."""
    if own.parameter and not table.all("parameter") and len(set(results["parameter"])) == 1:
        results["parameter"] = repeated_text(own.parameter, len(results["parameter"]))
    elif own.parameter and own.parameter not in results["parameter"]:
        table.notes.append(
            f"parameter = {quoted(own.parameter)} under [[data.files]] has no effect on "
            f"{table.source}, which names its parameters. To rename one, use [data.names]."
        )
    others = [s for s in pd.unique(results["station"]) if s != own.station] if own.station else []
    if others:
        fix = f"same_station = {{ {quoted(own.station)} = {quoted(others)} }}"
        table.notes.append(
            f"station = {quoted(own.station)} under [[data.files]] has no effect on "
            f"{table.source}, which names {quoted_list(others, 3)}."
            + f" If they are one site, set {fix} under [data]."
            * (len(others) == 1)
        )


def _join_names(results: Results, settings: DataSettings) -> list[Claim]:
    """Rename the parameters that ``names`` lists. One may be listed with its basis."""
    results["alias"] = repeated_text("", len(results["parameter"]))
    met = []
    for name, others in settings.names.items():
        codes = parameter_codes(results)
        rows = np.zeros(len(results["alias"]), dtype=bool)
        for other in (name, *others):
            found = among(results["parameter"], find_parameters(other, codes))
            if not found.any() and (parts := _WITH_BASIS.fullmatch(other)):
                bases = mapped(lambda unit: units.split_basis(unit)[1], results["unit"])
                found = among(results["parameter"], find_parameters(parts[1], codes))
                # A non-detect with no unit goes with its series.
                found &= (bases == units.split_basis(parts[2])[1]) | (results["unit"] == "")
            met += [name_claim(other)] * bool(found.any())
            rows |= found
        results["alias"][rows] = results["parameter"][rows]
        results["parameter"][rows] = name
        results["code"][rows] = ""
    return met


def _set_aside_twice_given(
    results: Results, numbers: np.ndarray, written: np.ndarray, table: Table
) -> None:
    """One result that a wide table gives in two units, or under two names, counts once."""
    usable = np.flatnonzero(results["reason"] == "")
    unit = results["unit"]
    kinds = mapped(lambda text: f"{units.family(text)} {units.split_basis(text)[1]}", unit[usable])
    groups = group_numbers(
        numbers[usable], mapped(str.casefold, results["parameter"][usable]), kinds
    )
    first = usable[first_rows(groups)][groups]
    is_again = (unit[first] != unit[usable]) | (written[first] != written[usable])
    first, again = first[is_again], usable[is_again]
    results["reason"][again] = "repeats another column"
    high = results["high"]
    converted = np.array(list(map(units.convert, high[again], unit[again], unit[first])))
    with np.errstate(invalid="ignore"):  # two values that are both above a limit
        differing = (np.abs(converted - high[first]) > 0.1 * np.abs(high[first])).sum()
    if differing:
        text = (
            f"Two columns give one parameter, and {differing} rows differ by over a tenth. The "
            "first is used: to use the other, list the first under ignore in [data.columns]. If "
            "they are parts of a total, list them under [data.sums] instead."
        )
        table.notes.append(Caution("columns-differ", text, differing > len(set(first)) / 2 > 2))
