"""The rule that gives a record its finding. It goes by how the river was sampled, never by results.

1. A method that the settings name.
2. Seasonal Kendall, where the samples are sparse or take only a few values, and no laboratory step
   is clear.
3. Otherwise regression with Student's t errors.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wqnb.analysis.finding import context
from wqnb.analysis.finding.cautions import from_reading, on_model, on_result, on_sampling
from wqnb.analysis.finding.curve import fitted_curve, straight_curve
from wqnb.analysis.finding.finding import Finding, Flux
from wqnb.analysis.finding.sampling import Sampling
from wqnb.analysis.finding.shape import Shape, shape_of
from wqnb.analysis.finding.wording import no_test, tell
from wqnb.analysis.inputs import AnalysisInputs, recall, remember
from wqnb.analysis.methods import METHODS, Kendall, Wrtds
from wqnb.analysis.methods.base import Method
from wqnb.core.estimates import TrendTest, slopes_about
from wqnb.core.interval import Interval
from wqnb.core.kendall.robust_test import robust_kendall
from wqnb.core.kendall.seasons import choose_seasons
from wqnb.core.student_t.design import Design
from wqnb.core.student_t.selection import Selection, select
from wqnb.core.wrtds.wrtds_result import extrapolation_of
from wqnb.data import calendar, formatting, scale
from wqnb.data.cautions import Caution
from wqnb.data.censoring import is_censored, limit_cautions
from wqnb.data.columns import column
from wqnb.data.coverage import ALL_MONTHS, left_out_cautions
from wqnb.data.display_names import method_title
from wqnb.data.record import Years
from wqnb.errors import FitError, InsufficientData

STUDENT_T_REGRESSION = "robust_regression"
_NO_TEST = (InsufficientData, FitError)


@dataclass(frozen=True, eq=False)
class _Test:
    """The one test behind a finding, with the samples and the cautions that are its own."""

    method: str
    change: TrendTest
    sampling: Sampling
    basis: str
    cautions: tuple[Caution, ...] = ()


def calibration_key(inputs: AnalysisInputs) -> object:
    """The key under which the calibration of these inputs is remembered."""
    return "calibration", inputs.settings, inputs.choice, tuple(inputs.models.items())


def finding_of(inputs: AnalysisInputs) -> Finding:
    """The finding. A record that cannot be tested gets one too, whose direction is unknown."""
    key = "finding", calibration_key(inputs)
    finding = remember(inputs, key, lambda: _find(inputs))
    calibrated = getattr(recall(inputs, calibration_key(inputs)), "finding_p_value", np.nan)
    return finding if np.isnan(calibrated) else replace(finding, calibrated_p_value=calibrated)


def _find(inputs: AnalysisInputs) -> Finding:
    years = inputs.settings.years or (inputs.record.years if len(inputs.record.samples) else (0, 0))
    try:
        years = inputs.years
        sampling, selection = _examined(inputs)
        return _finding(inputs, sampling, selection, _test(inputs, sampling, selection))
    except _NO_TEST as error:
        return _unknown(inputs, years, str(error))


def _examined(inputs: AnalysisInputs) -> tuple[Sampling, Selection | None]:
    def examine() -> tuple[Sampling, Selection | None]:
        sampling = Sampling.of(inputs.record, inputs.years)
        return sampling, _selection(inputs, sampling)

    return remember(inputs, ("examined", inputs.years, inputs.settings.finding), examine)


def laboratory_cautions(method: Method) -> list[Caution]:
    """A caution for a method that takes a clear step between laboratories for the river's."""
    try:
        selection = _examined(method.inputs)[1]
    except _NO_TEST:
        return []
    if selection is None or not selection.model.offsets or method.models_laboratories():
        return []
    text = "A change of laboratory or method has left a clear step in the values. A method that "
    text += "does not model it, as the finding can, takes it for a change in the river."
    return [Caution("laboratory-change", text, serious=True)]


