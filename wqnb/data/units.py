"""The one table of units. Inside wqnb, flow is m3/s, flux kg/day and area km2."""

import re
import unicodedata

from wqnb.errors import InputError

CFS = 0.3048**3
"""One cubic foot a second, in m3/s."""

SQUARE_MILE = 2.589988110336
"""One square mile, in km2."""

# Each unit as it is displayed: its size in the inside unit, and its other spellings.
_CONCENTRATION = {
    "g/L": (1e3, "kg/m3"),
    "mg/L": (1.0, "ppm g/m3 mg/dm3 mgl milligramsperliter milligramsperlitre"),
    "ug/L": (1e-3, "ppb mg/m3 mcg/l ugl microgramsperliter microgramsperlitre"),
    "ng/L": (1e-6, "ug/m3 ngl nanogramsperliter nanogramsperlitre"),
    "pg/L": (1e-9, ""),
}
_FLOW = {
    "m3/s": (1.0, "m3s cms cumec cumecs m3/sec m3s-1 cubicmeterspersecond cubicmetrespersecond"),
    "cfs": (CFS, "ft3/s ft3s ft3/sec cusec cusecs cubicfeetpersecond"),
    "L/s": (1e-3, "ls lps l/sec"),
    "ML/day": (1e3 / 86400, "ml/d mld"),
    "m3/day": (1 / 86400, "m3/d m3d"),
    "Mgal/day": (3785.411784 / 86400, "mgd mgal/d"),
}
_FLUX = {
    "kg/day": (1.0, "kg/d"),
    "t/day": (1e3, "t/d"),
    "kg/year": (1 / 365.25, "kg/yr"),
    "t/year": (1e3 / 365.25, "t/yr"),
    "lb/day": (0.45359237, "lb/d"),
    "tons/year": (907.18474 / 365.25, "tons/yr"),
}
FLOW_UNITS = tuple(_FLOW)
FLUX_UNITS = tuple(_FLUX)

_BASIS = re.compile(r"\s+as\s*\S+\s*$", re.IGNORECASE)


def _find(table: dict[str, tuple[float, str]], unit: str) -> str | None:
    key = re.sub(r"[\s^*]", "", unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u"))
    for name, (_, spellings) in table.items():
        if key == name.casefold() or key in spellings.split():
            return name
    return None


def standard_unit(unit: str) -> str:
    """Our spelling of a concentration unit. One that is no mass per volume stays as written."""
    return _find(_CONCENTRATION, unit) or unit.strip()


def mg_per_litre(unit: str) -> float | None:
    """The size of a unit in mg/L, or None if it is no mass per volume. ``as N`` is ignored."""
    name = _find(_CONCENTRATION, _BASIS.sub("", unit))
    return None if name is None else _CONCENTRATION[name][0]


def flux_factor(unit: str) -> float | None:
    """What turns concentration times m3/s into kg/day, or None for a quantity with no flux."""
    size = mg_per_litre(unit)
    return None if size is None else 86.4 * size


def standard_flow_unit(unit: str) -> str | None:
    """Our spelling of a flow unit, or None if the text is not one."""
    return _find(_FLOW, unit)


def flow_size(unit: str) -> float:
    """The size of a flow unit in m3/s."""
    return _size(_FLOW, unit, "flow")


def flux_size(unit: str) -> float:
    """The size of a flux unit in kg/day."""
    return _size(_FLUX, unit, "flux")


def _size(table: dict[str, tuple[float, str]], unit: str, quantity: str) -> float:
    name = _find(table, unit)
    if name is None:
        raise InputError(f"{unit!r} is not a unit of {quantity}. Use one of: {', '.join(table)}.")
    return table[name][0]
