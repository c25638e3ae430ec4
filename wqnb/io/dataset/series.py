"""Sorting results into series that may be pooled, each in one unit.

Results are pooled only if name, fraction, basis (``as P``), kind of unit and parameter code agree.
The work is done on the distinct kinds of result, which are few even in a national download.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from wqnb.data import units
from wqnb.data.columns import Columns
from wqnb.errors import InputError
from wqnb.io.formats.headings import inner_unit, split_unit
from wqnb.io.layouts.samples import UNNAMED
from wqnb.io.settings import DataSettings

_PH = re.compile(r"(?i)\W*((field|lab\w*)\W+)?ph(?![a-z])")
_PH_UNITS = re.compile(
    r"(?i)(std\.? |standard |ph[ -]?)?(units?|unit[eé]s?( ph)?)|ph|s\.?u\.?|unitless|1"
)
_NEVER_A_MASS = re.compile(r"(?i)temp|conduct|^cond\b|^cond_|turbid|secchi|coli")
_KEYS = ["station", "parameter", "code", "unit", "itemised", "censored", "usable"]


def name_series(results: pd.DataFrame, settings: DataSettings) -> pd.DataFrame:
    """Results with final names and converted values.

    It adds ``stem``, the name before anything was appended to keep series apart, and
    ``written``, the unit in which each value was given ("" if the series' unit was assumed).
    """
    results = results.assign(
        censored=results["low"] != results["high"], usable=results["reason"] == ""
    )
    which = results.groupby(_KEYS, sort=False).ngroup().to_numpy()
    _, firsts, counts = np.unique(which, return_index=True, return_counts=True)
    kinds = results.iloc[firsts][_KEYS].reset_index(drop=True)
    kinds["weight"] = counts * np.where(kinds["usable"], 1.0, 1e-9)
    _state_units(kinds, settings)
    _unify_names(kinds)
    _fill_blanks(kinds)
    _keep_apart(kinds)
    kinds["target"] = _commonest(kinds, ["station", "parameter"], "unit")
    kinds["code"] = _commonest(kinds, ["parameter"], "code")
    suffix = (" as " + kinds["basis"]).where(kinds["basis_in_unit"], "")
    kinds["label"] = (kinds["target"] + suffix).where(kinds["target"] != "", "")

    def spread(name: str) -> pd.Series:
        return pd.Series(kinds[name].to_numpy(dtype=object)[which], results.index, dtype=object)

    bounds = results[["low", "high", "limit"]].to_numpy(copy=True)
    differing = kinds[(kinds["unit"] != kinds["target"]) & (kinds["unit"] != "")]
    for (unit, target), group in differing.groupby(["unit", "target"]):
        rows = np.isin(which, group.index)
        values, codes = np.unique(bounds[rows], return_inverse=True)
        converted = np.array([units.convert(value, unit, target) for value in values])
        bounds[rows] = converted[codes].reshape(-1, 3)
    unplaced = (kinds["unplaced"] & kinds["usable"]).to_numpy()[which]
    return results.drop(columns=["itemised", "usable"]).assign(
        **{name: spread(name) for name in ("parameter", "code", "stem", "written")},
        unit=spread("label"),
        low=bounds[:, 0],
        high=bounds[:, 1],
        limit=bounds[:, 2],
        reason=results["reason"].mask(unplaced, "no unit, in a series that has several"),
    )


def find_parameters(wanted: str, names: Iterable[tuple[str, str]]) -> list[str]:
    """The names, of these (name, code) pairs, that a name or code means. An exact name wins."""
    names = list(names)
    text = wanted.strip().casefold()
    code = text.removeprefix("p").zfill(5)
    exact = [name for name, _ in names if name == wanted]
    alike = [name for name, own in names if text == name.casefold() or code == own]
    bare = split_unit(text)[0]  # a heading may be given with or without its unit
    return exact or alike or [name for name, _ in names if inner_unit(name.casefold())[0] == bare]


def parameter_codes(
    results: pd.DataFrame | Columns, rows: Any = slice(None)
) -> list[tuple[str, str]]:
    """The name and code of each parameter among some rows."""
    names, codes = (np.asarray(results[name])[rows] for name in ("parameter", "code"))
    first = np.unique(pd.factorize(names)[0], return_index=True)[1]
    return list(zip(names[first], codes[first], strict=True))


def pick_parameter(parameter: str | None, rows: Columns, where: str) -> str:
    """The one name among these results that is meant, or an error that lists the choices."""
    usable = rows["reason"] == ""
    if parameter is not None and parameter in rows["parameter"][usable].tolist():
        return parameter
    codes = parameter_codes(rows, usable if usable.any() else slice(None))
    names = [name for name, _ in codes]
    if parameter is not None and names != [UNNAMED]:
        wanted = str(parameter)
        names = find_parameters(wanted, codes) or find_parameters(wanted, parameter_codes(rows))
    if len(names) == 1:
        return names[0]
    problem = f"{len(names)} parameters fit" if names else f"No parameter is {parameter!r}"
    raise InputError(f"{problem}{where}. Set parameter to one of: {parameter_choices(rows)}.")


def parameter_choices(results: pd.DataFrame | Columns) -> str:
    """Parameters for a message, the most sampled first."""
    codes = dict(parameter_codes(results))
    counts = Counter(results["parameter"]).most_common()
    parts = [f"{name!r}{codes[name] and f' ({codes[name]})'}" for name, _ in counts[:20] if name]
    rest = f" and {len(counts) - 20} more" if len(counts) > 20 else ""
    return ", ".join(parts) + rest


def _commonest(kinds: pd.DataFrame, by: list[str], column: str) -> pd.Series:
    """For each kind, the value of a column that most results in its group have, ignoring blanks."""
    groups = list(zip(*(kinds[name].tolist() for name in by), strict=True))
    totals: dict[tuple[tuple[str, ...], str], float] = defaultdict(float)
    for group, value, weight in zip(groups, kinds[column].tolist(), kinds["weight"], strict=True):
        if value:
            totals[group, value] += weight
    # Ties go to the value that sorts first, so that the order of rows does not matter.
    best = dict(sorted(totals, key=lambda pair: (-totals[pair], pair[1]), reverse=True))
    return pd.Series([best.get(group, "") for group in groups], kinds.index, dtype=object)


def _distinct(kinds: pd.DataFrame, by: list[str], values: pd.Series) -> pd.Series:
    """For each kind, how many values the usable results in its group have, ignoring blanks."""
    stated = values.where(kinds["usable"] & (values != ""))
    return stated.groupby([kinds[name] for name in by]).transform("nunique")


def _state_units(kinds: pd.DataFrame, settings: DataSettings) -> None:
    """Split off each basis, and give the settings' units to series whose files state none."""
    declared = {name.casefold(): unit for name, unit in settings.units.items()}
    parts = {unit: units.split_basis(unit) for unit in kinds["unit"].unique()}
    stated = kinds["unit"].map(lambda unit: parts[unit][0] != "")
    # A stray blank among stated units takes the series' unit, never the study's default.
    silent = ~stated.groupby([kinds["station"], kinds["parameter"]]).transform("any")
    found = []
    for name, code, text, quiet in zip(
        kinds["parameter"], kinds["code"], kinds["unit"], silent, strict=True
    ):
        unit, basis = parts[text]
        if not unit:
            given = declared.get(name.casefold()) or declared.get(code.casefold())
            if not given and quiet and settings.unit:
                other = _PH.match(name) or _NEVER_A_MASS.search(name)
                given = None if other and units.mg_per_litre(settings.unit) else settings.unit
            unit, given_basis = units.split_basis(given or "")
            basis = basis or given_basis
        if unit in ("C", "F") and "temp" in name.casefold():
            unit = f"deg {unit}"
        found.append((unit, basis))
    standard = {unit: units.standard_unit(unit) for unit, _ in set(found)}
    kinds["unit"] = [standard[unit] for unit, _ in found]
    kinds["basis"] = [basis for _, basis in found]
    kinds["folded"] = kinds["unit"].str.casefold().str.replace(" ", "")
    ph = kinds["parameter"].str.match(_PH) & kinds["unit"].str.fullmatch(_PH_UNITS)
    kinds["folded"] = kinds["folded"].mask(ph, "the unit of pH")
    kinds["unit"] = kinds["written"] = _commonest(kinds, ["folded"], "unit")


def _unify_names(kinds: pd.DataFrame) -> None:
    """One spelling for names that differ in case, or that share a code and a first word."""
    kinds["folded"] = kinds["parameter"].str.casefold()
    kinds["parameter"] = _commonest(kinds, ["folded"], "parameter")
    # The Portal's two formats call one code's fraction "Total" and "Unfiltered".
    kinds["folded"] = kinds["folded"].str.extract(r"^(\w*)")[0]
    by_code = _commonest(kinds, ["code", "folded"], "parameter")
    kinds["parameter"] = kinds["stem"] = by_code.where(kinds["code"] != "", kinds["parameter"])


def _fill_blanks(kinds: pd.DataFrame) -> None:
    """Keep a result with a blank unit or basis in its series, where there is only one such."""
    series = ["station", "parameter"]
    for by in ([*series, "code"], series):
        detected_bare = (kinds["basis"] == "") & (kinds["unit"] != "") & ~kinds["censored"]
        own_series = detected_bare.groupby([kinds[name] for name in by]).transform("any")
        coded = (kinds["code"] != "") & ("code" in by)
        fill = (kinds["basis"] == "") & (_distinct(kinds, by, kinds["basis"]) == 1)
        fill &= ~own_series | coded
        kinds["basis"] = kinds["basis"].mask(fill, _commonest(kinds, by, "basis"))
        fill = (kinds["unit"] == "") & (_distinct(kinds, by, kinds["unit"]) == 1)
        kinds["unit"] = kinds["unit"].mask(fill, _commonest(kinds, by, "unit"))
    kinds["unplaced"] = (kinds["unit"] == "") & (_distinct(kinds, series, kinds["unit"]) > 1)
    kinds.loc[kinds["unplaced"], "weight"] = 0.0


def _keep_apart(kinds: pd.DataFrame) -> None:
    """Lengthen the names of results that share a name but must not be pooled."""

    def append(rows: pd.Series, text: pd.Series) -> None:
        kinds["parameter"] = kinds["parameter"].mask(rows, kinds["parameter"] + text)

    counted = kinds["basis"].replace("", "none").mask(kinds["unit"] == "", kinds["basis"])
    based = kinds["basis"] != ""
    in_name = based & (kinds["itemised"] | (_distinct(kinds, ["parameter"], counted) > 1))
    append(in_name, ", as " + kinds["basis"])
    kinds["basis_in_unit"] = based & ~in_name

    families = {unit: units.family(unit) for unit in kinds["unit"].unique()}
    kinds["family"] = kinds["unit"].map(families)
    has_mass = (
        (kinds["family"] == units.MASS_PER_VOLUME).groupby(kinds["parameter"]).transform("any")
    )
    main = _commonest(kinds, ["parameter"], "family").mask(has_mass, units.MASS_PER_VOLUME)
    append(
        (kinds["family"] != main) & (kinds["family"] != ""),
        ", in " + _commonest(kinds, ["parameter", "family"], "unit"),
    )

    main = _commonest(kinds, ["parameter"], "code")
    append((kinds["code"] != main) & (kinds["code"] != ""), ", code " + kinds["code"])
