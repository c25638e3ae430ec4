"""Sorting results into series that may be pooled, each in one unit.

Results are pooled only if name, fraction, basis (``as P``), kind of unit and parameter code agree.
The work is done on the distinct kinds of result, which are few even in a national download.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from wqnb.data import units
from wqnb.io.dataset.parameters import OXYGEN, PH, PH_UNITS, find_parameters, is_never_a_mass
from wqnb.io.grouping import Results, first_rows, group_numbers
from wqnb.io.settings import DataSettings

NO_UNIT = "no unit, in a series that has several"

_KEYS = ("station", "parameter", "alias", "code", "unit", "itemised", "censored", "usable")
_SATURATION = re.compile(r"(?i)(%|percent|pct)\W*(of )?(air )?sat\w*\.?|sat\w*\W*%")
_BASIS_IN_NAME = re.compile(r"(?i)(?:(?<![a-z])as[ _](\w+)|[-_ .\d](N|P|S|Si))\)?$")
_CLOSE_LEVELS = 1.5


@dataclass(slots=True)
class _Kind:
    """Results that are alike in all that decides their series. It starts as the file has it."""

    station: str
    parameter: str
    alias: str
    """Its name in the file, if ``[data.names]`` has given it another."""
    code: str
    unit: str
    itemised: bool
    censored: bool
    usable: bool
    weight: float
    """Its number of results, or next to nothing if they are set aside."""
    number: int
    stem: str = ""
    basis: str = ""
    written: str = ""
    written_basis: str = ""
    basis_guessed: bool = False
    factor: float = 1.0
    folded: str = ""
    """What it is grouped by in the step at hand."""
    unplaced: bool = False
    target: str = ""
    label: str = ""


def name_series(results: Results, settings: DataSettings, notes: list[str]) -> Results:
    """Results with final names and converted values.

    It adds ``stem``, the name before anything was appended to keep series apart; ``written``, the
    unit in which each value was given ("" if the series' unit was assumed); and ``basis`` and
    ``written_basis``, which differ where one was converted to the other or assumed.
    """
    results = results | {
        "censored": results["low"] != results["high"],
        "usable": results["reason"] == "",
    }
    which = group_numbers(*(results[name] for name in _KEYS))
    firsts = first_rows(which)
    weights = np.bincount(which) * np.where(results["usable"][firsts], 1.0, 1e-9)
    cells = (results[name][firsts].tolist() for name in _KEYS)
    kinds = [
        _Kind(*fields) for fields in zip(*cells, weights.tolist(), range(len(firsts)), strict=True)
    ]
    notes += _state_units(kinds, settings)
    _unify_names(kinds)
    _fill_blanks(kinds)
    notes += _convert_bases(kinds, which, results["high"], settings)
    _keep_apart(kinds)

    def spread(name: str, dtype: type = object) -> np.ndarray:
        return np.array(list(map(attrgetter(name), kinds)), dtype=dtype)[which]

    texts = ("parameter", "code", "stem", "written", "basis", "written_basis")
    results["reason"][spread("unplaced", bool) & results.pop("usable")] = NO_UNIT
    del results["itemised"]
    _convert_values(results, kinds, which)
    named = {"unit": spread("label"), "basis_guessed": spread("basis_guessed", bool)}
    return results | named | {name: spread(name) for name in texts}


def _convert_values(results: Results, kinds: Sequence[_Kind], which: np.ndarray) -> None:
    changes: dict[tuple[str, str, float], list[int]] = defaultdict(list)
    for kind in kinds:
        if kind.unit not in ("", kind.target) or kind.factor != 1:
            changes[kind.unit or kind.target, kind.target, kind.factor].append(kind.number)
    for (unit, target, factor), numbers in changes.items():
        rows = np.isin(which, numbers)
        for name in ("low", "high", "limit"):
            values, codes = np.unique(results[name][rows], return_inverse=True)
            converted = np.array([units.convert(value, unit, target) for value in values])
            results[name][rows] = converted[codes] * factor


def _grouped(kinds: Iterable[_Kind], *by: str) -> Iterable[list[_Kind]]:
    groups = defaultdict(list)
    key = attrgetter(*by)
    for kind in kinds:
        groups[key(kind)].append(kind)
    return groups.values()


def _commonest(group: Iterable[_Kind], field: str) -> str:
    """The value of a field that most results have, ignoring blanks."""
    totals: dict[str, float] = defaultdict(float)
    for kind in group:
        if value := getattr(kind, field):
            totals[value] += kind.weight
    # Ties go to the value that sorts first, so that the order of rows does not matter.
    return min(totals, key=lambda value: (-totals[value], value), default="")


def _distinct(group: Iterable[_Kind], field: str) -> set[str]:
    """The values of a field that the usable results have, ignoring blanks."""
    return {getattr(kind, field) for kind in group if kind.usable} - {""}


def _state_units(kinds: list[_Kind], settings: DataSettings) -> list[str]:
    """Split off each basis, and give the settings' units to series whose files state none.

    Returns notes on the units in the settings that no series takes.
    """
    declared = {name.casefold(): name for name in settings.units}
    matched = set()
    taken = set()
    for group in _grouped(kinds, "station", "parameter"):
        # A stray blank among stated units takes the series' unit, never the study's default.
        silent = not any(units.split_basis(kind.unit)[0] for kind in group)
        for kind in group:
            unit, basis = units.split_basis(kind.unit)
            names = (
                declared.get(text.casefold()) for text in (kind.alias, kind.parameter, kind.code)
            )
            name = next(filter(None, names), None)
            given = settings.units[name] if name else ""
            if not given and silent and settings.unit:
                unfit = is_never_a_mass(kind.parameter) and units.mg_per_litre(settings.unit)
                given = "" if unfit else settings.unit
            given_unit, given_basis = units.split_basis(given)
            matched.add(name)
            if (given_unit and not unit) or (given_basis and not basis):
                taken.add(name)
            kind.unit = unit or given_unit
            kind.basis = basis or given_basis
    _unify_units(kinds)
    notes = [
        f"[data.units] names {name!r}, whose files state its unit, so it has no effect."
        if name in matched
        else f"[data.units] names {name!r}, which is no parameter's name."
        for name in settings.units
        if name not in taken
    ]
    if settings.unit and None not in taken:
        notes.append(f'unit = "{settings.unit}" has no effect: no series lacks such a unit.')
    return notes


def _unify_units(kinds: list[_Kind]) -> None:
    """One spelling for each unit."""
    for group in _grouped(kinds, "parameter", "unit"):
        name, unit = group[0].parameter, group[0].unit
        if unit in ("C", "F") and "temp" in name.casefold():
            unit = f"deg {unit}"
        unit = units.standard_unit(unit)
        folded = unit.casefold().replace(" ", "")
        if PH.match(name) and PH_UNITS.fullmatch(unit):
            folded = "the unit of pH"
        elif _SATURATION.fullmatch(unit) or (unit == "%" and OXYGEN.match(name)):
            folded = "percent of saturation"
        for kind in group:
            kind.unit = unit
            kind.folded = folded
    for group in _grouped(kinds, "folded"):
        unit = _commonest(group, "unit")
        for kind in group:
            kind.unit = kind.written = unit


def _unify_names(kinds: list[_Kind]) -> None:
    """One spelling for names that differ in case, or that share a code and a first word."""
    for kind in kinds:
        kind.folded = kind.parameter.casefold()
    for group in _grouped(kinds, "folded"):
        name = _commonest(group, "parameter")
        first_word = re.split(r"\W", group[0].folded)[0]
        for kind in group:
            kind.parameter = kind.stem = name
            kind.folded = first_word
    # The Portal's two formats call one code's fraction "Total" and "Unfiltered".
    for group in _grouped((kind for kind in kinds if kind.code), "code", "folded"):
        name = _commonest(group, "parameter")
        for kind in group:
            kind.parameter = kind.stem = name


def _fill_blanks(kinds: list[_Kind]) -> None:
    """Keep a result with a blank unit or basis in its series, where there is only one such."""
    for by in (("station", "parameter", "code"), ("station", "parameter")):
        for group in _grouped(kinds, *by):
            own_series = any(not k.basis and k.unit and not k.censored for k in group)
            coded = "code" in by and group[0].code
            for field in ("basis", "unit") if coded or not own_series else ("unit",):
                blank = [kind for kind in group if not getattr(kind, field)]
                if blank and len(_distinct(group, field)) == 1:
                    usual = _commonest(group, field)
                    for kind in blank:
                        setattr(kind, field, usual)
    for group in _grouped(kinds, "station", "parameter"):
        several = len(_distinct(group, "unit")) > 1
        for kind in group:
            kind.written_basis = kind.basis
            if several and not kind.unit:
                kind.unplaced = True
                kind.weight = 0.0


def _convert_bases(
    kinds: list[_Kind], which: np.ndarray, values: np.ndarray, settings: DataSettings
) -> list[str]:
    """Put on one basis the parameters that ``basis`` names, and those that ``names`` has joined.

    Returns notes on the entries of ``basis`` that change nothing.
    """
    codes = {(kind.stem, kind.code) for kind in kinds}
    asked = {stem: name for name in settings.basis for stem in find_parameters(name, codes)}
    idle = dict(settings.basis)
    for group in _grouped(kinds, "stem"):
        name = asked.get(group[0].stem)
        is_joined = any(kind.alias for kind in group)
        if is_joined:
            _take_bases_from_names(group, which, values)
        stated = _distinct(group, "basis")
        elements = {units.element_of(basis) for basis in stated}
        if name:
            target = settings.basis[name]
        elif is_joined and len(elements) == 1 and "" not in elements:
            target = min(stated if len(stated) == 1 else elements)
        else:
            continue
        for kind in group:
            # A blank is taken for the basis asked for, or for the only one that there is.
            basis = kind.basis or (target if name or len(stated) == 1 else "")
            factor = units.basis_factor(kind.unit, basis, target)
            if kind.basis != target and not math.isnan(factor):
                kind.basis = target
                kind.factor = factor
        if any(kind.basis != kind.written_basis for kind in group):
            idle.pop(name or "", None)
            code = _commonest((k for k in group if k.written_basis == target), "code")
            for kind in group:
                kind.itemised = kind.itemised and not is_joined  # it has the name that was given
                kind.code = code if kind.basis != kind.written_basis else kind.code
    return [
        f"[data.basis] has no effect on {name!r}: "
        + (
            f"none of it converts to {basis}."
            if name in asked.values()
            else "no parameter is so named."
        )
        for name, basis in idle.items()
    ]


def _take_bases_from_names(group: list[_Kind], which: np.ndarray, values: np.ndarray) -> None:
    """Heed the bases in joined names, such as ``NO3-N`` and ``Nitrate as NO3``, if they differ.

    A bare ``NO3`` is written for either. It is taken for the ion only if its values bear that out.
    """
    named = {kind.alias: _basis_in_name(kind.alias) for kind in group if not kind.basis}
    elements = {kind.basis or named[kind.alias] for kind in group} - {""}
    guessed = set()
    for alias in named if len(elements) == 1 else ():
        factor = units.basis_factor("", ion := units.split_basis(f"as {alias}")[1], min(elements))
        if factor < 1 / _CLOSE_LEVELS**1.5:  # a smaller difference would not show in the values
            own = _level([k for k in group if k.alias == alias], which, values)
            rest = _level([k for k in group if k.alias != alias], which, values)
            if rest / _CLOSE_LEVELS < own * factor < rest * _CLOSE_LEVELS:
                named[alias] = ion
                guessed.add(alias)
    if len({kind.basis or named[kind.alias] for kind in group} - {""}) > 1:
        for kind in (kind for kind in group if not kind.basis):
            kind.basis = kind.written_basis = named[kind.alias]
            kind.basis_guessed = kind.alias in guessed


def _basis_in_name(name: str) -> str:
    found = _BASIS_IN_NAME.search(name)
    basis = units.split_basis(f"as {found[1] or found[2]}")[1] if found else ""
    return basis if units.element_of(basis) else ""


def _level(group: Sequence[_Kind], which: np.ndarray, values: np.ndarray) -> float:
    """The median of some kinds' detected values, in mg/L where their unit converts."""
    own = [
        values[which == kind.number] * (units.mg_per_litre(kind.unit) or 1.0)
        for kind in group
        if kind.usable and not kind.censored
    ]
    return float(np.median(np.concatenate(own))) if own else math.nan


def _keep_apart(kinds: list[_Kind]) -> None:
    """Lengthen the names of results that share a name but must not be pooled, and label units."""
    for group in _grouped(kinds, "parameter"):
        bases = {kind.basis for kind in group if kind.usable and (kind.basis or kind.unit)}
        for kind in (kind for kind in group if kind.basis):
            if kind.itemised or len(bases) > 1:
                kind.parameter += f", as {kind.basis}"
            else:
                kind.label = f" as {kind.basis}"
    families = {unit: units.family(unit) for unit in {kind.unit for kind in kinds}}
    for kind in kinds:
        kind.folded = families[kind.unit]
    for group in _grouped(kinds, "parameter"):
        has_mass = any(kind.folded == units.MASS_PER_VOLUME for kind in group)
        main = units.MASS_PER_VOLUME if has_mass else _commonest(group, "folded")
        for others in _grouped((k for k in group if k.folded not in (main, "")), "folded"):
            unit = _commonest(others, "unit")
            for kind in others:
                kind.parameter += f", in {unit}"
    for group in _grouped(kinds, "parameter"):
        main = _commonest(group, "code")
        for kind in group:
            kind.code = kind.code or main
            if kind.code != main:
                kind.parameter += f", code {kind.code}"
    for group in _grouped(kinds, "station", "parameter"):
        target = _commonest(group, "unit")
        for kind in group:
            kind.target = target
            kind.label = target and target + kind.label
