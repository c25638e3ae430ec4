"""Grouping the rows of plain arrays. pandas would spend longer setting out than a record takes."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wqnb.data.columns import Columns

Results = dict[str, np.ndarray]
"""The results of one table or of a whole study, as an array for each column. Text is ``object``."""


def group_numbers(*keys: np.ndarray) -> np.ndarray:
    """Each row's group, numbered from 0 in order of appearance. NaN is a key like any other."""
    numbers = pd.factorize(keys[0], use_na_sentinel=False)[0]
    for key in keys[1:]:
        codes, levels = pd.factorize(key, use_na_sentinel=False)
        if len(levels) > 1:
            numbers = pd.factorize(numbers * len(levels) + codes)[0]
    return numbers


def first_rows(numbers: np.ndarray) -> np.ndarray:
    """The first row of each group that `group_numbers` gave."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))


def rows_by_group(*keys: np.ndarray) -> list[np.ndarray]:
    """The positions of each group's rows, with the groups in order of appearance."""
    if not len(keys[0]):
        return []
    numbers = group_numbers(*keys)
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])


def count_repeats(*keys: np.ndarray) -> int:
    """How many rows have the same keys as an earlier row."""
    return len(keys[0]) - 1 - int(group_numbers(*keys).max(initial=-1))


def mapped(function: Callable[..., Any], *keys: np.ndarray, dtype: Any = object) -> np.ndarray:
    """A function of each row's keys, called once for each distinct set of them."""
    numbers = group_numbers(*keys)
    found = [function(*(key[row] for key in keys)) for row in first_rows(numbers)]
    return np.array(found, dtype=dtype)[numbers]


def repeated_text(text: str, length: int) -> np.ndarray:
    """A column that holds one text. Unlike ``np.full``, it keeps a single copy of the text."""
    return np.array([text], dtype=object).repeat(length)


def among(texts: np.ndarray, wanted: Iterable[str | None]) -> np.ndarray:
    """Where a column of text has one of these. ``np.isin`` would sort all the text."""
    return mapped(set(wanted).__contains__, texts, dtype=bool)


def joined(parts: Sequence[Columns]) -> Results:
    """Tables with the same columns, one under the other."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def as_frame(columns: Columns, names: Iterable[str], rows: Any = slice(None)) -> pd.DataFrame:
    """Some columns and rows as a DataFrame, with each column's type as it is."""
    kept = {name: columns[name][rows] for name in names}
    return pd.DataFrame({name: pd.Series(own, dtype=own.dtype) for name, own in kept.items()})
