"""From the chosen test to a whole finding: its levels, grade, sentences and cautions."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from wqnb.analysis.finding import context, sentences
from wqnb.analysis.finding.cautions import from_reading, on_ends, on_result, on_sampling
from wqnb.analysis.finding.curve import fitted_curve, straight_curve
from wqnb.analysis.finding.disagreement import methods_caution, seasons_caution
from wqnb.analysis.finding.finding import Finding, Flux
from wqnb.analysis.finding.levels import SupportedChange
from wqnb.analysis.finding.network_cautions import shift_caution, trend_caution
from wqnb.analysis.finding.other_samples import (
    on_laboratory_mix,
    on_thin_end,
    on_years_without_flow,
)
from wqnb.analysis.finding.rule import (
    NO_TEST,
    STUDENT_T_REGRESSION,
    ChosenTest,
    choose_test,
    examined,
    steps_within,
    supported_change,
)
from wqnb.analysis.finding.sampling import Sampling
from wqnb.analysis.finding.shape import Shape, shape_of
from wqnb.analysis.finding.wording import Wording
from wqnb.analysis.inputs import AnalysisInputs, network_of, recall, remember
from wqnb.analysis.methods import Wrtds
from wqnb.core.estimates import likelihood_up, slopes_about
from wqnb.core.interval import Interval
from wqnb.core.student_t.trend_model import TrendModel
from wqnb.core.wrtds.wrtds_result import extrapolation_of, flux_bias_of
from wqnb.data import calendar, scale
from wqnb.data.cautions import Caution
from wqnb.data.censoring import is_censored, limit_cautions
from wqnb.data.coverage import ALL_MONTHS, left_out_notes
from wqnb.data.record import Years

_LIKELY = 0.67
"""The likelihood from which a direction is called likely, as agencies grade it."""

_POWER = 0.8


def calibration_key(inputs: AnalysisInputs) -> object:
    """The key under which the calibration of these inputs is remembered."""
    return "calibration", inputs.settings, inputs.choice, tuple(inputs.models.items())


def finding_of(inputs: AnalysisInputs) -> Finding:
    """The finding. A record that cannot be tested gets one too, whose direction is unknown."""
    key = "finding", calibration_key(inputs), network_of(inputs)
    finding = remember(inputs, key, lambda: _find(inputs))
    calibrated = getattr(recall(inputs, calibration_key(inputs)), "finding_p_value", np.nan)
    if network_of(inputs).laboratory_steps:  # calibration tests the record as it was measured
        return finding
    return finding if np.isnan(calibrated) else replace(finding, calibrated_p_value=calibrated)


def _find(inputs: AnalysisInputs) -> Finding:
    years = inputs.settings.years or (inputs.record.years if len(inputs.record.samples) else (0, 0))
    try:
        years = inputs.years
        return _tested(replace(inputs, progress=None))
    except NO_TEST as error:
        return _untested(inputs, years, str(error))


def _tested(inputs: AnalysisInputs) -> Finding:
    record = inputs.record
    confidence = inputs.settings.confidence
    sampling, selection = examined(inputs)
    chosen = choose_test(inputs, sampling, selection)
    model = selection.model if selection else None
    own_model = model if chosen.method == STUDENT_T_REGRESSION else None
    change = supported_change(chosen, model)
    wording = Wording.of(record, confidence, sampling.logarithmic)
    shape = shape_of(model, sampling) if model else Shape()
    upward = likelihood_up(chosen.change.p_value, chosen.change.estimate)
    likelihood = _graded(chosen.change.direction, upward)
    detectable = _detectable(chosen, confidence)

    verdict, following = sentences.verdict_sentence(wording, chosen.sampling, change, chosen.basis)
    others: list[str] = []
    if chosen.change.direction == "unclear":
        others += sentences.unclear_sentences(wording, change, likelihood, detectable)
    # The pieces are the regression's, so they add up to no other method's change.
    others += sentences.shape_sentences(wording, shape, change, with_sizes=bool(own_model))
    if own_model:
        steps = context.laboratory_steps(own_model)
        shared = steps_within(network_of(inputs).laboratory_steps, sampling)
        others += sentences.laboratory_sentences(wording, steps, shared, sampling.record)
    if model and chosen.sampling.gauged and not change.is_hidden:
        measured = context.as_measured(sampling, model, confidence)
        others += [sentences.as_measured_sentence(wording, measured)] if measured else []

    # A laboratory's step would pass for a change in flux too.
    stepped = model and model.has_laboratory_steps
    has_flux = sampling.logarithmic and record.flow is not None and not stepped
    slope, *slope_limits = _slopes(change, chosen.sampling.years)
    middle = (change.start.value + change.end.value) / 2
    return Finding(
        direction=chosen.change.direction,
        likelihood=likelihood,
        likelihood_up=upward,
        start_level=change.start.measured,
        end_level=change.end.measured,
        change_percent=change.test.percent,
        interval=change.test.percent_interval,
        slope=slope,
        slope_interval=Interval(*slope_limits),
        slope_unit=scale.slope_unit(record),
        detectable_percent=replace(chosen.change, estimate=detectable).percent,
        p_value=chosen.change.p_value,
        confidence=confidence,
        method=chosen.method,
        flow_adjusted=chosen.sampling.gauged,
        years=chosen.sampling.years,
        months=chosen.sampling.months,
        shape=shape.name,
        shape_year=shape.year,
        n=len(sampling.samples),
        n_censored=int(is_censored(sampling.samples).sum()),
        _notes=_notes(inputs, sampling, chosen, change, own_model),
        _sentences=sentences.Sentences(verdict, following, tuple(others)),
        _record=record,
        _how=chosen.change.how,
        _find_curve=partial(fitted_curve, own_model, sampling, confidence)
        if own_model
        else partial(straight_curve, chosen.change, middle, chosen.sampling),
        _find_flux=partial(_flux, inputs, wording, chosen.sampling, change) if has_flux else None,
        _cross_check=partial(_cross_checks, inputs, wording, sampling, change, model, own_model),
    )


def _slopes(change: SupportedChange, years: Years) -> list[float]:
    """The change and its limits as averages for each year, in the record's unit."""
    moves = np.array([change.test.estimate, *change.test.interval])
    if change.test.logarithmic:
        level = np.exp((change.start.nearest_seen + change.end.nearest_seen) / 2)
        moves = np.where(np.isinf(moves), moves, slopes_about(level, moves, 1))
    return (moves / (years[1] - years[0])).tolist()


