"""A study's check on one screen: each thing is said once, for all the stations that it concerns."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from wqnb.analysis.assessment import better_way
from wqnb.data import formatting
from wqnb.data.cautions import Caution
from wqnb.study.study import Study, workspace_of

_ASKS_FOR_SETTING = re.compile(
    r"\[data[.\]]|\[\[override|\[\[criteria|\[better|\[report|exclude_stations"
)


@dataclass(frozen=True)
class Topic:
    """One kind of note: an example of it, and the records that have it. None means the study."""

    example: str
    records: tuple[tuple[str, str], ...]
    is_uniform: bool
    """Whether every record has the very same words."""
    rank: int
    """0 stops a record, 1 is a serious caution, 2 asks for a setting, and 3 was assumed."""

    @property
    def needs_decision(self) -> bool:
        """Whether the analyst has something to settle."""
        return self.rank < 3

    def __str__(self) -> str:
        if not self.records:
            return self.example
        stations = list(dict.fromkeys(station for station, _ in self.records))
        if len(self.records) == 1:
            return "{1} at {0}: {2}".format(*self.records[0], self.example)
        where = formatting.listing(stations) if len(stations) < 3 else f"{len(stations)} stations"
        example = "" if self.is_uniform else ", such as {1} at {0}".format(*self.records[0])
        return f"{len(self.records)} records at {where}{example}: {self.example}"


def _rank(note: str) -> int:
    if isinstance(note, Caution) and note.serious:
        return 1
    return 2 if _ASKS_FOR_SETTING.search(note) else 3


def _kind(note: str) -> str:
    """What notes share that differ only in their numbers and names."""
    if isinstance(note, Caution):
        return note.code
    return " ".join(re.sub(r"'[^']*'|\"[^\"]*\"|\S*[\d/]\S*", "", note.split(": ")[0]).split()[:5])


def unjudged_notes(study: Study) -> list[str]:
    """A note on the parameters for which it is not known which way is better."""
    settings_for = workspace_of(study).config.settings_for
    names = [
        n for n in study.series["parameter"].unique() if not better_way(n, settings_for(None, n))
    ]
    listed = formatting.listing(names, 4)
    text = f"It is not known which way is better for {listed}, so a change is not "
    text += 'judged. To say, set NAME = "lower" or "higher" under [better] in study.toml.'
    return [text] if names else []


def topics(check: pd.DataFrame, study_notes: Iterable[str]) -> list[Topic]:
    """The errors and notes of `Study.check` and of the study by kind, the most pressing first."""
    found: dict[tuple[int, str], list[tuple[str, tuple[str, str] | None]]] = defaultdict(list)
    for row in check.itertuples():
        record = row.station, row.parameter
        if row.error:
            found[0, _kind(row.error)].append((row.error, record))
        for note in row.notes:
            found[_rank(note), _kind(note)].append((note, record))
    said = set(found)
    for note in study_notes:
        if (kind := (_rank(note), _kind(note))) not in said:
            found[kind].append((note, None))
    grouped = []
    for (rank, _), notes in found.items():
        records = tuple(dict.fromkeys(record for _, record in notes if record))
        texts = list(dict.fromkeys(note for note, _ in notes))
        more = f" (and {len(texts) - 1} like it)" if len(texts) > 1 and not records else ""
        grouped.append(Topic(texts[0] + more, records, len(texts) == 1, rank))
    return sorted(grouped, key=lambda topic: (topic.rank, -len(topic.records)))
