"""Whether a finding holds with the samples that it leaves out, or without some that it leans on."""

from dataclasses import replace

import numpy as np

from wqnb.analysis.finding.levels import SupportedChange
from wqnb.analysis.finding.rule import NO_TEST, choose_test, examined, supported_change
from wqnb.analysis.finding.sampling import Sampling
from wqnb.analysis.finding.wording import Wording
from wqnb.analysis.inputs import AnalysisInputs, network_of, with_network
from wqnb.core.estimates import TrendTest
from wqnb.data import calendar, formatting
from wqnb.data.cautions import Caution
from wqnb.data.columns import column
from wqnb.data.coverage import well_sampled_years
from wqnb.data.record import Record, Years, only
from wqnb.data.scale import middle

_THIN = 1 / 3
"""A year is thinly sampled with under this share of a usual year's samples."""

_FEWEST_SWITCHES = 6
_SHIFT_IN_SHARE = 0.2
_EXPLAINED = 0.2
"""The part of a change that a shift in method must account for, before it is tried without it."""


def change_over(inputs: AnalysisInputs, record: Record, years: Years) -> SupportedChange | None:
    """The change by the usual rule, for another version of the record and another period."""
    settings = inputs.settings.changed({"years": years, "finding": {"method": False}})
    other = with_network(AnalysisInputs(record, settings), network_of(inputs))
    try:
        sampling, selection = examined(other)
        chosen = choose_test(other, sampling, selection)
    except NO_TEST:
        return None
    return supported_change(chosen, selection.model if selection else None)


def told(wording: Wording, change: SupportedChange) -> str:
    """A change as the predicate of a sentence, with no size if a limit hides it."""
    if not change.is_hidden:
        return wording.told(change.test)
    return {"up": "rose", "down": "fell"}.get(change.test.direction, "shows no clear change")


def on_years_without_flow(
    inputs: AnalysisInputs, wording: Wording, sampling: Sampling, ours: TrendTest
) -> Caution | None:
    """A caution where the years that were left out for want of flow give another answer.

    It is serious where that answer is the opposite one.
    """
    record = inputs.record
    wanted = well_sampled_years(record)
    if inputs.settings.years:
        wanted = wanted[calendar.within(wanted, inputs.settings.years)]
    left_out = wanted[~calendar.within(wanted, sampling.years)]
    if len(left_out) < 2:
        return None
    ungauged = replace(record, flow=None, samples=record.samples.assign(flow=np.nan))
    years = int(wanted[0]), int(wanted[-1])
    longer = change_over(inputs, ungauged, years)
    if longer is None or longer.test.direction == ours.direction:
        return None
    opposite = ours.opposes(longer.test)
    if not opposite and ours.admits(longer.test.estimate):
        return None
    text = (
        f"The samples of {calendar.list_years(left_out)} are left out because they have no flow "
        f"record. With them, from {years[0]} to {years[1]} and as measured, it "
        f"{told(wording, longer)}."
    )
    return Caution("years-left-out", text, serious=opposite)


def on_thin_end(
    inputs: AnalysisInputs, wording: Wording, sampling: Sampling, ours: TrendTest
) -> Caution | None:
    """A serious caution where a clear change rests on end years that have few samples.

    A programme that is being wound down often samples only on certain days, such as in floods.
    """
    if ours.direction == "unclear":
        return None
    years, counts = np.unique(sampling.record.sample_years, return_counts=True)
    usual = np.sort(counts)[3 * (len(counts) - 1) // 4]
    first, last = years[counts >= _THIN * usual][[0, -1]].tolist()
    thin = ~calendar.within(years, (first, last))
    if thin.sum() < 2:
        return None
    shorter = change_over(inputs, inputs.record, (first, last))
    if shorter is None or shorter.test.direction == ours.direction:
        return None
    if shorter.test.admits(ours.estimate):  # it has only lost power
        return None
    text = (
        f"The change rests on the {counts[thin].sum()} samples of "
        f"{calendar.list_years(years[thin])}, where other years have {usual} each. From {first} "
        f"to {last} it {told(wording, shorter)}."
    )
    return Caution("thin-end", text, serious=True)


def on_laboratory_mix(
    inputs: AnalysisInputs, wording: Wording, sampling: Sampling, ours: TrendTest
) -> Caution | None:
    """A serious caution where a clear change comes from a shift in which method is used.

    A method that is used on some visits only is often chosen for the water of the day, as a
    clarity tube is for muddy water. Its growing share then passes for a change in the river.
    """
    labels = column(sampling.samples, "attribute")
    quarter = len(labels) // 4
    if ours.direction == "unclear" or not quarter:
        return None
    for label in sorted(set(labels) - {""}):
        used = labels == label
        early, late = used[:quarter].mean(), used[-quarter:].mean()
        if np.diff(used).sum() < _FEWEST_SWITCHES or abs(late - early) < _SHIFT_IN_SHARE:
            continue
        explained = (late - early) * _difference_within_years(sampling, used)
        if not explained / ours.estimate > _EXPLAINED:
            continue
        rest = change_over(inputs, only(sampling.record, np.flatnonzero(~used)), sampling.years)
        if rest and rest.test.direction == ours.direction and ours.admits(rest.test.estimate):
            continue
        text = (
            f"The method “{formatting.shortened(label)}”, which reads "
            f"{'higher' if explained * (late - early) > 0 else 'lower'} than the others, was used "
            f"for {early:.0%} of the first samples and {late:.0%} of the last. Without its "
            f"samples, it {told(wording, rest) if rest else 'cannot be tested'}."
        )
        return Caution("laboratory-mix", text, serious=True)
    return None


def _difference_within_years(sampling: Sampling, used: np.ndarray) -> float:
    """How much higher some samples read than the others of their year; NaN if none share one."""
    values = middle(*sampling.bounds)
    years = sampling.record.sample_years
    differences = [
        np.median(values[used & (years == year)]) - np.median(values[~used & (years == year)])
        for year in np.intersect1d(years[used], years[~used])
    ]
    return float(np.mean(differences)) if differences else np.nan
