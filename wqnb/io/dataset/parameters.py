"""Finding the parameter that a name or a code means, and what its name says of it."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from wqnb.data.columns import Columns
from wqnb.errors import InputError
from wqnb.io.formats.headings import inner_unit, split_unit
from wqnb.io.grouping import among, first_rows, group_numbers
from wqnb.io.layouts.samples import UNNAMED

PH = re.compile(r"(?i)\W*((field|lab\w*)\W+)?ph(?![a-z])")
PH_UNITS = re.compile(
    r"(?i)(std\.? |standard |ph[ -]?)?(units?|unit[eé]s?( ph)?)|ph|s\.?u\.?|unitless|1"
)
OXYGEN = re.compile(
    r"(?i)(?!.*(demand|bedarf|consum|isotop|\b[bc]od))"
    r".*(ox[yi]g|sauerstoff|zuurstof|oksygen|(?<![a-z])(d\.?o|o2)(?![a-z]))"
)
_NEVER_A_MASS = re.compile(r"(?i)temp|conduct|^cond\b|^cond_|turbid|secchi|coli")


def is_never_a_mass(name: str) -> bool:
    """Whether a name is that of pH, temperature or another quantity that has no flux."""
    return bool(PH.match(name) or _NEVER_A_MASS.search(name))


def rows_named(wanted: str, results: Columns) -> np.ndarray:
    """Where the results are of a parameter, given by its name with or without its basis."""
    for column in ("parameter", "stem"):
        keys = results[column], results["code"]
        firsts = first_rows(group_numbers(*keys))
        if names := find_parameters(wanted, zip(*(key[firsts] for key in keys), strict=True)):
            break
    return among(results[column], names)


def find_parameters(wanted: str, names: Iterable[tuple[str, str]]) -> list[str]:
    """The names, of these (name, code) pairs, that a name or code means. An exact name wins."""
    names = list(names)
    text = wanted.strip().casefold()
    code = text.removeprefix("p").zfill(5)
    exact = [name for name, _ in names if name == wanted]
    alike = [name for name, own in names if text == name.casefold() or code == own]
    bare = split_unit(text)[0]  # a heading may be given with or without its unit
    return exact or alike or [name for name, _ in names if inner_unit(name.casefold())[0] == bare]


def parameter_codes(results: Columns, rows: Any = slice(None)) -> list[tuple[str, str]]:
    """The name and code of each parameter among some rows."""
    names, codes = (results[name][rows] for name in ("parameter", "code"))
    first = first_rows(group_numbers(names))
    return list(zip(names[first], codes[first], strict=True))


def pick_parameter(parameter: str | None, rows: Columns, where: str) -> str:
    """The one name among these results that is meant, or an error that lists the choices."""
    usable = rows["usable"]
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


def parameter_choices(results: Columns) -> str:
    """Parameters for a message, the most sampled first."""
    codes = dict(parameter_codes(results))
    counts = Counter(results["parameter"]).most_common()
    parts = [f"{name!r}{codes[name] and f' ({codes[name]})'}" for name, _ in counts[:20] if name]
    rest = f" and {len(counts) - 20} more" if len(counts) > 20 else ""
    return ", ".join(parts) + rest