def _selection(inputs: AnalysisInputs, sampling: Sampling) -> Selection | None:
    """The regression's view of shape and laboratories. Another method can do without it."""
    first_month = inputs.record.first_month
    samples = sampling.samples
    needed = _method(inputs, sampling) == STUDENT_T_REGRESSION
    if sampling.is_coarse and not needed:
        return None
    try:
        design = Design.of(samples, first_month, sampling.logarithmic, sampling.gauged)
        selection = select(design, column(samples, "attribute"))
        if np.isnan(selection.model.change(*sampling.ends).p_value):
            raise FitError("The years show no scatter, so no error can be put on their trend.")
    except _NO_TEST:
        if needed:
            raise
        return None
    return selection


def _method(inputs: AnalysisInputs, sampling: Sampling) -> str:
    if named := inputs.settings.finding.method:
        return named
    return Kendall.name if sampling.is_sparse or sampling.is_coarse else STUDENT_T_REGRESSION


def _test(inputs: AnalysisInputs, sampling: Sampling, selection: Selection | None) -> _Test:
    method = _method(inputs, sampling)
    confidence = inputs.settings.confidence
    if inputs.settings.finding.method in METHODS:
        return _named_test(inputs, sampling, selection)
    # Ranks can model neither a step between laboratories nor a turn.
    if selection and (
        method == STUDENT_T_REGRESSION or selection.model.offsets or selection.model.change_point
    ):
        change = selection.model.change(*sampling.ends)
        return _Test(
            STUDENT_T_REGRESSION,
            TrendTest.of(
                change, confidence, _regression_words(selection, sampling), sampling.logarithmic
            ),
            sampling,
            _basis(sampling.gauged),
            tuple(on_model(sampling, selection, confidence)),
        )
    samples = sampling.samples
    first_month = inputs.record.first_month
    adjusted = sampling.gauged and is_censored(samples).mean() <= 0.05
    found = robust_kendall(
        samples,
        first_month,
        choose_seasons(calendar.as_days(column(samples, "date")), first_month),
        logarithmic=sampling.logarithmic,
        flow_adjusted=adjusted,
        confidence=confidence,
    )
    found = replace(found, how=f"{found.how} (after Hirsch and Slack 1984)")
    return _Test(method, found, replace(sampling, gauged=adjusted), _basis(adjusted))


def _regression_words(selection: Selection, sampling: Sampling) -> str:
    model = selection.model
    terms = ["time"]
    if model.change_point:
        terms.append(f"a {model.change_point.kind} whose date was searched for")
    if sampling.gauged:
        terms.append("log flow")
    if model.design.seasons.shape[1] > 1:
        terms.append("season")
    if model.offsets:
        terms.append("the laboratory or method")
    return (
        f"a censored regression of the {'logarithms' if sampling.logarithmic else 'values'} on "
        f"{formatting.listing(terms)}, with Student's t errors (Lange, Little and Taylor 1989). "
        "Its interval is a jackknife over years (Tukey 1958), widened for correlation between them"
    )


def _basis(flow_adjusted: bool) -> str:
    return "at like flow and season" if flow_adjusted else "as measured, with no allowance for flow"


def _named_test(inputs: AnalysisInputs, sampling: Sampling, selection: Selection | None) -> _Test:
    """The robust test of the method that the study must use. No other stands in for it."""
    name = str(inputs.settings.finding.method)
    method = METHODS[name](inputs)
    estimate = method.quick_headline()
    change = method.robust().get(estimate.quantity)
    title = method_title(name)
    if change is None:
        raise InsufficientData(f"{title} has no robust test.")
    if change.logarithmic != sampling.logarithmic:
        raise InsufficientData(f"{title} works on logarithms, and this quantity has no true zero.")
    adjusted = estimate.quantity != "concentration"
    cautions = estimate.cautions
    cautions = tuple(c for c in cautions if c.serious and c.code not in method.met_by_robust_test)
    if selection and (stepped := laboratory_cautions(method)):
        fair = selection.model.change(*sampling.ends)
        if TrendTest.of(fair, inputs.settings.confidence, "").direction != change.direction:
            raise InsufficientData(
                f"A change of laboratory or method has left a clear step, which {title} takes for "
                "a change in the river. Leave finding.method unset to allow for it."
            )
        cautions += tuple(stepped)
    own = replace(
        sampling,
        years=(estimate.start, estimate.end),
        months=method.months() or sampling.months,
        gauged=adjusted,
    )
    change = replace(
        change, how=f"{title}, as the settings require, with its robust test: {change.how}"
    )
    return _Test(name, change, own, f"{_basis(adjusted)}, by {title}", cautions)


