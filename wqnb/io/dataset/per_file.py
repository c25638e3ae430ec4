"""The settings that act on one file's results, before all files are put together."""

import pandas as pd

from wqnb.data import units
from wqnb.data.cautions import Caution
from wqnb.io.dataset.series import find_parameters, parameter_codes
from wqnb.io.formats.cells import Table
from wqnb.io.layouts.stations import StationMatcher
from wqnb.io.settings import DataSettings

LEFT_OUT = "left out by the settings"


def apply_settings(
    results: pd.DataFrame, table: Table, settings: DataSettings, label: str
) -> pd.DataFrame:
    """A table's results with names joined, stations left out, and its own units stated."""
    own = settings.own_to(label)
    written = results["parameter"]
    if own.parameter and not table.all("parameter") and written.nunique() == 1:
        results["parameter"] = own.parameter
    if own.unit or own.units:
        given = {name.casefold(): unit for name, unit in own.units.items()}
        stated = results["parameter"].map(lambda name: given.get(name.casefold(), own.unit or ""))
        results["unit"] = results["unit"].mask(results["unit"] == "", stated)
    for name, others in settings.names.items():
        codes = parameter_codes(results)
        found = [match for other in (name, *others) for match in find_parameters(other, codes)]
        results.loc[results["parameter"].isin(found), ["parameter", "code"]] = name, ""
    ids = StationMatcher(results["station"].unique())
    unwanted = results["station"].isin([ids.find(name) for name in settings.exclude_stations])
    if settings.exclude_stations and table.all("name") and len(table) == len(results):
        unwanted |= table.get("name").map(settings.exclude_stations.__contains__, bool)
    if own.parameters:
        codes = parameter_codes(results)
        kept = [name for wanted in own.parameters for name in find_parameters(wanted, codes)]
        unwanted |= ~results["parameter"].isin(kept)
    results.loc[unwanted, "reason"] = LEFT_OUT
    if (results["row"] >= 0).any():
        _set_aside_twice_given(results, written, table)
    return results.drop(columns="row")


def _set_aside_twice_given(results: pd.DataFrame, written: pd.Series, table: Table) -> None:
    """One result that a wide table gives in two units, or under two names, counts once."""
    usable = results[results["reason"] == ""]
    kinds = {u: f"{units.family(u)} {units.split_basis(u)[1]}" for u in usable["unit"].unique()}
    keys = [usable["row"], usable["parameter"].str.casefold(), usable["unit"].map(kinds)]
    if not pd.concat(keys, axis=1).duplicated().any():
        return
    first = usable.assign(name=written)[["name", "unit", "high"]].groupby(keys).transform("first")
    again = usable[(first["unit"] != usable["unit"]) | (first["name"] != written[usable.index])]
    results.loc[again.index, "reason"] = "repeats another column"
    first = first.loc[again.index]
    converted = pd.Series(
        map(units.convert, again["high"], again["unit"], first["unit"]), again.index
    )
    if differing := ((converted - first["high"]).abs() > 0.1 * first["high"].abs()).sum():
        text = (
            f"Two columns give one parameter, and {differing} rows differ by over a tenth. The "
            "first is used: to use the other, list the first under ignore in [data.columns]."
        )
        table.notes.append(Caution("columns-differ", text))
