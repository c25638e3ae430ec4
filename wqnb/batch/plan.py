"""Which stations are out of date, and why."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from wqnb._version import __version__
from wqnb.batch.job import Job
from wqnb.data.record import Record
from wqnb.errors import Error
from wqnb.study import Study
from wqnb.study.decisions import Decisions
from wqnb.study.outcomes import Outcome, read_outcomes
from wqnb.study.store import read_decisions


def digest(parts: Iterable[bytes | str]) -> str:
    """A short fingerprint."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:16]


def _record_parts(record: Record) -> Iterable[bytes | str]:
    yield repr((record.parameter, record.unit, record.notes))
    for table in (record.samples, record.flow):
        yield "" if table is None else pd.util.hash_pandas_object(table).to_numpy().tobytes()


@dataclass(frozen=True)
class Plan:
    """A study's inputs, set against what the last runs made from them. No template: tables only."""

    study: Study
    template: str | None
    timeout: float

    @cached_property
    def stored(self) -> dict[str, Outcome]:
        """What earlier runs left."""
        return read_outcomes(self.study.path)

    @cached_property
    def _files(self) -> str:
        """One fingerprint of all data files. While it holds, flow files need not be parsed."""
        data, parts = self.study._data, []
        for path in data.files():
            with path.open("rb") as stream:
                parts += [path.name, hashlib.file_digest(stream, "sha256").hexdigest()]
        return digest([data.settings.model_dump_json(), *parts])

    def job(self, station: str, with_data: bool = True) -> Job:
        """A station's job. Without data, its fingerprint of the data is the stored one."""
        study, problem, records, decisions = self.study, "", {}, {}
        names = study.parameters(station)
        settings = {name: study._config.settings_for(station, name) for name in names}
        try:
            saved = read_decisions(study.path, station)
            decisions = {name: saved.get(name, Decisions()) for name in names}
            records = {name: study._as_read(station, name) for name in names if with_data}
        except Error as error:
            problem = str(error)
        details = study.stations.loc[station].to_dict()
        data = digest(
            [
                repr(details),
                *(part for record in records.values() for part in _record_parts(record)),
            ]
        )
        made_from = {
            "data": data if with_data else self.stored[station].made_from["data"],
            "settings": digest(own.model_dump_json() for own in settings.values()),
            "decisions": digest(own.model_dump_json() for own in decisions.values()),
            "template": digest([self.template or ""]),
            "wqnb version": __version__,
            "files": self._files,
        }
        outcome = Outcome(station, study._file_stems[station], details, made_from)
        return Job(
            study.path, outcome, settings, records, decisions, self.template, self.timeout, problem
        )

    def changes(self, station: str) -> list[str]:
        """Why a station's stored numbers no longer hold. Empty if they do."""
        if (old := self.stored.get(station)) is None:
            return ["it has not been run"]
        same_files = old.made_from["files"] == self._files
        new = self.job(station, with_data=not same_files).outcome
        keys = ("data", "settings", "decisions", "wqnb version")
        changes = [f"its {key} changed" for key in keys if old.made_from[key] != new.made_from[key]]
        if not changes and not same_files:
            old.made_from["files"] = self._files
            old.save(self.study.path)
        return changes

    def lacks(self, station: str) -> list[str]:
        """Why a station whose numbers hold is to be run all the same."""
        old, results = self.stored[station], self.study.path / "results"
        if old.failures:
            return ["it failed last time"]
        if self.template is None:
            return []
        stem = self.study._file_stems[station]
        documents = (
            results / "notebooks" / f"{stem}.ipynb",
            results / "html" / "stations" / f"{stem}.html",
        )
        if not old.has_notebook or not all(path.exists() for path in documents):
            return ["its notebook or page is missing"]
        return ["the template changed"] * (old.made_from["template"] != digest([self.template]))