def _graded(direction: str, upward: float) -> str:
    if direction != "unclear":
        return f"very likely {direction}"
    if max(upward, 1 - upward) < _LIKELY:
        return "as likely as not"
    return "likely up" if upward > 0.5 else "likely down"


def _detectable(chosen: ChosenTest, confidence: float) -> float:
    """The change that the test would find with that power, on the scale of the model.

    It must clear the interval's half-width by the margin that the estimate stays within so often.
    """
    change = chosen.change
    reaches = np.abs(np.array(change.interval) - change.estimate)
    if not np.isfinite(reaches).any():
        return np.nan
    df = len(np.unique(chosen.sampling.record.sample_years)) - 2
    margin, critical = special.stdtrit(df, [_POWER, 0.5 + confidence / 2])
    return float(reaches[np.isfinite(reaches)].mean() * (1 + margin / critical)) or np.nan


def _notes(
    inputs: AnalysisInputs,
    sampling: Sampling,
    chosen: ChosenTest,
    change: SupportedChange,
    model: TrendModel | None,
) -> tuple[str, ...]:
    """The notes that need no further fit."""
    cautions = [
        *chosen.cautions,
        *on_sampling(sampling, inputs.settings.years),
        *from_reading(inputs.record, chosen.sampling.gauged),
        *on_result(sampling, change),
        *(on_ends(sampling, model, change) if model else ()),
    ]
    if all(caution.code != "limit-changes" for caution in cautions):
        cautions += limit_cautions(sampling.samples)
    if inputs.settings.years is None:
        return (*cautions, *left_out_notes(inputs.record, inputs.years))
    return tuple(cautions)


def _cross_checks(
    inputs: AnalysisInputs,
    wording: Wording,
    sampling: Sampling,
    change: SupportedChange,
    model: TrendModel | None,
    own_model: TrendModel | None,
) -> list[Caution]:
    """The cautions from setting a finding against its seasons, the methods and other samples."""
    seasons = seasons_caution(wording, sampling, model) if model and not change.is_hidden else None
    methods = methods_caution(inputs, wording, change, own_model, seasons is not None)
    checks = [on_years_without_flow, on_thin_end]
    if not (own_model and own_model.offsets):
        checks.append(on_laboratory_mix)
    others = [check(inputs, wording, sampling, change.test) for check in checks]
    shift = shift_caution(inputs, wording, sampling, change.test, model)
    trend = trend_caution(inputs, sampling, change.test)
    return [caution for caution in (shift, trend, seasons, methods, *others) if caution]


def _flux(
    inputs: AnalysisInputs, wording: Wording, sampling: Sampling, concentration: SupportedChange
) -> Flux | None:
    """WRTDS's change in flux, where it has one for the same years and months."""
    method = Wrtds(inputs)
    try:
        if (method.end_years(), method.months() or ALL_MONTHS) != (sampling.years, sampling.months):
            return None
        change = method.robust().get("flow_normalized_flux")
    except NO_TEST:
        return None
    if change is None:
        return None
    sentence = f"By WRTDS, the flow-normalised flux {wording.told(change)}"
    if concentration.is_hidden:
        sentence += ", a size that rests in part on its model of the censored values"
    # A bias casts doubt on this sentence alone, so for the finding as a whole it is not serious.
    biased = [Caution(c.code, c.text) for c in flux_bias_of(method.fit())]
    sentence += "; but WRTDS fits the loads here poorly" * len(biased)
    return Flux(change, f"{sentence}.", (*biased, *extrapolation_of(method.fit())))


def _untested(inputs: AnalysisInputs, years: Years, reason: str) -> Finding:
    record = inputs.record
    inside = record.samples[calendar.within(record.sample_years, years)]
    return Finding(
        direction="unknown",
        slope_unit=scale.slope_unit(record),
        confidence=inputs.settings.confidence,
        method=inputs.settings.finding.method or "",
        years=years,
        n=len(inside),
        n_censored=int(is_censored(inside).sum()),
        _notes=tuple(from_reading(record, gauged=False)),
        _record=record,
        _sentences=sentences.untested(record, reason),
    )
