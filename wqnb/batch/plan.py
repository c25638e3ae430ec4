"""Which stations are to be run, and why."""

from dataclasses import dataclass

from wqnb.batch.job import Job
from wqnb.io.writing import digest
from wqnb.study.freshness import Freshness
from wqnb.study.results.outcomes import Outcome
from wqnb.study.study import workspace_of


@dataclass(frozen=True)
class Plan(Freshness):
    """What a run has to do. With no template it makes the tables alone."""

    template: str | None
    timeout: float

    def job(self, station: str) -> Job:
        """A station's job."""
        study = self.study
        inputs = self.inputs(station)
        made_from = self.made_from(station, inputs) | {"template": digest([self.template or ""])}
        details = study.stations.loc[station].to_dict()
        outcome = Outcome(station, workspace_of(study).file_stems[station], details, made_from)
        return Job(study.path, outcome, inputs, self.template, self.timeout)

    def lacks(self, station: str) -> list[str]:
        """Why a station whose numbers hold is to be run all the same."""
        old = self.stored[station]
        results = self.study.path / "results"
        if old.failures:
            return ["it failed last time"]
        if self.template is None:
            return []
        if old.notebook_problem:
            return ["its notebook failed last time"]
        stem = workspace_of(self.study).file_stems[station]
        documents = (
            results / "notebooks" / f"{stem}.ipynb",
            results / "html" / "stations" / f"{stem}.html",
        )
        if not old.has_notebook or not all(path.exists() for path in documents):
            return ["its notebook or page is missing"]
        if old.made_from["template"] != digest([self.template]):
            return ["the template changed"]
        return []
