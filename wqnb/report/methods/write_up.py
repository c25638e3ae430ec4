"""An analysis written out: as code that repeats it, and as a methods paragraph."""

from contextlib import suppress
from pathlib import Path

from wqnb import __version__
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.finding import method_sentence
from wqnb.analysis.inputs import network_of
from wqnb.analysis.network_context import left_out_rows
from wqnb.data import calendar
from wqnb.data.censoring import is_censored
from wqnb.data.record import Record
from wqnb.errors import FitError, InputError, InsufficientData
from wqnb.report.methods import SECTIONS
from wqnb.report.section import Section, call_text
from wqnb.report.station import load_section
from wqnb.study.decisions.record_decisions import Decisions, lost_exclusions
from wqnb.study.settings.study_file import relative_path
from wqnb.study.study import Study

_NO_RESULT = (InsufficientData, FitError, InputError)


def _written_up() -> list[Section]:
    return [*SECTIONS.values(), load_section.SECTION]


def code_for(analysis: Analysis, decisions: Decisions, study: Study | None, as_read: Record) -> str:
    """Lines of public API that give an analysis's results. Methods that gave none are left out."""
    a = analysis
    settings = analysis.settings
    lines = ["import wqnb", ""]
    if study is None:
        lines.append("# record is the Record that you gave the widget.")
    else:
        lines.append(f"study = wqnb.open_study({relative_path(study.path, Path())!r})")
        lines.append(
            f"record = study.record({as_read.station!r}, {as_read.parameter!r}, decisions=False)"
        )
    rows = sorted(row for sample in decisions.exclude if (row := sample.row(as_read)) is not None)
    rows = sorted({*rows, *left_out_rows(as_read, network_of(a).decisions)})
    used = f"record.without({rows})" if rows else "record"
    if settings.same_day != "keep":
        used += f".one_per_day({settings.same_day!r})"
    lines += [f"used = {used}", f"years = {a.years}", ""]
    named = {"method": settings.finding.method} if settings.finding.method else {}
    call = call_text("wqnb.find_trend", "used", "years", confidence=settings.confidence, **named)
    if study is not None and network_of(a).laboratory_steps:
        lines.append(
            "# The finding allows for the network's laboratory steps, once they are saved."
        )
        lines.append(
            f"finding = study.analysis({as_read.station!r}, {as_read.parameter!r}).finding"
        )
        lines.append(f"as_measured = {call}")
    else:
        lines.append(f"finding = {call}")
    for section in _written_up():
        with suppress(*_NO_RESULT):
            for line in section.code(a):
                lines.append(line)
    return "\n".join(lines)


def methods_paragraph(analysis: Analysis, decisions: Decisions) -> str:
    """What was done, with the settings, exclusions and citations, ready for a report."""
    record = analysis.record
    first, last = analysis.years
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
    sentences += [f"{d}: {d.reason or 'no reason given'}." for d in network_of(analysis).decisions]
    if analysis.settings.same_day != "keep":
        sentences.append(f"Samples on one day were reduced to the {analysis.settings.same_day}.")
    sentences.append(method_sentence(analysis.finding))
    for section in _written_up():
        with suppress(*_NO_RESULT):
            for sentence in section.paragraph(analysis):
                sentences.append(sentence)
    return " ".join(sentences)