def _finding(
    inputs: AnalysisInputs, sampling: Sampling, selection: Selection | None, test: _Test
) -> Finding:
    record = inputs.record
    confidence = inputs.settings.confidence
    change = test.change
    model = selection.model if selection else None
    shape = shape_of(model, sampling.ends) if model else Shape()
    biases = context.biases(model) if model and test.method == STUDENT_T_REGRESSION else []
    measured = None
    if model and test.sampling.gauged:
        measured = context.as_measured(sampling, model, confidence)
    if model:
        level = float(model.level(np.array(sampling.ends)).mean())
    else:
        level = float(np.median(scale.middle(*scale.bounds(sampling.samples, change.logarithmic))))
    first, last = test.sampling.years
    moves = np.array([change.estimate, *change.interval])
    if change.logarithmic:
        moves = slopes_about(np.exp(level), moves, 1)
    slope, *slope_limits = map(float, moves / (last - first))
    cautions = (
        *test.cautions,
        *on_sampling(sampling, inputs.settings.years),
        *from_reading(record, test.sampling.gauged),
        *on_result(change),
        *(left_out_cautions(record, sampling.years) if inputs.settings.years is None else ()),
    )
    if all(caution.code != "limit-changes" for caution in cautions):
        cautions += tuple(limit_cautions(sampling.samples))
    # A laboratory's step would pass for a change in flux too.
    has_flux = change.logarithmic and record.flow is not None and not (model and model.offsets)
    return Finding(
        direction=change.direction,
        change_percent=change.percent,
        interval=change.percent_interval,
        slope=slope,
        slope_interval=Interval(*slope_limits),
        slope_unit=scale.slope_unit(record),
        p_value=change.p_value,
        confidence=confidence,
        method=test.method,
        flow_adjusted=test.sampling.gauged,
        years=(first, last),
        months=test.sampling.months,
        shape=shape.name,
        shape_year=shape.year,
        n=len(sampling.samples),
        n_censored=int(is_censored(sampling.samples).sum()),
        _cautions=cautions,
        _record=record,
        _find_curve=partial(fitted_curve, model, sampling, confidence)
        if model and test.method == STUDENT_T_REGRESSION
        else partial(straight_curve, change, level, test.sampling),
        _how=change.how,
        _wording=tell(test.sampling, change, confidence, test.basis, shape, biases, measured),
        _find_flux=partial(_flux, replace(inputs, progress=None), test.sampling)
        if has_flux
        else None,
    )


def _flux(inputs: AnalysisInputs, sampling: Sampling) -> Flux | None:
    """WRTDS's change in flux, where it has one for the same years and months."""
    method = Wrtds(inputs)
    try:
        if (method.end_years(), method.months() or ALL_MONTHS) != (sampling.years, sampling.months):
            return None
        change = method.robust().get("flow_normalized_flux")
    except _NO_TEST:
        return None
    return Flux(change, tuple(extrapolation_of(method.fit()))) if change else None


def _unknown(inputs: AnalysisInputs, years: Years, reason: str) -> Finding:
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
        _cautions=tuple(from_reading(record, gauged=False)),
        _record=record,
        _wording=no_test(record, inputs.settings.confidence, reason),
    )
