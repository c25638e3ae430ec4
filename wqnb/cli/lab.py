"""``wqnb lab``."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import click

from wqnb.errors import InputError


@click.command()
@click.argument("folder", metavar="DIR", type=Path)
@click.argument("station", required=False)
@click.option("--port", type=int, help="The port on this machine.")
@click.option("--no-browser", is_flag=True, help="Print the address, and open no browser.")
def lab(folder: Path, station: str | None, port: int | None, no_browser: bool) -> None:
    """Open a station's notebook in JupyterLab, or else the workbench."""
    from wqnb.batch.templates import template_path
    from wqnb.study import open_study, workspace_of

    study = open_study(folder)
    notebook = study.path / "workbench.ipynb"
    if station is not None:
        stem = workspace_of(study).file_stems[workspace_of(study).data.station_id(station)]
        notebook = study.path / "results" / "notebooks" / f"{stem}.ipynb"
        if not notebook.exists():
            raise InputError(f'{station} has no notebook yet. Make it with: wqnb run "{folder}"')
    elif not notebook.exists():
        notebook.write_bytes(template_path("workbench.ipynb").read_bytes())
    address = f"/lab/tree/{quote(notebook.relative_to(study.path).as_posix())}"
    serve(
        ["jupyterlab", f"--ServerApp.root_dir={study.path}", f"--LabApp.default_url={address}"],
        port,
        no_browser,
    )


def serve(arguments: list[str], port: int | None, no_browser: bool, **environment: str) -> None:
    """Run a Jupyter server, whose kernel is this interpreter, until it is stopped."""
    command = [sys.executable, "-m", *arguments]
    if port:
        command.append(f"--port={port}")
    if no_browser:
        command.append("--no-browser")
    server = subprocess.Popen(
        command, env={**os.environ, "JUPYTER_PREFER_ENV_PATH": "1", **environment}
    )
    signal.signal(signal.SIGINT, lambda *_: None)  # the server hears Ctrl-C itself, and asks
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    raise click.exceptions.Exit(server.wait())
