"""The one table of units. Inside wqnb, flow is m3/s, flux kg/day and area km2."""

import math
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from wqnb.errors import InputError

CFS = 0.3048**3
"""One cubic foot a second, in m3/s."""

SQUARE_MILE = 2.589988110336
"""One square mile, in km2."""

# Each unit as it is displayed: its size in the inside unit, and its other spellings. Case, spaces
# and the way of writing "per" do not matter: mg/L is also MG_L, mg l-1 and "mg per l".
_CONCENTRATION = {
    "g/L": (1e3, "kg/m3 grams/liter"),
    "mg/L": (1.0, "ppm g/m3 mg/dm3 ug/ml milligrams/liter"),
    "ug/L": (1e-3, "ppb mg/m3 ug/dm3 ng/ml mcg/l micrograms/liter"),
    "ng/L": (1e-6, "ug/m3 nanograms/liter"),
    "pg/L": (1e-9, "picograms/liter"),
}
_FLOW = {
    "m3/s": (1.0, "cms cumec cumecs m3/sec cubicmeters/second"),
    "cfs": (CFS, "ft3/s ft3/sec cusec cusecs cubicfeet/second"),
    "L/s": (1e-3, "lps l/sec liters/second"),
    "ML/day": (1e3 / 86400, "ml/d megaliters/day"),
    "m3/day": (1 / 86400, "m3/d"),
    "Mgal/day": (3785.411784 / 86400, "mgd mgal/d"),
}
_AREA = {
    "km2": (1.0, "sqkm squarekilometers"),
    "mi2": (SQUARE_MILE, "sqmi squaremiles"),
    "ha": (0.01, "hectares"),
    "acres": (SQUARE_MILE / 640, "acre"),
}
# Quantities that are never converted. They are listed so that their spellings make one series.
_OTHER = {
    "mg/kg": (1.0, "milligrams/kilogram"),
    "ug/kg": (1.0, "micrograms/kilogram"),
    "uS/cm": (1.0, "umho/cm umhos/cm us/cm@25c microsiemens/centimeter"),
    "mS/cm": (1.0, ""),
    "mS/m": (1.0, ""),
    "deg C": (1.0, "°c degreescelsius"),
    "deg F": (1.0, "°f degreesfahrenheit"),
    "standard units": (1.0, "stdunits su phunits"),
    "%": (1.0, "percent"),
    **dict.fromkeys(("NTU", "FNU", "JTU", "CFU/100mL", "MPN/100mL", "#/100mL"), (1.0, "")),
    **dict.fromkeys(("mmol/L", "umol/L", "meq/L", "ueq/L", "pCi/L"), (1.0, "")),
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

_SPECIES = {
    **{name.casefold(): name for name in ("N", "P", "C", "S", "Si", "SiO2", "SO4", "CaCO3")},
    **{name.casefold(): name for name in ("NO3", "NO2", "NH3", "NH4", "PO4")},
    **{"nitrogen": "N", "phosphorus": "P", "nitrate": "NO3", "nitrite": "NO2"},
    **{"phosphate": "PO4", "calcium carbonate": "CaCO3"},
}
_ANY_SPECIES = "|".join(_SPECIES)
_BASES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<head>.*?)(?:^|[\s_]+)as[\s_]+(?P<basis>.+)(?P<tail>)",
        rf"(?P<head>.g)[\s_-]*(?P<basis>{_ANY_SPECIES})(?P<tail>\s*/\s*l|\s+l-1)",
        rf"(?P<head>.g/l)[\s_-]+(?P<basis>{_ANY_SPECIES})(?P<tail>)",
    )
]


@lru_cache(maxsize=4096)
def _key(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u")
    text = text.replace("litre", "liter").replace("metre", "meter")
    return re.sub(r"[\s^*/_.·]|per(?!cent)|[-−]1$", "", text)


def _find(table: dict[str, tuple[float, str]], unit: str) -> str | None:
    key = _key(unit)
    for name, (_, spellings) in table.items():
        if key == _key(name) or key in map(_key, spellings.split()):
            return name
    return None


def split_basis(unit: str) -> tuple[str, str]:
    """A unit, and what the mass is counted as: ``mg/l as N`` and ``mg N/L`` give ``N``."""
    for pattern in _BASES:
        if found := pattern.fullmatch(unit.strip()):
            basis = found["basis"]
            return found["head"] + found["tail"], _SPECIES.get(basis.casefold(), basis)
    return unit.strip(), ""


def standard_unit(unit: str) -> str:
    """Our spelling of the unit of a sample. One that we do not know stays as written."""
    return _find(_CONCENTRATION, unit) or _find(_OTHER, unit) or unit.strip()


def is_unit(text: str) -> bool:
    """Whether text, such as the end of a heading, is a unit that we know."""
    unit = split_basis(text)[0]
    return any(_find(table, unit) for table in (_CONCENTRATION, _FLOW, _AREA, _OTHER))


def mg_per_litre(unit: str) -> float | None:
    """The size of a unit in mg/L, or None if it is no mass per volume. ``as N`` is ignored."""
    name = _find(_CONCENTRATION, split_basis(unit)[0])
    return None if name is None else _CONCENTRATION[name][0]


def convert(value: float, unit: str, to: str) -> float:
    """A value in another unit, or NaN if there is no conversion.

    The decimal point is moved, so 50 ug/L is exactly 0.05 mg/L and ties stay ties.
    """
    size, new_size = mg_per_litre(unit), mg_per_litre(to)
    if size is None or new_size is None:
        return value if _key(standard_unit(unit)) == _key(standard_unit(to)) else math.nan
    return float(Decimal(str(value)).scaleb(round(math.log10(size / new_size))))


def area_size(unit: str) -> float | None:
    """The size of an area unit in km2, or None if the text is not one."""
    name = _find(_AREA, unit)
    return None if name is None else _AREA[name][0]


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
