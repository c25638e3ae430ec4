"""The work of one station, as a worker does it. It writes nothing into the study."""

import pickle
from contextlib import nullcontext
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path

from wqnb.batch.kernel import start_kernel
from wqnb.batch.notebooks import finish, unexecuted
from wqnb.batch.pages import load_converter, notebook_page
from wqnb.core.settings import Settings
from wqnb.data.record import Record
from wqnb.study.decisions import Decisions
from wqnb.study.handover import Handover
from wqnb.study.outcomes import Outcome
from wqnb.study.tables import empty_row


@dataclass(frozen=True)
class Job:
    """All that a worker needs. ``outcome`` is still empty; ``problem`` is why it must fail."""

    folder: Path
    outcome: Outcome
    settings: dict[str, Settings]
    records: dict[str, Record]
    decisions: dict[str, Decisions]
    template: str | None
    timeout: float
    problem: str = ""

    @property
    def parameters(self) -> dict[str, str]:
        """What papermill passes to the template."""
        return {"study_path": "../..", "station": self.outcome.station}


@dataclass(frozen=True)
class Product:
    """A station's results, notebook and page."""

    outcome: Outcome
    notebook: bytes | None = None
    page: bytes | None = None


def run_job(job: Job) -> Product:
    """Fit every method, then execute the notebook on those results."""
    if job.problem:
        return failed(job, job.problem)
    outcome, analyses = deepcopy(job.outcome), {}
    folder = job.folder / "results" / "notebooks"
    with start_kernel(job.template, folder) if job.template else nullcontext() as kernel:
        try:
            for name, record in job.records.items():
                analyses[name] = job.decisions[name].analysis(record, job.settings[name])
                outcome.add(analyses[name], job.decisions[name])
        except Exception as error:  # one station's fault must not stop the others
            return failed(job, f"{type(error).__name__}: {error}")
        if kernel is None:
            return Product(outcome)
        handover = Handover(job.folder, outcome.station, job.records, analyses)
        kernel.handover.write_bytes(pickle.dumps(handover))
        load_converter()
        notebook, problem = kernel.execute(job.parameters, job.timeout)
    return failed(job, problem, notebook) if problem else _with_documents(outcome, notebook, "")


def failed(job: Job, problem: str, notebook: object = None) -> Product:
    """The product of a station that failed: no numbers, and a notebook with the error on top."""
    rows = [
        {"station": job.outcome.station, "parameter": parameter}
        | empty_row(method, "failed", problem)
        for parameter, settings in job.settings.items()
        for method in settings.methods
    ]
    outcome = replace(job.outcome, trends=rows)
    if job.template is None:
        return Product(outcome)
    return _with_documents(outcome, notebook or unexecuted(job.template, job.parameters), problem)


def _with_documents(outcome: Outcome, notebook: object, problem: str) -> Product:
    stored = finish(notebook, {"station": outcome.station, **outcome.made_from}, problem)
    page = notebook_page(stored, f"{outcome.station} {outcome.details['name']}".strip(), "../")
    return Product(replace(outcome, has_notebook=True), stored, page)
