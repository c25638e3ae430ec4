"""What a record's load is counted in, and whether it usually has one."""

import re
from typing import NamedTuple

from wqnb.data import units
from wqnb.data.record import Record
from wqnb.data.scale import has_true_zero
from wqnb.errors import InsufficientData

MASS = "kg"
COUNT = "organisms"

_SECONDS_A_DAY = 86400
_COUNTED = re.compile(
    r"(#|n|no\.?|number|cfu|ufc|kbe|mpn|npp|nmp|col(onies|s)?\.?|counts?|cells?|org(anisms|s)?\.?"
    r"|e\.? ?coli|(cfu|mpn)(or|/)(cfu|mpn))?(/|per|_)(?P<volume>[1-9]\d*)?(?P<prefix>[mcd]?)l"
)
_IN_A_CUBIC_METRE = {"m": 1e6, "c": 1e5, "d": 1e4, "": 1e3}
_OXYGEN = re.compile(r"oxyg[eè]ne?(?! demand)|\bo2\b|^d\W?o\b|^p?00300$")


class LoadUnit(NamedTuple):
    """A load's unit, and what turns a value times m3/s into that unit a day."""

    name: str
    factor: float


def load_unit(record: Record) -> LoadUnit:
    """Kilograms, a count of organisms, or else the record's own unit times cubic metres."""
    if factor := units.flux_factor(record.unit):
        return LoadUnit(MASS, factor)
    if counted := _COUNTED.fullmatch(record.unit.casefold().replace(" ", "")):
        portions = _IN_A_CUBIC_METRE[counted["prefix"]] / int(counted["volume"] or 1)
        return LoadUnit(COUNT, portions * _SECONDS_A_DAY)
    if not record.unit:
        raise InsufficientData(
            "A load needs the samples' unit, such as mg/L, and they state none. Give it in a unit "
            "column, or under [data.units] in a study."
        )
    if not has_true_zero(record):
        raise InsufficientData(
            f"{record.parameter or 'This quantity'} has no load: its zero is only a convention, so "
            "its values cannot be multiplied by flow."
        )
    return LoadUnit(f"{record.unit} × m3", _SECONDS_A_DAY)


def basis_of(record: Record) -> str:
    """What a record's mass is counted as, such as ``N``, if its unit or its name says."""
    # The Portal's parameters have the basis in their names, as in "Nitrate, as NO3".
    named = re.search(r", as (\w+)", record.parameter)
    return units.split_basis(record.unit)[1] or (named[1] if named else "")


def usually_has_load(record: Record) -> bool:
    """Whether analysts expect a load: of a mass or a count, but not of oxygen.

    A river exchanges its oxygen with the air, so what passes a station is not what arrives below.
    """
    try:
        carried = load_unit(record).name in (MASS, COUNT)
    except InsufficientData:
        return False
    return carried and not _OXYGEN.search(record.parameter.casefold().replace("_", " "))
