"""``wqnb init``."""

import sys
from pathlib import Path
from typing import Any

import click

from wqnb.errors import InputError

_MOST_UNASKED = 12
_MOST_LISTED = 40
_FILE = click.Path(exists=True, path_type=Path)


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--samples",
    type=_FILE,
    multiple=True,
    required=True,
    help="A file or folder of samples; repeat for more.",
)
@click.option("--flow", type=_FILE, multiple=True, help="A file or folder of daily flow.")
@click.option("--stations", type=_FILE, multiple=True, help="A file of names and coordinates.")
@click.option(
    "--parameter",
    "parameters",
    multiple=True,
    help="Keep this parameter, by name or code; repeat for more.",
)
@click.option("--unit", help="The unit of values, where the file does not say.")
@click.option(
    "--flow-unit", help="The unit of flow, such as cfs or m3/s, where the file does not say."
)
@click.option(
    "--date-order",
    type=click.Choice(["dmy", "mdy", "ymd"]),
    help="Where dates could be read either way.",
)
def init(folder: Path, **given: Any) -> None:
    """Make a study that points at your files as they are."""
    from wqnb.io.formats.questions import ROLES, with_answers
    from wqnb.io.settings import make_settings
    from wqnb.study.settings.study_file import (
        STUDY_FILE,
        create_study,
        refuse_existing,
        relative_path,
        study_cache,
        study_dataset,
    )

    refuse_existing(folder)
    data = {name: list(v) if isinstance(v, tuple) else v for name, v in given.items() if v}
    for kind in data.keys() & {"samples", "flow", "stations"}:
        paths = [relative_path(path, folder) for path in given[kind]]
        data[kind] = paths[0] if len(paths) == 1 else paths
    cache = study_cache(folder.resolve())
    while True:
        dataset = study_dataset(make_settings(**data), cache)
        try:
            series = _read(dataset)
            break
        except InputError as error:
            proposal = getattr(error, "proposal", None)
            if proposal and proposal.first_rows:
                click.echo(f"{proposal.source} starts:\n{proposal.preview()}", err=True)
            if proposal and proposal.questions and _can_ask():
                click.echo(str(error).partition("\n")[0])
                if proposal.questions[0].table == "columns":
                    click.echo(f"Press Enter to agree, or type one of: {', '.join(ROLES)}.")
                data = with_answers(data, proposal.settings(list(map(_ask, proposal.questions))))
                continue
            if "[data." not in str(error) and "keep = " not in str(error):
                raise
            create_study(folder, data)  # the fix is a table in study.toml, so there must be one
            raise InputError(
                f"{error}\nMade {folder / STUDY_FILE} for you to add that to."
            ) from None
    if (
        "parameters" not in data
        and len(dataset.parameters) > _MOST_UNASKED
        and (chosen := _choose(dataset.parameters))
    ):
        data["parameters"] = chosen
        series = series[series["parameter"].isin(chosen)]
    create_study(folder, data)
    cache.flush()
    for note in dataset.notes:
        click.echo(f"Note: {note}")
    click.echo(
        f"Made {folder / STUDY_FILE}. Stations: {series['station'].nunique()}; parameters: "
        f"{series['parameter'].nunique()}; samples: {series['n'].sum()}; rows set aside: "
        f"{dataset.set_aside['n'].sum()}.\n"
        f'Next: wqnb check "{folder}", then wqnb run "{folder}"'
    )


def _read(dataset: Any) -> Any:
    """The series, once the samples and one station's flow have shown any fault."""
    dataset.require_samples()
    dataset.record(*dataset.series.iloc[0][["station", "parameter"]])
    return dataset.series


def _ask(question: Any) -> str:
    """One answer. Enter takes the proposed one, where there is one."""
    proposed = question.proposed if question.proposed in question.options else None
    choices = click.Choice(question.options)
    return click.prompt(
        question.prompt, proposed, type=choices, show_choices=len(question.options) < 8
    )


def _can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _choose(parameters: Any) -> list[str]:
    """List the parameters by sample count, and ask which to keep if someone is there to answer."""
    listed = parameters.head(_MOST_LISTED)
    click.echo(
        f"The files hold {len(parameters)} parameters. The most sampled:\n  no.  samples  "
        "code   name"
    )
    for number, (name, row) in enumerate(listed.iterrows(), 1):
        click.echo(f"{number:5d} {row['n']:8d}  {row['code']:5s}  {name}")
    if not _can_ask():
        click.echo(
            "All are kept. To choose, give --parameter NAME or CODE, or set parameters "
            "under [data]."
        )
        return []
    while True:
        answer = (
            click.prompt("Numbers to keep, such as 1 4 7, or all", default="all")
            .replace(",", " ")
            .split()
        )
        if answer == ["all"]:
            return []
        if answer and all(word.isdecimal() and 1 <= int(word) <= len(listed) for word in answer):
            return [listed.index[int(word) - 1] for word in answer]
