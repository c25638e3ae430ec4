"""``wqnb read``: a file as wqnb understands it."""

import sys
import tomllib
from pathlib import Path
from typing import Any

import click

from wqnb.errors import InputError


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--as",
    "kind",
    type=click.Choice(["samples", "flow", "stations"]),
    help="What to read, where the file holds several kinds or is taken for the wrong one.",
)
@click.option("--station", help="Only this station.")
@click.option("--parameter", "parameters", multiple=True, help="Only this name or USGS code.")
@click.option("--unit", help="The unit of samples that state none, such as mg/L.")
@click.option("--flow-unit", help="The unit of flow that states none, such as cfs or m3/s.")
@click.option("--flow-series", multiple=True, help="The discharge series to use, of several.")
@click.option(
    "--flow-repeats",
    type=click.Choice(["first", "last", "mean"]),
    help="What to take for a day that has different flows.",
)
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="For 01/02/2020.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--encoding", help="Such as cp1250.")
@click.option("--sheet", multiple=True, help="The sheet of a workbook.")
@click.option("--missing", multiple=True, help="A code that stands for no value, such as -9.")
@click.option(
    "--minus-sign",
    type=click.Choice(["<", "detected", "set aside"]),
    help="What a negative concentration stands for.",
)
@click.option("--time-zone", help="Such as Europe/Oslo, for times that are given in UTC.")
@click.option("--depth", type=(float, float), metavar="FROM TO", help="The depths to keep, in m.")
@click.option("--keep", multiple=True, metavar="HEADING=CELL", help="Only rows with this cell.")
@click.option("--drop", multiple=True, metavar="HEADING=CELL", help="No rows with this cell.")
@click.option("--skip-lines", type=click.IntRange(0), help="Lines to pass over at the top.")
@click.option("--exclude-station", "exclude_stations", multiple=True, help="Leave this one out.")
@click.option(
    "--column", multiple=True, metavar="ROLE=HEADING", help="Such as value=Ergebnis, or date=1."
)
@click.option("--remark", multiple=True, metavar="CODE=MEANING", help='Such as "L=<".')
@click.option(
    "--study",
    type=click.Path(exists=True, path_type=Path),
    help="Take the other settings from this study folder or study.toml.",
)
def read(
    file: Path,
    kind: str | None,
    station: str | None,
    column: tuple[str, ...],
    remark: tuple[str, ...],
    study: Path | None,
    **options: Any,
) -> None:
    """Print FILE as wqnb understands it, as CSV in wqnb's own layout.

    Counts, notes and the rows set aside go to standard error.
    """
    from wqnb.io import write_csv
    from wqnb.io.dataset.preview import preview
    from wqnb.io.settings import make_settings

    settings = _study_settings(study) if study else {}
    for name in ("keep", "drop"):
        cells: dict[str, list[str]] = {}
        for heading, cell in _pairs(f"--{name}", options[name]):
            cells.setdefault(heading, []).append(cell)
        options[name] = cells and settings.get(name, {}) | cells
    settings |= {name: value for name, value in options.items() if value}
    for role, heading in _pairs("--column", column):
        columns = settings.setdefault("columns", {})
        which = int(heading) if heading.isdecimal() and len(heading) < 3 else heading
        columns[role] = [*columns[role], which] if type(columns.get(role)) is list else [which]
    settings["remarks"] = {**settings.get("remarks", {}), **dict(_pairs("--remark", remark))}
    if study and not kind:
        kind = _listed_as(file, study, make_settings(**settings))
    table, notes = preview(file, make_settings(**settings), kind, station)
    if hasattr(sys.stdout, "reconfigure"):  # Windows would use a code page that lacks characters.
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(table, sys.stdout)
    for note in notes:
        click.echo(note, err=True)


def _pairs(option: str, texts: tuple[str, ...]) -> list[tuple[str, str]]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"{option} takes two things joined by =, not {text!r}.")
    return [(name, value) for name, _, value in (text.partition("=") for text in texts)]


def _listed_as(file: Path, study: Path, settings: Any) -> str | None:
    """What a study lists a file as, if it lists it as one thing only."""
    folder = study if study.is_dir() else study.parent
    places = (file.resolve(), file.resolve().parent)
    kinds = [
        kind
        for kind in ("samples", "flow", "stations")
        if any((folder / path).resolve() in places for path in getattr(settings, kind))
    ]
    return kinds[0] if len(kinds) == 1 else None


def _study_settings(path: Path) -> dict[str, Any]:
    """How a study reads files, without the settings that refer to its other files."""
    path = path / "study.toml" if path.is_dir() else path
    try:
        data = dict(tomllib.loads(path.read_text("utf-8-sig")).get("data", {}))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    return {name: value for name, value in data.items() if name not in ("gauges", "parameters")}
