"""Downloads that overlap. The newer reply holds, so that a revised value does not count twice."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from wqnb.io.writing import remove, write_atomic

_SERIES = ("Location_Identifier", "Result_Characteristic", "USGSpcode", "monitoring_location_id")
_MUCH_SHORTER = 0.8


def read_reply(path: Path) -> pd.DataFrame:
    """A stored reply, with every cell as it is written."""
    return pd.read_csv(path, dtype=str, keep_default_na=False, encoding_errors="replace")


def _series(reply: pd.DataFrame, names: list[str]) -> pd.Series:
    """What each row is a value of. The client may have made 00665 a number."""
    cells = [reply[name].str.removesuffix(".0").str.lstrip("0") for name in names]
    return pd.Series(list(zip(*cells, strict=True)) if cells else "", reply.index)


@dataclass
class Overlap:
    """What is held already of the series and dates that a request asks for.

    ``path`` is the request's own file, and ``others`` are the site's other downloads of its kind.
    """

    path: Path
    others: list[Path]
    date_column: str
    asked: tuple[str, str]
    _tables: dict[Path, pd.DataFrame] = field(default_factory=dict)

    def _held(self, reply: pd.DataFrame, span: tuple[str, str]) -> dict[Path, pd.Series]:
        """For each file, its rows of the reply's series between two days."""
        held = {}
        for path in filter(Path.exists, [self.path, *self.others]):
            if path not in self._tables:
                self._tables[path] = read_reply(path)
            table = self._tables[path]
            if self.date_column not in table:  # a file of the user's own
                continue
            held[path] = table[self.date_column].str[:10].between(*span)
            if path != self.path:
                names = [name for name in _SERIES if name in table and name in reply]
                held[path] &= _series(table, names).isin(set(_series(reply, names)))
        return held

    def store(self, reply: pd.DataFrame) -> str:
        """Put a reply in place of what it overlaps, and say what that did.

        A reply that is much shorter than what is held may be incomplete. It replaces only the
        days from its first to its last.
        """
        held = self._held(reply, self.asked)
        before = max((int(rows.sum()) for rows in held.values()), default=0)
        short = len(reply) < _MUCH_SHORTER * before
        if short:
            days = reply[self.date_column].str[:10]
            held = self._held(reply, (days.min(), days.max()))
        if short and self.path in held:
            reply = pd.concat([self._tables[self.path][~held[self.path]], reply])
        # The others go first: should this break off, the request counts as not done.
        for path, rows in held.items():
            if path != self.path and rows.all():
                remove(path)
            elif path != self.path and rows.any():
                write_atomic(path, self._tables[path][~rows].to_csv(index=False).encode())
        write_atomic(self.path, reply.to_csv(index=False).encode())
        replaced = sum(int(rows.sum()) for rows in held.values())
        said = f" They replace {replaced} rows of earlier downloads." if replaced else ""
        if short:
            said += (
                f" Caution: an earlier download had {before} rows for these dates, so this much "
                "shorter reply may be incomplete. Earlier rows beyond its first and last day are "
                "kept, and each reply stays in data/raw."
            )
        return said
