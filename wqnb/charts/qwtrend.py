"""The charts of Vecchia and Nustad (2020): figures 6, 12, 15 and 16."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wqnb.charts.chart import Chart, Panel
from wqnb.charts.record import score_rules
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
    PURPLE,
    SKY,
    Axis,
    Layer,
    Line,
    Points,
    Rule,
)
from wqnb.core.qwtrend import AttributeStep, QwtrendResult
from wqnb.core.qwtrend.preliminary import OUTLIER_SCORE, spline_terms
from wqnb.core.qwtrend.trends import in_words
from wqnb.data import formatting, units

_ATTRIBUTE_COLORS = (BLUE, GREEN, PURPLE, SKY)


def _points(result: QwtrendResult, y: object, by_season: bool = False) -> list[Layer]:
    """The model's samples, coloured by attribute, with censored ones at their imputed values."""
    samples = result.prepared.samples
    unit = result.prepared.record.unit
    x = samples["time"].to_numpy() % (1 if by_season else np.inf)
    values = np.asarray(y)
    exact = (samples["low"] == samples["high"]).to_numpy()
    counts = samples["attribute"].value_counts()
    names = list(counts.index[: len(_ATTRIBUTE_COLORS)])
    groups = [
        (exact & (samples["attribute"] == name).to_numpy(), name or "Sample", color)
        for name, color in zip(names, _ATTRIBUTE_COLORS, strict=False)
    ]
    groups.append((~exact | ~samples["attribute"].isin(names).to_numpy(), "Other", GREY))
    return [
        layer
        for rows, label, color in groups
        for layer in sample_layers(
            samples[rows], x[rows], values[rows], unit, label, color, "imputed"
        )
    ]


def _at_samples(result: QwtrendResult) -> pd.DataFrame:
    return result.intervals.iloc[result.prepared.samples["interval"]]


def _log_chart(result: QwtrendResult, title: str, log_conc: object, *lines: Layer) -> Chart:
    layers = [*_points(result, 10 ** np.asarray(log_conc)), *lines]
    return Chart(title, TIME_AXIS, conc_axis(result.prepared.record, log=True), layers)


def qwtrend_anomalies(result: QwtrendResult, flow_unit: str = "m3/s") -> Panel:
    """Flow split into its long-term, mid-term and short-term anomalies (figure 6A).

    Parameters
    ----------
    result : QwtrendResult
        From `wqnb.qwtrend`.
    flow_unit : str, default "m3/s"
        The unit to show flow in, such as ``"cfs"``, ``"L/s"`` or ``"ML/day"``.

    Returns
    -------
    Panel
        A chart for each anomaly, drawn about the geometric mean flow.

    Notes
    -----
    The long-term anomaly is the mean over the past year of log flow's departure from its mean. The
    mid-term anomaly is the mean of what is left over the past nine 5-day intervals, and the
    short-term anomaly is the rest.

    References
    ----------
    Vecchia, A. V. and Nustad, R. A. (2020). Time-series model, statistical methods, and software
        documentation for R-QWTREND. U.S. Geological Survey Open-File Report 2020-1014.
        https://doi.org/10.3133/ofr20201014

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.qwtrend(wqnb.demo_record(), "1996x2021", error_model=1)
    >>> panel = wqnb.charts.qwtrend_anomalies(fit)
    """
    table = result.intervals
    flow = table["flow"] / units.flow_size(flow_unit)
    mean = 10 ** np.log10(flow).mean()
    rows = {
        "Long-term anomaly": (flow, "Flow", "ltfa"),
        "Mid-term anomaly": (flow / 10 ** table["ltfa"], "Flow less the long-term anomaly", "mtfa"),
        "Short-term anomaly": (flow * np.nan, "", "stfa"),
    }
    charts = [
        Chart(
            title,
            TIME_AXIS,
            flow_axis(flow_unit),
            [
                Line(table.index, rest, label, GREY, 0.7),
                Line(
                    table.index,
                    mean * 10 ** table[name],
                    title,
                    width=1.8 if name == "ltfa" else 0.9,
                ),
                Rule("y", mean, "Geometric mean", BLUE),
            ],
            height=0.7,
        )
        for title, (rest, label, name) in rows.items()
    ]
    return Panel(charts, columns=1)


