"""Charts of loads."""

from typing import Any

import numpy as np
import pandas as pd

from wqnb.charts.chart import Chart
from wqnb.charts.spec import BLUE, PALETTE, Axis, Layer, Line, Points, segments
from wqnb.core.loads import Loads
from wqnb.core.loads.estimators import ESTIMATORS
from wqnb.core.loads.load_cautions import SERIOUS_SHARE
from wqnb.core.loads.load_text import ReadableUnit, load_text, readable_unit
from wqnb.core.wrtds import WrtdsResult
from wqnb.core.wrtds.wrtds_result import flux_bias_of
from wqnb.data import calendar, formatting
from wqnb.errors import InsufficientData

_WIDEST_LINEAR = 10
"""Where the top is over this many times the median load, a linear axis would flatten most years."""


def _axes(loads: Loads, shown: pd.DataFrame, flux_unit: str) -> tuple[Axis, Axis, ReadableUnit]:
    """The axes for some columns of annual loads, the first of them the main one, and their unit."""
    if shown.iloc[:, 0].isna().all():
        raise InsufficientData(loads.summary())
    typical = shown.iloc[:, 0].median()
    unit = readable_unit(loads.unit, typical, flux_unit)
    top = np.nanmax(shown.to_numpy())
    log = bool(top > _WIDEST_LINEAR * typical and np.nanmin(shown.to_numpy()) > 0)
    years = shown.index
    # With a few years, the usual ticks would fall between them.
    ticks = {year: str(year) for year in years} if len(years) < 10 else None
    title = calendar.year_label(loads.record.first_month).capitalize()
    return (
        Axis(title, limits=(years[0] - 0.6, years[-1] + 0.6), ticks=ticks),
        Axis(f"Load ({unit.name} a year)", log, None if log else (0, 1.05 * top / unit.size or 1)),
        unit,
    )


def annual_loads(
    loads: Loads, wrtds: WrtdsResult | None = None, flux_unit: str = "", **normalization: Any
) -> Chart:
    """Each year's load with its interval, under the flow-normalised line.

    Parameters
    ----------
    loads : Loads
        From `wqnb.loads`.
    wrtds : WrtdsResult, optional
        From `wqnb.wrtds`, for the flow-normalised line.
    flux_unit : str, optional
        ``"lb/day"`` or ``"tons/year"`` shows pounds or US tons a year, in place of kg or tonnes.
    **normalization
        ``flow_window`` and ``flow_break``, as for ``wrtds.annual``.

    Returns
    -------
    Chart
        A year is hollow if over a quarter of its load passed at flows above any sampled.

    Notes
    -----
    The points follow wet and dry years. Read the trend from the line, which does not.

    Examples
    --------
    >>> import wqnb
    >>> record = wqnb.demo_record()
    >>> wqnb.charts.annual_loads(wqnb.loads(record), wqnb.wrtds(record)).y.label
    'Load (t a year)'
    """
    annual = loads.annual()
    shown = annual[["load", "load_low", "load_high"]]
    years = annual.index.to_numpy()
    if wrtds is not None:
        days = np.diff(calendar.year_start([years, years + 1], loads.record.first_month), axis=0)[0]
        flux = wrtds.annual(**normalization)["fn_flux"].reindex(years)
        shown = shown.assign(line=flux * days.astype(float))
    x, y, unit = _axes(loads, shown, flux_unit)
    load, low, high, *line = (shown / unit.size).to_numpy().T
    interval = f"{100 * loads.confidence:g}% interval"
    layers: list[Layer] = [segments(years, low, years, high, label=interval, color=BLUE, width=1.2)]
    doubtful = annual["extrapolated_percent"].to_numpy() > 100 * SERIOUS_SHARE
    for rows, label, hollow in (
        (~doubtful & ~np.isnan(load), "Load", False),
        (doubtful, "Load, much of it at unsampled flows", True),
    ):
        hover = [
            "{}: {} ({})".format(year, *load_text(row.load, row.load_low, row.load_high, unit))
            for year, row in shown[rows].iterrows()
        ]
        if rows.any():
            layers.append(
                Points(years[rows], load[rows], label, hollow=hollow, size=1.6, hover=hover)
            )
    if wrtds is not None and np.isfinite(line[0]).any():
        biased = bool(flux_bias_of(wrtds))
        label = f"Flow-normalised, by WRTDS{' (may be biased)' * biased}"
        layers.append(Line(years, line[0], label, dashed=biased))
    return Chart("Load, year by year", x, y, layers)


def load_methods(loads: Loads, flux_unit: str = "") -> Chart:
    """The annual loads of every method that the record supports.

    Parameters
    ----------
    loads : Loads
        From `wqnb.loads`. Its own method is drawn boldest.
    flux_unit : str, optional
        As for `annual_loads`.

    Returns
    -------
    Chart
        A line for each method.

    Examples
    --------
    >>> import wqnb
    >>> len(wqnb.charts.load_methods(wqnb.loads(wqnb.demo_record())).layers)
    6
    """
    table = loads.compare()
    x, y, unit = _axes(loads, table, flux_unit)
    layers = [
        Line(
            table.index,
            table[method] / unit.size,
            formatting.capital(estimator.title.removeprefix("the ")),
            color,
            width=3.0 if method == loads.method else 1.2,
        )
        for (method, estimator), color in zip(ESTIMATORS.items(), PALETTE, strict=False)
        if table[method].notna().any()
    ]
    return Chart("Loads by each method", x, y, layers)
