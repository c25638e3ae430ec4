"""The results folder. Only the run's own process writes there, each file in one step."""

import errno
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from wqnb import __version__
from wqnb.batch.job import Report, ReportJob, StationOutput
from wqnb.batch.notebooks import keep_if_edited, read_template
from wqnb.batch.templates import template_path
from wqnb.errors import InputError, Locked
from wqnb.io import write_atomic, write_csv
from wqnb.io.formats.files import file_digest
from wqnb.io.writing import digest, remove
from wqnb.report.across_stations.front_page import front_page
from wqnb.report.pages import flag_out_of_date, is_flagged
from wqnb.study import Study, workspace_of
from wqnb.study.results.outcomes import Outcome, result_tables

_REPORT = ("network.ipynb", "html/network.html", "html/index.html")


@dataclass(frozen=True)
class ResultsFolder:
    """A study's results folder. ``say`` tells the user of notebooks that are kept aside."""

    study: Study
    say: Callable[[str], None]

    @property
    def folder(self) -> Path:
        """Its path."""
        return self.study.path / "results"

    def _replace(self, path: Path, content: bytes | None) -> None:
        """Write or remove a file, but never a notebook that a person has edited."""
        if path.suffix == ".ipynb" and (kept := keep_if_edited(path)):
            self.say(f"{path.name} was edited, so it is kept as “{kept.name}”.")
        if content is None:
            remove(path)
        else:
            write_atomic(path, content)

    def _replace_documents(self, stem: str, notebook: bytes | None, page: bytes | None) -> None:
        self._replace(self.folder / "notebooks" / f"{stem}.ipynb", notebook)
        self._replace(self.folder / "html" / "stations" / f"{stem}.html", page)

    def store(self, product: StationOutput, old: Outcome | None) -> Outcome:
        """Keep a station's product, and return what is stored. A locked page costs no numbers."""
        outcome = product.outcome
        if product.notebook is not None:
            if old is not None:  # should the run break off here, the next one redoes them
                replace(old, has_notebook=False).save(self.study.path)
            try:
                self._replace_documents(outcome.stem, product.notebook, product.page)
            except Locked as error:
                outcome = replace(outcome, has_notebook=False, notebook_problem=str(error))
        elif old is not None and old.has_notebook and _show_the_same(old, outcome):
            kept = {"template": old.made_from["template"]}
            outcome = replace(
                outcome,
                made_from=outcome.made_from | kept,
                has_notebook=True,
                notebook_problem=old.notebook_problem,
            )
        outcome.save(self.study.path)
        if old is not None and old.stem != outcome.stem:
            self.forget(old)
        return outcome

    def forget(self, outcome: Outcome) -> None:
        """Remove what was made for a station."""
        self._replace_documents(outcome.stem, None, None)
        remove(outcome.path_in(self.study.path))

    def withdraw_documents(self, outcomes: Iterable[Outcome]) -> None:
        """Remove the notebooks and pages that the tables, already written, have overtaken."""
        for outcome in outcomes:
            if not outcome.has_notebook and not outcome.notebook_problem:
                self._replace_documents(outcome.stem, None, None)

    def write_tables(self, outcomes: Mapping[str, Outcome], stale: set[str]) -> None:
        """The CSV files. One that is locked does not hold back the others."""
        locked = []
        for name, table in result_tables(self.study.stations.index, outcomes, stale).items():
            try:
                write_csv(table, self.folder / f"{name}.csv")
            except Locked as error:
                locked.append(error.filename)
        if locked:
            raise Locked(errno.EACCES, "locked", " and ".join(locked))

    def withdraw_report(self) -> None:
        """Remove the documents that span stations."""
        for name in _REPORT:
            self._replace(self.folder / name, None)

    def flag_report(self) -> None:
        """Say on the report's pages that the tables have moved on."""
        for path in (self.folder / name for name in _REPORT if name.endswith(".html")):
            with suppress(OSError):
                write_atomic(path, flag_out_of_date(path.read_bytes()))

    def has_report(self, outcomes: Mapping[str, Outcome], stale: set[str]) -> bool:
        """Whether the network notebook and the front pages are there, and show these results."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads((self.folder / "network.ipynb").read_bytes())["metadata"]["wqnb"]
            current = _report_inputs(self.study, outcomes, stale).items() <= dict(stored).items()
            pages = [(self.folder / name).read_bytes() for name in _REPORT[1:]]
            return current and not any(map(is_flagged, pages))
        return False

    def report_job(
        self, outcomes: Mapping[str, Outcome], stale: set[str], timeout: float
    ) -> ReportJob:
        """The job that makes the network notebook."""
        template = read_template(template_path("network.ipynb"))
        made_from = _report_inputs(self.study, outcomes, stale)
        return ReportJob(self.folder, template, made_from, timeout)

    def write_report(self, report: Report) -> None:
        """The network notebook and the front pages."""
        write_atomic(self.folder / "html" / "network.html", report.page)
        write_atomic(self.folder / "html" / "index.html", front_page(self.study))
        self._replace(self.folder / "network.ipynb", report.notebook)


def _show_the_same(old: Outcome, new: Outcome) -> bool:
    """Whether an old outcome's notebook is true of a new one."""
    keys = ("data", "settings", "decisions", "wqnb version")
    return old.stem == new.stem and all(old.made_from[key] == new.made_from[key] for key in keys)


def _report_inputs(
    study: Study, outcomes: Mapping[str, Outcome], stale: set[str]
) -> dict[str, str]:
    """Fingerprints of all that the report is made from."""
    shown = (replace(outcomes[s], made_from={}, annual=[]).as_json() for s in sorted(outcomes))
    own = workspace_of(study).config.report
    outline = ""
    with suppress(InputError):
        outline = file_digest(study.path / own.map, own.map) if own.map else ""
    return {
        "front page": digest([own.title, own.map, outline]),
        "results": digest([*shown, repr(sorted(stale & outcomes.keys()))]),
        "template": digest([read_template(template_path("network.ipynb"))]),
        "wqnb version": __version__,
    }
