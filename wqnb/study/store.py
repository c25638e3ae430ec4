"""decisions/<station>.toml: one file for each station, safe for two notebooks to save to."""

from pathlib import Path
from typing import Any

import tomlkit
from filelock import FileLock, Timeout

from wqnb.core.settings import Settings, Table, validate
from wqnb.errors import InputError
from wqnb.io import safe_name, write_atomic
from wqnb.study.config import FORMAT, read_toml
from wqnb.study.decisions import Decisions


class _DecisionFile(Table):
    format: int
    station: str
    parameters: dict[str, Decisions] = {}


def decision_path(folder: Path, station: str) -> Path:
    """A station's file. The id inside a file, not its name, says whose it is.

    Ids that differ only in case would share a name on Windows, so the later one gets a digest.
    """
    plain = folder / "decisions" / f"{safe_name(station)}.toml"
    distinct = plain.with_stem(safe_name(f"{station} "))
    if distinct.exists():
        return distinct
    twins = [
        path for path in plain.parent.glob("*.toml") if path.name.lower() == plain.name.lower()
    ]
    return distinct if twins and plain.name not in [path.name for path in twins] else plain


def read_decisions(folder: Path, station: str) -> dict[str, Decisions]:
    """A station's saved decisions, by parameter."""
    path = decision_path(folder, station)
    if not path.exists():
        return {}
    stored = validate(_DecisionFile, read_toml(path).unwrap(), str(path))
    if stored.station != station:
        raise InputError(
            f"{path} holds decisions for {stored.station!r}, not {station!r}: rename it."
        )
    for decisions in stored.parameters.values():
        Settings().changed(decisions.settings, str(path))
        if decisions.choice and decisions.choice.model not in decisions.models:
            raise InputError(
                f"{path} chooses {decisions.choice.model!r}, which is not among its models."
            )
    return stored.parameters


def decided_records(path: Path) -> list[tuple[str, str]]:
    """The station and parameter of each set of decisions in a file; none if it is unreadable."""
    try:
        stored = validate(_DecisionFile, read_toml(path).unwrap(), str(path))
    except InputError:  # reported with the station that it belongs to
        return []
    return [(stored.station, parameter) for parameter in stored.parameters]


def save_decisions(
    folder: Path, station: str, parameter: str, base: Decisions, changed: Decisions
) -> Decisions:
    """Save the changes made since ``base`` on top of what is there now. Returns what is saved."""
    (folder / "decisions").mkdir(exist_ok=True)
    try:
        with FileLock(folder / ".decisions.lock", timeout=30):
            stored = read_decisions(folder, station).get(parameter, Decisions())
            merged = changed.merged(base, stored)
            if merged.choice and merged.choice.model not in merged.models:
                note = f"choice: {merged.choice}"
                merged = merged.changed(choice=None, replaced=(*merged.replaced, note))
            _write(decision_path(folder, station), station, parameter, stored, merged)
    except Timeout:
        raise InputError("Another notebook is holding the decisions. Save again shortly.") from None
    return merged


def _write(path: Path, station: str, parameter: str, stored: Decisions, merged: Decisions) -> None:
    """Rewrite only the fields that changed, so that comments elsewhere in the file stay."""
    new = tomlkit.dumps({"format": FORMAT, "station": station})
    document: Any = read_toml(path) if path.exists() else tomlkit.parse(new)
    table = document.setdefault("parameters", tomlkit.table(True)).setdefault(
        parameter, tomlkit.table()
    )
    values = merged.model_dump(exclude_defaults=True)
    for name in Decisions.model_fields:
        if getattr(stored, name) != getattr(merged, name):
            table.pop(name, None)
            if name in values:
                table[name] = (
                    list(values[name]) if isinstance(values[name], tuple) else values[name]
                )
    write_atomic(path, tomlkit.dumps(document).encode())
