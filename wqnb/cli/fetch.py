"""``wqnb fetch``: download samples, daily flow and site details into a study."""

from datetime import datetime
from pathlib import Path

import click

_DATE = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--site",
    "sites",
    multiple=True,
    required=True,
    help="A USGS site number, or a Water Quality Portal id. Repeat it for more.",
)
@click.option(
    "--parameter",
    "parameters",
    multiple=True,
    required=True,
    help="A USGS parameter code, or a characteristic's name. Repeat it for more.",
)
@click.option("--start", type=_DATE, help="The first day wanted.")
@click.option("--end", type=_DATE, help="The last day wanted.")
@click.option("--refresh", is_flag=True, help="Download again what is already there.")
def fetch(
    folder: Path,
    sites: tuple[str, ...],
    parameters: tuple[str, ...],
    start: datetime | None,
    end: datetime | None,
    refresh: bool,
) -> None:
    """Download samples, daily flow and site details into the study DIR.

    If it stops early, run the same command again: it resumes.
    """
    from wqnb.io.download import download
    from wqnb.study import add_data

    data = folder / "data"
    first, last = (time.date() if time else None for time in (start, end))
    done = download(data, sites, parameters, start=first, end=last, refresh=refresh, say=click.echo)
    if "samples" in done.files or (done.files and (folder / "study.toml").exists()):
        add_data(folder, **{kind: [data / kind] for kind in done.files})
    if done.unfinished:
        click.echo(
            f"{done.unfinished} requests are not done. What came is kept; run the same command "
            "again to resume.",
            err=True,
        )
    elif "samples" not in done.files:
        click.echo("No samples were found. Check the site ids and parameter codes.", err=True)
    if done.unfinished or "samples" not in done.files:
        raise SystemExit(1)
