"""Charts of a WRTDS fit and its bootstrap."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from wqnb.charts.chart import Chart, Panel
from wqnb.charts.regression import residual_panel
from wqnb.charts.samples import (
    SEASON_AXIS,
    TIME_AXIS,
    conc_axis,
    flow_axis,
    sample_layers,
    with_unit,
)
from wqnb.charts.spec import (
    BLUE,
    GREEN,
    GREY,
    PALETTE,
    RED,
    Axis,
    Band,
    Cells,
    Layer,
    Line,
    Points,
    Rule,
    bars,
)
from wqnb.core.wrtds import Bands, Bootstrap, WrtdsResult
from wqnb.core.wrtds.wrtds_result import months_of
from wqnb.data import calendar, formatting, units
from wqnb.data.censoring import face_value

_NAMES = {"conc": "Concentration", "flux": "Flux"}


def wrtds_history(
    result: WrtdsResult, bands: Bands | None = None, flux_unit: str = "kg/day", **normalization: Any
) -> Panel:
    """Annual and flow-normalised concentration and flux.

    Parameters
    ----------
    result : WrtdsResult
        From `wqnb.wrtds`.
    bands : Bands, optional
        From ``result.bands()``, to shade the confidence band. Make them with the same ``months``,
        ``flow_window`` and ``flow_break`` as are given here.
    flux_unit : str, default "kg/day"
        The unit to show flux in, such as ``"t/year"`` or ``"lb/day"``.
    **normalization
        ``months``, ``flow_window`` and ``flow_break``, as for ``result.annual``.

    Returns
    -------
    Panel
        A chart of concentration and, if the quantity has one, of flux.

    Notes
    -----
    The points are each year's estimates at the flows that occurred, so they follow wet and dry
    years. Read the trend from the flow-normalised line.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.wrtds(wqnb.demo_record())
    >>> panel = wqnb.charts.wrtds_history(fit, flux_unit="t/year")
    """
    annual = result.annual(**normalization)
    record = result.record
    charts = []
    if bands is not None:
        annual = annual.join(bands.annual().filter(regex="_low|_high"))
    years = annual.index
    year_axis = Axis(calendar.year_label(record.first_month).capitalize())
    months = months_of(result, normalization.get("months"))
    season = "" if len(months) == 12 else calendar.list_months(months)
    if season:
        year_axis = Axis(f"Year in which the {season} season ends")
    for name, unit, size in (
        ("conc", record.unit, 1.0),
        ("flux", flux_unit, units.flux_size(flux_unit)),
    ):
        values = annual / size
        if name == "flux" and values[name].isna().all():
            continue
        layers: list[Layer] = []
        if bands is not None:
            label = f"{100 * bands.settings['confidence']:g}% band"
            layers.append(Band(years, values[f"fn_{name}_low"], values[f"fn_{name}_high"], label))
        hover = [
            f"{year}: {formatting.number(value)} {unit}" for year, value in values[name].items()
        ]
        layers += [
            Points(years, values[name], f"{season or 'Annual'} mean", size=1.4, hover=hover),
            Points(years, values[f"kalman_{name}"], "WRTDS-K", GREEN, "square", hollow=True),
            Line(years, values[f"fn_{name}"], "Flow-normalised"),
        ]
        axis = conc_axis(record, log=False) if name == "conc" else Axis(with_unit("Flux", unit))
        charts.append(
            Chart(
                f"{_NAMES[name]}{season and ' in '}{season}, year by year", year_axis, axis, layers
            )
        )
    return Panel(charts)


def _usual_flows(result: WrtdsResult) -> np.ndarray:
    """Flows from the 2nd to the 98th percentile, where the surface is supported by data."""
    flow = result.daily["flow"]
    low, high = flow[flow > 0].quantile([0.02, 0.98])
    return np.geomspace(low, high, 40)


def _seen(result: WrtdsResult, dates: np.ndarray, flows: np.ndarray) -> np.ndarray:
    """True for each date (rows) and flow that lies among the flows of that time of year."""
    flow = result.daily["flow"]
    months = flow.groupby(flow.index.month)
    low, high = (
        months.quantile(q).reindex(calendar.month(dates)).to_numpy()[:, None] for q in (0.01, 0.99)
    )
    return (flows >= low) & (flows <= high)


def wrtds_surface(result: WrtdsResult, flow_unit: str = "m3/s") -> Chart:
    """Expected concentration through time and flow.

    Parameters
    ----------
    result : WrtdsResult
        From `wqnb.wrtds`.
    flow_unit : str, default "m3/s"
        The unit to show flow in, such as ``"cfs"``, ``"L/s"`` or ``"ML/day"``.

    Returns
    -------
    Chart
        Concentration as colour, between the 2nd and the 98th percentile of daily flow.

    See Also
    --------
    wrtds_difference : The change in the surface between two years.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.wrtds(wqnb.demo_record())
    >>> chart = wqnb.charts.wrtds_surface(fit)
    """
    dates = result.daily.index[::15]
    flows = _usual_flows(result)
    cells = Cells(
        calendar.decimal_year(dates),
        flows / units.flow_size(flow_unit),
        result.predict(dates, flows).T,
        conc_axis(result.record).label,
    )
    return Chart("The concentration surface", TIME_AXIS, flow_axis(flow_unit), [cells])


def wrtds_difference(result: WrtdsResult, start: int, end: int, flow_unit: str = "m3/s") -> Chart:
    """The percent change in the surface between two years. Flows rare in a season are blank.

    Parameters
    ----------
    result : WrtdsResult
        From `wqnb.wrtds`.
    start, end : int
        The earlier and the later year.
    flow_unit : str, default "m3/s"
        The unit to show flow in, such as ``"cfs"``, ``"L/s"`` or ``"ML/day"``.

    Returns
    -------
    Chart
        The percent change as colour, by season and flow.

    Notes
    -----
    A change at low flows points to steady sources, such as effluent or groundwater, and one at high
    flows to runoff.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.wrtds(wqnb.demo_record())
    >>> chart = wqnb.charts.wrtds_difference(fit, 2000, 2019)
    """
    flows = _usual_flows(result)
    first_month = result.record.first_month
    before, after = (
        calendar.year_start(y, first_month) + np.arange(2, 365, 5) for y in (start, end)
    )
    change = 100 * (result.predict(after, flows) / result.predict(before, flows) - 1)
    change[~_seen(result, after, flows)] = np.nan
    order = np.argsort(calendar.decimal_year(after) % 1)
    season = (np.arange(len(order)) + 0.5) / len(order)
    shown = flows / units.flow_size(flow_unit)
    cells = Cells(season, shown, change[order].T, "Change (%)", diverging=True, percent=True)
    title = f"Change in concentration from {start} to {end}, by season and flow"
    return Chart(title, SEASON_AXIS, flow_axis(flow_unit), [cells])


def wrtds_curves(result: WrtdsResult, dates: Sequence[Any], flow_unit: str = "m3/s") -> Chart:
    """Expected concentration against flow on each date, over the flows usual at that season.

    Parameters
    ----------
    result : WrtdsResult
        From `wqnb.wrtds`.
    dates : sequence of str or date
        The days to draw, such as ``["2000-05-01", "2019-05-01"]``. The same day of different years
        shows the change apart from season.
    flow_unit : str, default "m3/s"
        The unit to show flow in, such as ``"cfs"``, ``"L/s"`` or ``"ML/day"``.

    Returns
    -------
    Chart
        A curve for each date.

    See Also
    --------
    WrtdsResult.predict : The numbers.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.wrtds(wqnb.demo_record())
    >>> chart = wqnb.charts.wrtds_curves(fit, ["2000-05-01", "2019-05-01"])
    """
    days = np.array([calendar.as_day("dates", date) for date in dates])
    flows = _usual_flows(result)
    curves = np.where(_seen(result, days, flows), result.predict(days, flows), np.nan)
    layers: list[Layer] = [
        Line(flows / units.flow_size(flow_unit), curve, str(day), PALETTE[i % len(PALETTE)])
        for i, (day, curve) in enumerate(zip(days, curves, strict=True))
    ]
    axis = conc_axis(result.record, log=False)
    return Chart("Concentration against flow, by date", flow_axis(flow_unit), axis, layers)


def wrtds_months(changes: pd.DataFrame) -> Chart:
    """The flow-normalised change in each month of the year.

    Parameters
    ----------
    changes : DataFrame
        From `WrtdsResult.change_by_month`.

    Returns
    -------
    Chart
        The percent change in concentration and in flux, by month.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.wrtds(wqnb.demo_record())
    >>> chart = wqnb.charts.wrtds_months(fit.change_by_month(2000, 2019))
    """
    x = np.arange(12)
    layers: list[Layer] = [
        Rule("y", 0.0),
        Points(x - 0.1, changes["conc_percent"], "Concentration", size=1.8),
        Points(x + 0.1, changes["flux_percent"], "Flux", RED, "square", size=1.6),
    ]
    axis = Axis("Month", limits=(-0.6, 11.6), ticks=dict(enumerate(changes.index)))
    return Chart("Flow-normalised change in each month", axis, Axis("Change (%)"), layers)


def wrtds_residuals(result: WrtdsResult, flow_unit: str = "m3/s") -> Panel:
    """Cross-validation residuals against time, flow, season and the estimate.

    Parameters
    ----------
    result : WrtdsResult
        From `wqnb.wrtds`.
    flow_unit : str, default "m3/s"
        The unit to show flow in, such as ``"cfs"``, ``"L/s"`` or ``"ML/day"``.

    Returns
    -------
    Panel
        Four charts, in ln units.

    Notes
    -----
    The residuals should scatter evenly about zero. A curve or a funnel shows something that the
    model lacks. A censored sample is drawn at its expected residual.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.wrtds(wqnb.demo_record())
    >>> panel = wqnb.charts.wrtds_residuals(fit)
    """
    return residual_panel(result.cross_validation, result.record, flow_unit)


def wrtds_observed(result: WrtdsResult) -> Chart:
    """Each sample against its cross-validation estimate.

    Parameters
    ----------
    result : WrtdsResult
        From `wqnb.wrtds`.

    Returns
    -------
    Chart
        Both on logarithmic axes, with the 1:1 line.

    Notes
    -----
    Each estimate comes from a fit that leaves its sample out, so the scatter is that of a
    prediction.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.wrtds(wqnb.demo_record())
    >>> chart = wqnb.charts.wrtds_observed(fit)
    """
    samples = result.cross_validation
    unit = result.record.unit
    span = [samples["conc"].min(), samples["conc"].max()]
    layers: list[Layer] = [
        *sample_layers(samples, samples["conc"], face_value(samples), unit),
        Line(span, span, "1:1", GREY),
    ]
    axes = (Axis(with_unit(name, unit), log=True) for name in ("Estimated", "Observed"))
    return Chart("Observed against estimated", next(axes), next(axes), layers)


def bootstrap_histogram(result: Bootstrap, goal: float | None = None) -> Panel:
    """The replicates' percent changes, with the likelihood that a goal such as -15 was met.

    Parameters
    ----------
    result : Bootstrap
        From `WrtdsResult.bootstrap` or `Bands.bootstrap`.
    goal : float, optional
        A percent change to mark: -15 is a fall of 15% or more.

    Returns
    -------
    Panel
        A histogram for concentration and, if the quantity has one, for flux.

    References
    ----------
    Hirsch, R. M., Archfield, S. A. and De Cicco, L. A. (2015). A bootstrap method for estimating
        uncertainty of water quality trends. Environmental Modelling & Software 73.

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.wrtds(wqnb.demo_record())
    >>> test = fit.bootstrap(2000, 2019, replicates=50, rng=1)
    >>> panel = wqnb.charts.bootstrap_histogram(test, goal=-15)
    """
    charts = []
    for name, test in (("conc", result.conc), ("flux", result.flux)):
        if np.isnan(test.estimate):
            continue
        shown = np.clip(
            test.percent_replicates, *np.quantile(test.percent_replicates, [0.002, 0.998])
        )
        counts, edges = np.histogram(shown, bins=min(24, len(shown) // 3))
        layers: list[Layer] = [
            bars(edges, counts, color=BLUE),
            Rule("x", 0.0),
            Rule(
                "x", test.percent, f"Estimate {formatting.percent(test.percent)}", RED, dashed=False
            ),
        ]
        if goal is not None:
            label = f"Goal {goal:+g}%: met in {test.goal_likelihood(goal):.0%}"
            layers.append(Rule("x", goal, label, GREEN))
        title = f"Change in flow-normalised {_NAMES[name].lower()}"
        charts.append(Chart(title, Axis("Change (%)"), Axis("Replicates"), layers))
    return Panel(charts)
