"""How a batch worker hands its finished work to the notebook.

The worker has read the data and fitted the models already. For a kernel, it pickles them into its
own private temporary folder and names the file in the environment, so nothing is done twice.
"""

import os
import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from wqnb.analysis.analysis import Analysis
from wqnb.data.record import Record

BATCH_VARIABLE = "WQNB_BATCH"
HANDOVER_VARIABLE = "WQNB_HANDOVER"


@dataclass(frozen=True)
class Handover:
    """One station of a study: by parameter its records as read and analyses."""

    folder: Path
    station: str
    records: dict[str, Record]
    analyses: dict[str, Analysis]
    findings: Sequence[dict[str, Any]] = ()
    status: Sequence[dict[str, Any]] = ()
    """The station's rows of findings.csv and status.csv."""


def is_batch() -> bool:
    """Whether a notebook is being executed for readers with no kernel."""
    return os.environ.get(BATCH_VARIABLE, "") not in ("", "0")


_IN_HAND: list[Handover | None] = []


@contextmanager
def handed_over(handover: Handover | None) -> Iterator[None]:
    """Hand work to a notebook that is executed in this very process."""
    _IN_HAND.append(handover)
    try:
        yield
    finally:
        _IN_HAND.pop()


def received(folder: Path, station: str) -> Handover | None:
    """The work handed to this notebook, if it is for this station of this study."""
    handover = _IN_HAND[-1] if _IN_HAND else _load(os.environ.get(HANDOVER_VARIABLE, ""))
    return (
        handover if handover and (handover.folder, handover.station) == (folder, station) else None
    )


@cache
def _load(path: str) -> Handover | None:
    return pickle.loads(Path(path).read_bytes()) if Path(path).is_file() else None
