"""``wqnb lessons``."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def lessons(folder: Path) -> None:
    """Copy the lessons to a folder. Those that are there already are left as they are."""
    from wqnb.batch.templates import template_path

    folder.mkdir(parents=True, exist_ok=True)
    for lesson in sorted(template_path("lessons").glob("*.ipynb")):
        if (folder / lesson.name).exists():
            click.echo(f"Kept your {lesson.name}")
        else:
            (folder / lesson.name).write_bytes(lesson.read_bytes())
    click.echo(f'Next: jupyter lab "{folder / "00-start.ipynb"}"')
