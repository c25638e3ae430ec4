"""Tables in the units that the settings choose. Inside wqnb, flow is m3/s and flux kg/day."""

from collections.abc import Sequence

import pandas as pd

from wqnb.analysis.analysis import Analysis
from wqnb.data import units
from wqnb.data.display_names import heading_for


def rows_in_units(table: pd.DataFrame, a: Analysis, amounts: Sequence[str]) -> pd.DataFrame:
    """A table whose ``unit`` column gives the unit of each row's ``amounts``."""
    flow = a.settings.flow_unit
    flux = a.settings.flux_unit
    table = table.copy()
    for unit in set(table["unit"]) - {a.record.unit}:
        if unit in ("m3/s", *units.FLUX_UNITS):
            new, size = (flow, units.flow_size) if unit == "m3/s" else (flux, units.flux_size)
            rows = table["unit"] == unit
            table.loc[rows, table.columns.intersection(amounts)] *= size(unit) / size(new)
            table.loc[rows, "unit"] = new
    return table


def columns_in_units(table: pd.DataFrame, a: Analysis) -> pd.DataFrame:
    """A table of annual values, with each column's unit in its heading."""
    flow = a.settings.flow_unit
    flux = a.settings.flux_unit
    kinds = {
        "flow": (flow, units.flow_size(flow)),
        "flux": (flux, units.flux_size(flux)),
        "conc": (a.record.unit, 1.0),
        "yield": ("kg/km2/year", 1.0),
    }
    columns = {}
    for name, values in table.items():
        unit, size = kinds[name.rpartition("_")[2]]
        columns[heading_for(name) + (f" ({unit})" if unit else "")] = values / size
    return pd.DataFrame(columns)
