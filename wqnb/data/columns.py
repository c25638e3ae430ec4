"""A table's columns as plain arrays. A network's run asks for a million of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

Columns = Mapping[str, np.ndarray]
"""A table as an array for each column."""

_BARE_COLUMN = getattr(pd.DataFrame, "_get_column_array", None)


def column(table: pd.DataFrame, name: str) -> np.ndarray:
    """``table[name].to_numpy()``, not to be written to.

    Making the Series takes ten times as long as the rest, so it is skipped where pandas allows.
    """
    if _BARE_COLUMN is None:
        return table[name].to_numpy()
    values = np.asarray(_BARE_COLUMN(table, table.columns.get_loc(name))).view()
    values.flags.writeable = False
    return values


def columns_of(table: pd.DataFrame) -> Columns:
    """Every column."""
    return {name: column(table, name) for name in table.columns}


def rows_of(columns: Columns, rows: Any) -> Columns:
    """Some rows of every column, by a mask or by positions."""
    return {name: values[rows] for name, values in columns.items()}


def quantile(values: np.ndarray, shares: Any) -> Any:
    """``np.quantile`` of finite values, in a tenth of the time where they are few."""
    places = np.arange(len(values))
    return np.interp(np.multiply(shares, places[-1]), places, np.sort(values))
