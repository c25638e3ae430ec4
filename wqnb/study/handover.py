"""How a batch worker hands its finished work to the notebook.

The worker has read the data and fitted the models already. For a kernel, it pickles them into its
own private temporary folder and names the file in the environment, so nothing is done twice.
"""

import builtins
import os
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from wqnb.analysis.across_stations.survey import Neighbours
from wqnb.analysis.analysis import Analysis
from wqnb.data.record import Record
from wqnb.io import write_csv
from wqnb.study.results.outcomes import Outcome, result_tables

BATCH_VARIABLE = "WQNB_BATCH"
HANDOVER_VARIABLE = "WQNB_HANDOVER"


@dataclass(frozen=True)
class Handover:
    """One station of a study: by parameter its records as read, analyses and neighbours."""

    folder: Path
    records: dict[str, Record]
    analyses: dict[str, Analysis]
    neighbours: dict[str, Neighbours]
    outcome: Outcome
    scratch: Path

    @cached_property
    def own_results(self) -> Path:
        """A private folder whose results/ holds this run's rows for this station alone.

        The study's own tables are written after the notebooks. Other stations are left out, and
        q-values with them, since a page is redone only when its own station changes.
        """
        station = self.outcome.station
        tables = result_tables([station], {station: self.outcome}, set())
        tables["findings"]["q_value"] = float("nan")
        for name, table in tables.items():
            write_csv(table, self.scratch / "results" / f"{name}.csv")
        self.outcome.save(self.scratch)
        return self.scratch


def is_batch() -> bool:
    """Whether a notebook is being executed for readers with no kernel."""
    said = os.environ.get(BATCH_VARIABLE, "")
    return said != "0" if said else _is_under_papermill()


def _is_under_papermill() -> bool:
    """Whether papermill's cell of parameters has run, in a kernel that nobody sits at.

    That cell stays in the notebook, so it is not enough. A front end lets a cell ask for input,
    and papermill does not. Nor does Voila, which names itself in the environment.
    """
    shell: Any = getattr(builtins, "get_ipython", lambda: None)()
    if not hasattr(shell, "kernel") or "voila" in os.environ.get("SERVER_SOFTWARE", ""):
        return False
    request = getattr(shell, "parent_header", None) or {}
    return request.get("content", {}).get("allow_stdin") is False and any(
        source.startswith("# Parameters\n") for source in shell.user_ns.get("In", ())
    )


_IN_HAND: list[Handover | None] = []


@contextmanager
def handed_over(handover: Handover | None) -> Iterator[None]:
    """Hand work to a notebook that is executed in this very process."""
    _IN_HAND.append(handover)
    try:
        yield
    finally:
        _IN_HAND.pop()


def in_hand(folder: Path) -> Handover | None:
    """The work handed to this notebook, if it is for this study."""
    handover = _IN_HAND[-1] if _IN_HAND else _load(os.environ.get(HANDOVER_VARIABLE, ""))
    return handover if handover and handover.folder == folder else None


def received(folder: Path, station: str) -> Handover | None:
    """The work handed to this notebook, if it is for this station of this study."""
    handover = in_hand(folder)
    return handover if handover and handover.outcome.station == station else None


@cache
def _load(path: str) -> Handover | None:
    return pickle.loads(Path(path).read_bytes()) if Path(path).is_file() else None
