"""The section on a record's data."""

import pandas as pd

from wqnb import charts
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.methods import METHODS
from wqnb.core.wrtds import flow_statistics
from wqnb.data import formatting, units
from wqnb.data.display_names import method_title
from wqnb.report.blocks import Blocks, notes
from wqnb.report.section import Part, Section
from wqnb.study.check import check_row


def what_was_read(a: Analysis) -> Blocks:
    """What ``wqnb check`` says of the record."""
    yield charts.time_series(a.record)
    row = check_row(a)
    verdicts = {method_title(method): row.pop(method) for method in METHODS}
    yield pd.DataFrame([row]).rename(
        columns={"n": "samples", "n_censored": "censored", "n_with_flow": "with flow"}
    )
    yield (
        "Qualifies for: "
        f"{formatting.listing(n for n, v in verdicts.items() if v == 'yes') or 'no method'}."
    )
    yield notes(
        [*(f"{name}: {why}" for name, why in verdicts.items() if why != "yes"), *a.record.notes]
    )


def _annual_flows(a: Analysis) -> Blocks:
    statistics = flow_statistics(a.record, a.years, a.settings.confidence)
    yield charts.annual_flows(statistics, a.settings.flow_unit)
    unit = a.settings.flow_unit
    table = statistics.trends.copy()
    table[["slope", "slope_low", "slope_high"]] /= units.flow_size(unit)
    yield f"Mann-Kendall tests on annual flows, with slopes in {unit} a year:"
    yield table
    yield notes(statistics.notes)


_MORE = (
    Part("The seasonal pattern", lambda a: [charts.monthly_boxes(a.record)]),
    Part(
        "Samples against flow",
        lambda a: [charts.concentration_flow(a.record, a.settings.flow_unit)],
    ),
    Part("The flow record", lambda a: [charts.flow_record(a.record, a.settings.flow_unit)]),
    Part("Annual flow statistics", _annual_flows),
)


SECTION = Section(
    "Data",
    main=(Part("", what_was_read, True),),
    more=_MORE,
)
