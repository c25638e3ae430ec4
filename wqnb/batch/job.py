"""The work of one station, as a worker does it. It writes nothing into the study."""

import pickle
from collections.abc import Callable
from contextlib import nullcontext
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path

from wqnb.analysis.common_periods import period_name
from wqnb.batch.kernel import start_kernel
from wqnb.batch.notebooks import Notebook, finish, unexecuted
from wqnb.errors import is_out_of_room
from wqnb.report.pages import load_converter, notebook_page
from wqnb.study.findings import no_finding_row
from wqnb.study.freshness import Inputs
from wqnb.study.handover import Handover
from wqnb.study.outcomes import Outcome
from wqnb.study.status import no_status_row
from wqnb.study.tables import OWN_PERIOD, empty_row


@dataclass(frozen=True)
class Job:
    """All that a worker needs. ``outcome`` is still empty."""

    folder: Path
    outcome: Outcome
    inputs: Inputs
    template: str | None
    timeout: float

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


def run_job(job: Job, keep: Callable[[Outcome], None] = lambda _: None) -> Product:
    """Fit every method, then execute the notebook on those results.

    ``keep`` gets the numbers before the notebook starts, in case the worker does not survive it.
    """
    inputs, outcome, analyses = job.inputs, deepcopy(job.outcome), {}
    if inputs.problem:
        return failed(job, inputs.problem)
    folder = job.folder / "results" / "notebooks"
    with start_kernel(job.template, folder) if job.template else nullcontext() as kernel:
        try:
            for name, record in inputs.records.items():
                analyses[name] = inputs.decisions[name].analysis(record, inputs.settings[name])
                outcome.add(analyses[name], inputs.decisions[name], inputs.reporting[name])
        except Exception as error:  # one station's fault must not stop the others
            return failed(job, f"{type(error).__name__}: {error}")
        if kernel is None:
            return Product(outcome)
        keep(outcome)
        try:
            handover = Handover(
                job.folder,
                outcome.station,
                inputs.records,
                analyses,
                outcome.findings,
                outcome.status,
            )
            kernel.handover.write_bytes(pickle.dumps(handover))
            load_converter()
            notebook, problem = kernel.execute(job.parameters, job.timeout)
            return _with_documents(replace(outcome, notebook_problem=problem), notebook, problem)
        except Exception as error:
            if is_out_of_room(error):
                raise
            return failed(job, f"{type(error).__name__}: {error}", outcome)


def failed(job: Job, problem: str, numbers: Outcome | None = None) -> Product:
    """The product of a job that broke off: a notebook with the error on top, and any numbers."""
    if numbers is not None:
        outcome = replace(numbers, notebook_problem=problem)
    else:
        rows = [
            {"station": job.outcome.station, "parameter": parameter}
            | empty_row(method, "failed", problem)
            for parameter, settings in job.inputs.settings.items()
            for method in settings.methods
        ]
        station, why = job.outcome.station, f"The run failed. {problem}"
        findings = [
            no_finding_row(station, parameter, why) | {"period": period}
            for parameter, reporting in job.inputs.reporting.items()
            for period in (OWN_PERIOD, *map(period_name, reporting.periods))
        ]
        status = [no_status_row(station, parameter, why) for parameter in job.inputs.settings]
        outcome = replace(job.outcome, trends=rows, findings=findings, status=status)
    if job.template is None:
        return Product(outcome)
    return _with_documents(outcome, unexecuted(job.template, job.parameters), problem)


def _with_documents(outcome: Outcome, notebook: Notebook, problem: str) -> Product:
    stored = finish(notebook, {"station": outcome.station, **outcome.made_from}, problem)
    page = notebook_page(stored, f"{outcome.station} {outcome.details['name']}".strip(), "../")
    return Product(replace(outcome, has_notebook=True), stored, page)
