"""What a run remembers of each station, in results/.stations. The tables are built from these.

They are a cache: one that is lost or unreadable is made again by the next run.
"""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from wqnb.core.analysis import Analysis
from wqnb.core.comparison import comparison_of
from wqnb.core.network import StationScore
from wqnb.errors import Error
from wqnb.io import write_atomic
from wqnb.study.decisions import Decisions, lost_exclusions
from wqnb.study.tables import Row, annual_rows, trend_rows


@dataclass
class Outcome:
    """One station's results, and fingerprints of what they were made from."""

    station: str
    stem: str
    details: dict[str, Any]
    made_from: dict[str, str]
    has_notebook: bool = False
    trends: list[Row] = field(default_factory=list)
    annual: list[Row] = field(default_factory=list)
    attention: list[tuple[str, str, str]] = field(default_factory=list)
    scores: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def failures(self) -> list[str]:
        """Why it failed, if it did."""
        return list(dict.fromkeys(row["note"] for row in self.trends if row["status"] == "failed"))

    def add(self, analysis: Analysis, decisions: Decisions) -> None:
        """Compute one parameter's results."""
        parameter = analysis.record.parameter
        self.trends += trend_rows(analysis)
        self.annual += annual_rows(analysis)
        if not (comparison := comparison_of(analysis)).agree:
            self.attention.append((parameter, "methods disagree", comparison.summary()))
        with suppress(Error):
            if rows := decisions.unreviewed(analysis):
                self.attention.append((parameter, "unreviewed outliers", f"{len(rows)} to review"))
        self.attention += [
            (parameter, "lost exclusion", n) for n in lost_exclusions(analysis.record)
        ]
        with suppress(Error):
            self.scores[parameter] = asdict(StationScore.of(analysis.kendall))

    def path_in(self, folder: Path) -> Path:
        """Its file in a study."""
        return outcome_folder(folder) / f"{self.stem}.json"

    def save(self, folder: Path) -> None:
        """Store it in a study."""
        text = json.dumps(vars(self), default=lambda number: number.item())
        write_atomic(self.path_in(folder), text.encode())


def outcome_folder(folder: Path) -> Path:
    """Where a study keeps them."""
    return folder / "results" / ".stations"


def read_outcomes(folder: Path) -> dict[str, Outcome]:
    """All that can be read, by station."""
    outcomes = {}
    for path in sorted(outcome_folder(folder).glob("*.json")):
        with suppress(ValueError, TypeError):
            outcome = Outcome(**json.loads(path.read_bytes()))
            outcomes[outcome.station] = outcome
    return outcomes
