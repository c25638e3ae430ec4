"""Reading one record without a study."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from wqnb.data.record import Record
from wqnb.io.dataset.dataset import Dataset
from wqnb.io.settings import make_settings


def read_record(
    samples: Any,
    flow: Any = None,
    station: str | None = None,
    parameter: str | None = None,
    unit: str | None = None,
    flow_unit: str | None = None,
    *,
    stations: Any = None,
    **settings: Any,
) -> Record:
    """Read the samples of one parameter at one station, and its daily flow.

    Parameters
    ----------
    samples : path, DataFrame or list of them
        A file or folder in any layout that wqnb reads. An EGRET eList also gives the flow.
    flow : path, DataFrame, Series or list of them, optional
        Daily mean flow.
    station : str, optional
        Needed where the samples are of several stations. An agency prefix may be left off.
    parameter : str, optional
        A name in any letter case, or a USGS parameter code. Needed where there are several.
    unit, flow_unit : str, optional
        Such as ``"mg/L"`` and ``"cfs"``. They apply only where a file does not say.
    stations : path, DataFrame or list of them, optional
        Names, drainage areas, and the gauges that stations take their flow from.
    **settings
        Any other setting of study.toml's ``[data]`` table, such as ``date_order="dmy"`` or
        ``columns={"value": "Ergebnis"}``.

    Returns
    -------
    Record
        Its ``notes`` say what was converted, assumed or set aside.

    Raises
    ------
    InputError
        If a file cannot be read or is ambiguous. The message gives the fix.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"date": ["2020-01-15", "2020-02-12"], "TP (mg/L)": ["0.3", "<0.05"]})
    >>> read_record(table).samples["high"].tolist()
    [0.3, 0.05]
    """
    given = {"samples": _items(samples), "flow": _items(flow), "stations": _items(stations)}
    chosen = make_settings(unit=unit, flow_unit=flow_unit, **settings)
    dataset = Dataset(chosen, Path(), given, None if station is None else str(station))
    record = dataset.record(station, parameter)
    return replace(record, notes=tuple(dict.fromkeys((*dataset.notes, *record.notes))))


def _items(value: Any) -> list[Any]:
    if isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], pd.DataFrame):
        # dataretrieval returns a table together with its metadata.
        return list(value) if isinstance(value[1], pd.DataFrame) else [value[0]]
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]
