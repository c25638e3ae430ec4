"""The one chart of a finding: the samples, the trend and its band."""

import numpy as np

from wqnb.analysis.finding.result import Finding, curve_of, record_of
from wqnb.charts.chart import Chart
from wqnb.charts.samples import TIME_AXIS, conc_axis, period_span, sample_layers
from wqnb.charts.spec import Band, Layer, Line
from wqnb.core import words
from wqnb.core.labels import parameter_in_sentence
from wqnb.data import calendar
from wqnb.data.censoring import face_value


def finding_plot(finding: Finding) -> Chart:
    """Every sample as measured, with the finding's trend over its period."""
    record, curve = record_of(finding), curve_of(finding)
    samples, axis = record.samples, conc_axis(record)
    time, values = calendar.decimal_year(samples["date"]), face_value(samples)
    layers: list[Layer] = [
        period_span(record, finding.years),
        *sample_layers(samples, time, values, record.unit),
    ]
    title = f"{words.capital(parameter_in_sentence(record.parameter))}: samples"
    if curve is not None:
        # A band that runs away must not squeeze the samples into a line.
        least, most = values[values > 0].min() if axis.log else values.min(), values.max()
        room = (
            (least / 5, most * 5)
            if axis.log
            else (least - np.ptp(values) / 2, most + np.ptp(values) / 2)
        )
        middle = np.where(
            (curve.middle >= room[0]) & (curve.middle <= room[1]), curve.middle, np.nan
        )
        label = "Trend at the usual flow" if finding.flow_adjusted else "Trend"
        layers += [
            Band(
                curve.time,
                np.clip(curve.low, *room),
                np.clip(curve.high, *room),
                f"{100 * finding.confidence:g}% band",
                opacity=0.25,
            ),
            Line(curve.time, middle, label),
        ]
        title += " and trend, {}-{}".format(*finding.years)
    return Chart(title, TIME_AXIS, axis, layers, height=0.95)