def qwtrend_preparation(result: QwtrendResult) -> Panel:
    """The samples, and the preliminary model that imputes and flags them (figure 6B to D).

    Parameters
    ----------
    result : QwtrendResult
        From `wqnb.qwtrend`.

    Returns
    -------
    Panel
        The samples through time, by season, adjusted for flow with the preliminary spline, and
        detrended with the outlier bounds. Censored samples are at their imputed values.

    References
    ----------
    Vecchia, A. V. and Nustad, R. A. (2020). Time-series model, statistical methods, and software
        documentation for R-QWTREND. U.S. Geological Survey Open-File Report 2020-1014.
        https://doi.org/10.3133/ofr20201014

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.qwtrend(wqnb.demo_record(), "1996x2021", error_model=1)
    >>> panel = wqnb.charts.qwtrend_preparation(fit)
    """
    samples = result.prepared.samples
    scale = result.prepared.scale
    adjusted = samples["log_conc"] - samples["variability"]
    level = samples["trend"].mean()
    spline = Line(samples["time"], 10 ** samples["trend"], "Preliminary spline")
    bounds = [
        Rule("y", 10 ** (level + s * OUTLIER_SCORE * scale), "Outlier bounds") for s in (-1, 1)
    ]
    axis = conc_axis(result.prepared.record, log=True)
    return Panel(
        [
            _log_chart(result, "Samples through time", samples["log_conc"]),
            Chart(
                "Samples by season",
                SEASON_AXIS,
                axis,
                _points(result, 10 ** samples["log_conc"], True),
            ),
            _log_chart(result, "Flow-adjusted", adjusted, spline),
            _log_chart(
                result, "Flow-adjusted and detrended", adjusted - samples["trend"] + level, *bounds
            ),
        ]
    )


def qwtrend_trend(result: QwtrendResult) -> Panel:
    """Flow-adjusted samples with the trend; again without any attribute steps (figure 15).

    Parameters
    ----------
    result : QwtrendResult
        From `wqnb.qwtrend`.

    Returns
    -------
    Panel
        One chart, and a second if the model has an `AttributeStep`.

    References
    ----------
    Vecchia, A. V. and Nustad, R. A. (2020). Time-series model, statistical methods, and software
        documentation for R-QWTREND. U.S. Geological Survey Open-File Report 2020-1014.
        https://doi.org/10.3133/ofr20201014

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.qwtrend(wqnb.demo_record(), "1996x2021", error_model=1)
    >>> panel = wqnb.charts.qwtrend_trend(fit)
    """
    table = result.intervals
    samples = _at_samples(result)
    river = Line(table.index, 10 ** table["river_trend"], "Trend in the river")
    title = f"Flow-adjusted samples: {in_words(*result.terms)}"
    if not any(isinstance(trend, AttributeStep) for trend in result.terms):
        return Panel([_log_chart(result, title, samples["flow_adjusted"], river)])
    stepped = Line(samples.index, 10 ** samples["trend"], "Trend with attribute steps", width=1.2)
    return Panel(
        [
            _log_chart(result, title, samples["flow_adjusted"], stepped),
            _log_chart(
                result, "With the attribute steps removed", samples["river_adjusted"], river
            ),
        ]
    )


def qwtrend_fit(result: QwtrendResult) -> Panel:
    """Flow-related variability, and the data without serial correlation (figure 12A, C, D).

    Parameters
    ----------
    result : QwtrendResult
        From `wqnb.qwtrend`.

    Returns
    -------
    Panel
        The samples with the flow-related variability; adjusted for flow and filtered, with the
        trend; and detrended too, with a spline.

    Notes
    -----
    The last chart's spline is flat if the model's trends leave no change unexplained.

    References
    ----------
    Vecchia, A. V. and Nustad, R. A. (2020). Time-series model, statistical methods, and software
        documentation for R-QWTREND. U.S. Geological Survey Open-File Report 2020-1014.
        https://doi.org/10.3133/ofr20201014

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.qwtrend(wqnb.demo_record(), "1996x2021", error_model=1)
    >>> panel = wqnb.charts.qwtrend_fit(fit)
    """
    table = result.intervals
    samples = _at_samples(result)
    level = result.coefficients.loc["intercept", "estimate"]
    time = samples.index.to_numpy()
    basis = np.c_[np.ones(len(time)), spline_terms(time, result.years)]
    smooth = basis @ np.linalg.lstsq(basis, samples["filtered"], rcond=None)[0]
    variability = Line(
        table.index, 10 ** (level + table["variability"]), "Flow-related variability", width=0.7
    )
    trend = Line(table.index, 10 ** table["river_trend"], "Trend in the river")
    spline = Line(time, 10 ** (level + smooth), "Spline: flat if no trend is left")
    charts = [
        _log_chart(
            result, "Samples and flow-related variability", samples["log_conc"], variability
        ),
        _log_chart(
            result,
            "Flow-adjusted and filtered",
            samples["river_trend"] + samples["filtered"],
            trend,
        ),
        _log_chart(
            result, "Flow-adjusted, filtered and detrended", level + samples["filtered"], spline
        ),
    ]
    return Panel(charts, columns=1)


