"""The one chart of a finding: the samples, the trend and its band."""

import numpy as np

from wqnb.analysis.finding.finding import Finding, curve_of, record_of
from wqnb.charts.chart import Chart
from wqnb.charts.samples import TIME_AXIS, SampleText, conc_axis, period_span, sample_layers
from wqnb.charts.spec import PURPLE, Band, Layer, Line, Points
from wqnb.data import calendar, formatting
from wqnb.data.censoring import face_value
from wqnb.data.display_names import parameter_in_sentence
from wqnb.data.scale import has_true_zero


def finding_plot(finding: Finding) -> Chart:
    """Draw every sample as measured, with a finding's trend and its band over the period.

    Parameters
    ----------
    finding : Finding
        From `wqnb.find_trend`, or a study's ``analysis(...).finding``.

    Returns
    -------
    Chart

    Notes
    -----
    The trend is the typical value at the usual flow and season. It is not drawn where it lies
    beyond a detection limit, because nothing was measured there.

    Examples
    --------
    >>> import wqnb
    >>> wqnb.charts.finding_plot(wqnb.find_trend(wqnb.demo_record("sim-decline"))).title
    'Total phosphorus: samples and trend, 1996-2020'
    """
    record = record_of(finding)
    curve = curve_of(finding)
    samples = record.samples
    values = face_value(record.samples)
    time = calendar.decimal_year(samples["date"])
    positive = values > 0
    wide = has_true_zero(record) and values.max() > 10 * values[positive].min()
    axis = conc_axis(record, log=bool(wide))
    drawn = positive | (not axis.log)
    layers: list[Layer] = [
        period_span(record, finding.years),
        *sample_layers(samples[drawn], time[drawn], values[drawn], record.unit),
    ]
    if not drawn.all():  # a few zeros must not force a scale that hides the trend
        foot = np.full((~drawn).sum(), values[positive].min() / 2)
        hover = SampleText(samples, record.unit, ~drawn)
        layers.append(Points(time[~drawn], foot, "Zero or below", PURPLE, "cross", hover=hover))
    title = f"{formatting.capital(parameter_in_sentence(record.parameter))}: samples"
    if curve is not None and not curve.hidden.all():
        # A band that runs away must not squeeze the samples into a line.
        least, most = values[values > 0].min() if axis.log else values.min(), values.max()
        room = (
            (least / 5, most * 5)
            if axis.log
            else (least - np.ptp(values) / 2, most + np.ptp(values) / 2)
        )
        middle = np.where(
            (curve.middle >= room[0]) & (curve.middle <= room[1]) & ~curve.hidden,
            curve.middle,
            np.nan,
        )
        label = "Trend at the usual flow" if finding.flow_adjusted else "Trend"
        layers += [
            Band(
                curve.time,
                np.where(curve.hidden, np.nan, np.clip(curve.low, *room)),
                np.where(curve.hidden, np.nan, np.clip(curve.high, *room)),
                f"{100 * finding.confidence:g}% band",
                opacity=0.25,
            ),
            Line(curve.time, middle, label),
        ]
        title += " and trend, {}-{}".format(*finding.years)
    return Chart(title, TIME_AXIS, axis, layers, height=0.95)
