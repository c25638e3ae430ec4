"""An analysis written out: as code that repeats it, and as a methods paragraph."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from wqnb import __version__
from wqnb.core import words
from wqnb.core.analysis import Analysis
from wqnb.core.qwtrend.compare import SEARCHED
from wqnb.core.qwtrend.trends import describe
from wqnb.core.settings import WrtdsFitSettings
from wqnb.data import calendar
from wqnb.data.censoring import is_censored
from wqnb.data.record import Record
from wqnb.errors import FitError, InputError, InsufficientData
from wqnb.study.config import relative_path
from wqnb.study.decisions import Decisions, lost_exclusions
from wqnb.study.study import Study

_NO_RESULT = (InsufficientData, FitError, InputError)


def _call(function: str, *values: str, **options: Any) -> str:
    def text(value: Any) -> Any:
        if isinstance(value, tuple) and value and isinstance(value[0], datetime.date):
            return list(map(str, value))
        return str(value) if isinstance(value, datetime.date) else value

    return f"{function}({', '.join([*values, *(f'{k}={text(v)!r}' for k, v in options.items())])})"


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def code_for(analysis: Analysis, decisions: Decisions, study: Study | None, as_read: Record) -> str:
    """Lines of public API that give an analysis's results. Methods that gave none are left out."""
    a, settings, lines = analysis, analysis.settings, ["import wqnb", ""]
    if study is None:
        lines.append("# record is the Record that you gave the widget.")
    else:
        lines.append(f"study = wqnb.open_study({relative_path(study.path, Path())!r})")
        lines.append(
            f"record = study.record({as_read.station!r}, {as_read.parameter!r}, decisions=False)"
        )
    rows = sorted(row for sample in decisions.exclude if (row := sample.row(as_read)) is not None)
    thinning = f".one_per_day({settings.same_day!r})" * (settings.same_day != "keep")
    lines += [
        f"used = record{f'.without({rows})' * bool(rows)}{thinning}",
        f"years = {a.years}",
        "",
    ]
    for method in (_kendall_code, _wrtds_code, _qwtrend_code, _regression_code):
        with suppress(*_NO_RESULT):
            for line in method(a):
                lines.append(line)
    return "\n".join(lines)


def _kendall_code(a: Analysis) -> Iterator[str]:
    options = a.settings.seasonal_kendall.model_dump(exclude_defaults=True) | {
        "confidence": a.settings.confidence
    }
    for name in ("kendall", "kendall_adjusted"):
        options["flow_adjustment"] = getattr(a, name).settings["flow_adjustment"]
        yield f"{name} = " + _call("wqnb.seasonal_kendall", "used", "years", **options)


def _wrtds_code(a: Analysis) -> Iterator[str]:
    own = a.settings.wrtds
    _ = a.wrtds
    yield "wrtds = " + _call(
        "wqnb.wrtds",
        "used",
        **own.model_dump(include=set(WrtdsFitSettings.model_fields), exclude_defaults=True),
    )
    _ = a.change
    yield "bootstrap = " + _call(
        "wrtds.bootstrap", "*years", replicates=own.replicates, **_given(a._resampling)
    )


def _qwtrend_code(a: Analysis) -> Iterator[str]:
    fit = a.qwtrend
    options: dict[str, Any] = {"error_model": fit.error_model} | (
        {} if a.settings.qwtrend.strict else {"strict": False}
    )
    yield "qwtrend = " + _call(
        "wqnb.qwtrend", "used", repr(list(map(str, fit.terms))), "years", **options
    )


def _regression_code(a: Analysis) -> Iterator[str]:
    _ = a.regression
    options = a.settings.regression.model_dump(exclude_defaults=True)
    yield "regression = " + _call(
        "wqnb.regression_trend", "used", "years", confidence=a.settings.confidence, **options
    )


def methods_paragraph(analysis: Analysis, decisions: Decisions) -> str:
    """What was done, with the settings, exclusions and citations, ready for a report."""
    record, (first, last) = analysis.record, analysis.years
    samples = record.between(analysis.years).samples
    sentences = [
        f"Trends in {record.parameter or 'concentration'} at "
        f"{record.name or record.station or 'the station'} were "
        f"estimated for {calendar.year_label(record.first_month)}s {first}-{last} from "
        f"{len(samples)} samples "
        f"({is_censored(samples).sum()} censored) with wqnb {__version__}. Intervals are at "
        f"{100 * analysis.settings.confidence:g}% confidence."
    ]
    lost = " ".join(lost_exclusions(record))
    if excluded := [
        f"{s}: {s.reason or 'no reason given'}" for s in decisions.exclude if str(s) not in lost
    ]:
        sentences.append(f"These samples were excluded: {'; '.join(excluded)}.")
    if analysis.settings.same_day != "keep":
        sentences.append(f"Samples on one day were reduced to the {analysis.settings.same_day}.")
    for method in (_kendall_text, _wrtds_text, _qwtrend_text, _regression_text):
        with suppress(*_NO_RESULT):
            for sentence in method(analysis):
                sentences.append(sentence)
    return " ".join(sentences)


def _kendall_text(a: Analysis) -> Iterator[str]:
    own = a.kendall.settings
    serial = (
        "allowing for serial correlation (Hirsch and Slack 1984)"
        if own["serial_correlation"]
        else "taking seasons as independent"
    )
    yield (
        f"The Seasonal Kendall test (Hirsch, Slack and Smith 1982) used {own['seasons']} "
        "seasons and "
        f"the {own['aggregate']} value in each, {serial}."
    )
    if a.kendall.n_censored:
        tied = (
            "were tied under the highest limit"
            if own["censoring"] == "highest-limit"
            else "counted only in pairs of certain order"
        )
        yield f"Censored values {tied}."
    if (curve := a.kendall_adjusted.flow_fit) is not None:
        yield f"It was repeated on the residuals from a {curve.form} curve on flow."


def _wrtds_text(a: Analysis) -> Iterator[str]:
    own, _ = a.settings.wrtds, a.change
    extras = [
        own.months and "months {} to {}".format(*own.months),
        own.flow_window and f"flows from {own.flow_window} years on either side",
        own.flow_break and f"a flow break after {own.flow_break}",
        own.wall and f"a wall after {own.wall}",
    ]
    used = words.listing(filter(None, extras))
    yield (
        f"WRTDS was fitted to the whole record with half-windows of {own.time_width:g} years, "
        f"{own.flow_width:g} in ln Q and {own.season_width:g} years in "
        f"season{f', using {used}' * bool(used)}. "
        f"Flow-normalised changes were tested with {own.replicates} bootstrap replicates in "
        "blocks of "
        f"{own.block_days} days (Hirsch, Archfield and De Cicco 2015)."
    )


def _qwtrend_text(a: Analysis) -> Iterator[str]:
    fit = a.qwtrend
    yield (
        f"QWTREND (Vecchia and Nustad 2020) was fitted to calendar years {fit.years[0]}"
        f"-{fit.years[1]} with "
        f"error model {fit.error_model}; the reported model, one of {len(a.qwtrend_models)} "
        f"compared, is {describe(fit.terms)}."
    )
    if a.choice.startswith(SEARCHED):
        yield "It was found by a search, so its p-values are optimistic."


def _regression_text(a: Analysis) -> Iterator[str]:
    fit = a.regression
    censored = is_censored(fit.samples).any()
    terms = words.listing(str(name).replace("_", " ") for name in fit.coefficients.index[1:])
    yield (
        f"Log concentration was regressed on {terms} by "
        f"{'adjusted maximum likelihood (Cohn 2005)' if censored else 'least squares'}."
    )
