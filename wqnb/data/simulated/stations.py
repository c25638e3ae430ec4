"""Six simulated stations whose truth is known. Each teaches one thing.

The seeds are ones in which chance does not obscure the lesson, so the stations say nothing about
the methods' error rates.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wqnb.data import calendar
from wqnb.data.record import Record, build_record
from wqnb.data.simulated.rivers import Curve, River
from wqnb.errors import check_choice


def _path(*points: tuple[float, float]) -> Curve:
    """Straight lines on the log scale through (time, ratio to the start) points."""
    times, ratios = zip(*points, strict=True)
    return lambda time: np.interp(time, times, np.log(ratios))


def _change_laboratory(samples: pd.DataFrame) -> None:
    later = samples["date"] >= "2009-01-01"
    samples["attribute"] = np.where(later, "Lab B", "Lab A")
    samples.loc[later, ["low", "high"]] *= 1.35


def _censor(samples: pd.DataFrame) -> None:
    year = calendar.calendar_year(samples["date"])
    limit = np.select([year < 2004, year < 2012], [0.05, 0.03], 0.01)
    below = samples["high"] < limit
    samples.loc[below, "low"] = -np.inf
    samples.loc[below, "high"] = limit[below]


def _slip_decimal_points(samples: pd.DataFrame) -> None:
    for row, factor in {23: 10, 61: 10, 248: 0.1, 395: 0.1}.items():
        samples.loc[row, ["low", "high"]] *= factor


@dataclass(frozen=True)
class _Station:
    name: str
    parameter: str
    place: tuple[float, float]
    seed: int
    river: River
    truth: str
    laboratory: Callable[[pd.DataFrame], None] | None = None


_STATIONS = {
    "sim-decline": _Station(
        "Alder Creek",
        "total phosphorus",
        (44.62, -90.41),
        7,
        River(median_conc=0.2, flow_slope=0.3, trend=_path((1996.25, 1), (2020.25, 0.6))),
        "A real decline: concentration at any given flow falls steadily by 40%.",
    ),
    "sim-drought": _Station(
        "Dry Fork",
        "chloride",
        (44.21, -90.88),
        164,
        River(
            median_flow=30,
            median_conc=40,
            flow_slope=-0.45,
            seasonality=0.05,
            spread=0.12,
            flow_trend=_path((2007, 1), (2019, 0.35)),
        ),
        "No change at any given flow. A drought deepens from 2007, and less water dilutes less.",
    ),
    "sim-reversal": _Station(
        "Mill River",
        "nitrate",
        (44.05, -90.12),
        3,
        River(
            median_flow=55,
            median_conc=1.5,
            trend=_path((1996, 1), (2002, 1.38), (2008, 1.6), (2014, 1.16), (2020, 1)),
        ),
        "A reversal: concentration rises by 60% until 2008, then falls back to where it began.",
    ),
    "sim-laboratory": _Station(
        "Stone Brook",
        "total nitrogen",
        (44.48, -89.63),
        112,
        River(median_flow=4, median_conc=2.0, flow_slope=0.12, spread=0.16),
        "No change in the river. From 2009 another laboratory reads 35% higher.",
        _change_laboratory,
    ),
    "sim-limits": _Station(
        "Clear Run",
        "ammonia",
        (44.93, -89.95),
        53,
        River(median_flow=7, median_conc=0.04, flow_slope=0.1, spread=0.6),
        "No change. The detection limit falls from 0.05 to 0.03 in 2004 and to 0.01 in 2012.",
        _censor,
    ),
    "sim-outliers": _Station(
        "Heron River",
        "sulfate",
        (43.78, -89.71),
        6,
        River(median_flow=90, median_conc=25, flow_slope=-0.2, seasonality=0.1, spread=0.14),
        "No change. Four values have a slipped decimal point: two are ten times too high, in "
        "1997 and 1999, and two ten times too low, in 2009 and 2017.",
        _slip_decimal_points,
    ),
}


def demo_truth() -> pd.DataFrame:
    """The simulated stations, with what is really happening at each.

    Returns
    -------
    DataFrame
        By station: ``name, parameter, latitude, longitude, area_km2``; ``change_percent``, the true
        change at a given flow from the first water year to the last; and ``truth``, in words.

    See Also
    --------
    demo_record : The record of one of them.

    Examples
    --------
    >>> round(float(demo_truth().loc["sim-decline", "change_percent"]))
    -40
    """
    rows = {}
    for station, spec in _STATIONS.items():
        start, end = spec.river.trend(np.array(spec.river.years) + 0.25)
        rows[station] = {
            "name": f"{spec.name} (simulated)",
            "parameter": spec.parameter,
            "latitude": spec.place[0],
            "longitude": spec.place[1],
            "area_km2": 110.0 * spec.river.median_flow,
            "change_percent": 100 * np.expm1(end - start),
            "truth": spec.truth,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("station")


def demo_record(station: str = "sim-decline") -> Record:
    """The record of one simulated station: 25 water years, the same on every call.

    Parameters
    ----------
    station : str, default "sim-decline"
        ``"sim-decline"`` (a steady fall), ``"sim-drought"`` (a trend in flow alone),
        ``"sim-reversal"`` (a rise and then a fall), ``"sim-laboratory"`` (a change of laboratory),
        ``"sim-limits"`` (falling detection limits) or ``"sim-outliers"`` (slipped decimal points).

    Returns
    -------
    Record
        Samples in mg/L with daily flow. A note says that they are simulated.

    See Also
    --------
    demo_truth : What is true of each station.

    Notes
    -----
    Each station was chosen so that chance does not obscure its lesson. They therefore say nothing
    about the methods' error rates.

    Examples
    --------
    >>> demo_record("sim-drought").years
    (1996, 2020)
    """
    check_choice("station", station, list(_STATIONS))
    spec = _STATIONS[station]
    about = demo_truth().loc[station]
    rng = np.random.default_rng(spec.seed)
    flow = _round(spec.river.daily_flow(rng))
    conc = spec.river.sample(flow, rng)
    samples = pd.DataFrame({"date": conc.index, "low": conc.to_numpy(), "high": conc.to_numpy()})
    if spec.laboratory:
        spec.laboratory(samples)
    samples["low"], samples["high"] = _round(samples["low"]), _round(samples["high"])
    return build_record(
        samples,
        flow,
        ["These data are simulated."],
        unit="mg/L",
        station=station,
        parameter=spec.parameter,
        name=about["name"],
        area_km2=float(about["area_km2"]),
    )


def _round(values: pd.Series) -> pd.Series:
    """Three significant figures, as gauges and laboratories report."""
    return values.map(lambda value: float(f"{value:.3g}"))