def qwtrend_residuals(result: QwtrendResult) -> Panel:
    """Standardised residuals against time and season (figure 12E and F).

    Parameters
    ----------
    result : QwtrendResult
        From `wqnb.qwtrend`.

    Returns
    -------
    Panel
        Two charts, with rules at 3.5 standard deviations.

    References
    ----------
    Vecchia, A. V. and Nustad, R. A. (2020). Time-series model, statistical methods, and software
        documentation for R-QWTREND. U.S. Geological Survey Open-File Report 2020-1014.
        https://doi.org/10.3133/ofr20201014

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.qwtrend(wqnb.demo_record(), "1996x2021", error_model=1)
    >>> panel = wqnb.charts.qwtrend_residuals(fit)
    """
    scores = _at_samples(result)["standardized"]
    axis = Axis("Standardised residual")
    return Panel(
        [
            Chart(
                f"Residuals against {name}",
                x,
                axis,
                [*_points(result, scores, x is SEASON_AXIS), *score_rules()],
            )
            for name, x in (("time", TIME_AXIS), ("season", SEASON_AXIS))
        ]
    )


def qwtrend_annual(result: QwtrendResult, flux_unit: str = "kg/day") -> Panel:
    """Annual geometric mean, flow-weighted mean and flux, with their trends (figure 12H to J).

    Parameters
    ----------
    result : QwtrendResult
        From `wqnb.qwtrend`.
    flux_unit : str, default "kg/day"
        The unit to show flux in, such as ``"t/year"`` or ``"lb/day"``.

    Returns
    -------
    Panel
        A chart of each, by calendar year. A quantity that has no flux gets two.

    References
    ----------
    Vecchia, A. V. and Nustad, R. A. (2020). Time-series model, statistical methods, and software
        documentation for R-QWTREND. U.S. Geological Survey Open-File Report 2020-1014.
        https://doi.org/10.3133/ofr20201014

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.qwtrend(wqnb.demo_record(), "1996x2021", error_model=1)
    >>> panel = wqnb.charts.qwtrend_annual(fit)
    """
    annual = result.annual()
    unit = result.prepared.record.unit
    charts = []
    for name, title, shown, size in (
        ("geometric_mean", "Geometric mean", unit, 1.0),
        ("flow_weighted_mean", "Flow-weighted mean", unit, 1.0),
        ("flux", "Flux", flux_unit, units.flux_size(flux_unit)),
    ):
        values = annual[name] / size
        hover = [f"{year}: {formatting.number(value)} {shown}" for year, value in values.items()]
        layers: list[Layer] = [
            Points(annual.index, values, "Annual value", size=1.4, hover=hover),
            Line(annual.index, annual[f"{name}_trend"] / size, "Flow-averaged trend"),
        ]
        if values.notna().any():
            charts.append(
                Chart(title, Axis("Calendar year"), Axis(with_unit(title, shown)), layers, 0.9)
            )
    return Panel(charts)


def qwtrend_exceedance(result: QwtrendResult, levels: Sequence[float]) -> Chart:
    """The chance of exceeding each level (thin), and its share of each year (heavy): figure 16.

    Parameters
    ----------
    result : QwtrendResult
        From `wqnb.qwtrend`.
    levels : sequence of float
        Concentrations above zero, in the record's unit.

    Returns
    -------
    Chart
        Two lines for each level, under average flows.

    See Also
    --------
    QwtrendResult.exceedance : The numbers.

    References
    ----------
    Vecchia, A. V. and Nustad, R. A. (2020). Time-series model, statistical methods, and software
        documentation for R-QWTREND. U.S. Geological Survey Open-File Report 2020-1014.
        https://doi.org/10.3133/ofr20201014

    Examples
    --------
    >>> import wqnb
    >>> fit = wqnb.qwtrend(wqnb.demo_record(), "1996x2021", error_model=1)
    >>> chart = wqnb.charts.qwtrend_exceedance(fit, levels=[0.1, 0.2])
    """
    chance = result.exceedance(levels, by="interval")
    annual = result.exceedance(levels)
    layers: list[Layer] = []
    for i, level in enumerate(levels):
        color = PALETTE[i % len(PALETTE)]
        label = f"Over {level:g} {result.prepared.record.unit}"
        layers.append(Line(chance.index, chance.iloc[:, i], "", color, 0.6))
        layers.append(Line(annual.index + 0.5, annual.iloc[:, i], label, color, 3))
    title = "Exceedance under average flows: probability (thin) and share of the year (heavy)"
    return Chart(title, TIME_AXIS, Axis("Probability, or share of year", limits=(0, 1)), layers)
