"""Possible outliers, the decisions on them, and what those do to the trend."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from wqnb import charts
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.methods import adapters
from wqnb.core import words
from wqnb.core.labels import method_title
from wqnb.core.outliers import OutlierScreen, screen_outliers
from wqnb.data.cautions import Caution
from wqnb.data.censoring import value_text
from wqnb.data.record import Record
from wqnb.errors import Error, InsufficientData
from wqnb.report.blocks import Block, Blocks, notes
from wqnb.study.decisions import Decisions, Sample, lost_exclusions

_TOO_MANY = 0.02


def rows_of(samples: Iterable[Sample], record: Record) -> list[int]:
    """The rows of the samples that are still in a record."""
    return [row for sample in samples if (row := sample.row(record)) is not None]


@lru_cache(maxsize=4)
def _screen_without(record: Record, rows: tuple[int, ...]) -> OutlierScreen:
    try:
        return screen_outliers(record, rows)
    except Error as error:  # too few to score, but they can still be seen and excluded
        return OutlierScreen(
            record.samples.assign(score=float("nan"), outlier=False), record, (str(error),)
        )


def screen_of(record: Record, decisions: Decisions) -> OutlierScreen:
    """The screen of a record as read, in which excluded samples do not shape the model."""
    return _screen_without(record, tuple(rows_of(decisions.exclude, record)))


def review(analysis: Analysis, record: Record, decisions: Decisions) -> Iterator[Block]:
    """The flagged and excluded samples, and the trend with and without them."""
    screen, excluded = screen_of(record, decisions), rows_of(decisions.exclude, record)
    fates = dict.fromkeys(screen.flagged.index, ("possible outlier", "not reviewed"))
    for fate, samples in (("kept", decisions.keep), ("excluded", decisions.exclude)):
        fates |= {row: (fate, s.reason) for s in samples if (row := s.row(record)) is not None}
    share = len(excluded) / max(len(record.samples), 1)
    yield screen.summary()
    cautions = [*screen.notes, *lost_exclusions(analysis.record)]
    if share > _TOO_MANY:
        cautions.append(
            Caution(
                "many-excluded",
                f"{share:.1%} of the samples are excluded. Beyond 2%, the trend describes your "
                "choices more than the river.",
                serious=True,
            )
        )
    yield notes(cautions)
    if not fates:
        return
    samples = record.samples.loc[sorted(fates)]
    yield pd.DataFrame(
        [
            (
                s.date,
                f"{value_text(s.low, s.high)} {record.unit}",
                screen.samples["score"].get(s.Index),
                *fates[s.Index],
            )
            for s in samples.itertuples()
        ],
        columns=["date", "value", "residual", "status", "reason"],
    )
    settings = analysis.settings.changed({"years": analysis.years})
    cases = {"with every sample": Decisions().analysis(record, settings)}
    if excluded:
        cases["without the excluded"] = analysis
    else:
        without = replace(record, first_month=settings.first_month).without(screen.flagged.index)
        cases["if the flagged were excluded"] = Decisions().analysis(without, settings)
    yield pd.DataFrame({name: _quick_trends(case) for name, case in cases.items()}).rename_axis(
        "change, {}-{}".format(*analysis.years)
    )


def _quick_trends(analysis: Analysis) -> dict[str, str]:
    """The finding, and the trend by the methods that are fast enough to follow each click."""
    finding, trends = analysis.finding, {}
    if finding.direction != "unknown":
        size = words.percent(finding.change_percent)
        if np.isnan(finding.change_percent):
            size = f"{words.number(finding.slope)} {finding.slope_unit}"
        trends["The finding"] = f"{size} ({words.p_text(finding.p_value)})"
    for method in (method for method in adapters(analysis) if method.is_quick):
        with suppress(InsufficientData):
            found = method.quick_headline()
            trends[method_title(method.name)] = (
                f"{words.percent(found.change_percent)} ({words.p_text(found.p_value)})"
            )
    return trends


def plots(analysis: Analysis, record: Record, decisions: Decisions) -> Blocks:
    """The samples, with the flagged and the excluded ones marked."""
    excluded = sorted(rows_of(decisions.exclude, record))
    yield charts.outlier_plots(screen_of(record, decisions), excluded, analysis.settings.flow_unit)
