"""``wqnb demo``."""

from pathlib import Path

import click

from wqnb.cli.run import run


@click.command()
@click.argument("folder", metavar="[DIR]", type=Path, default="wqnb-demo")
@click.pass_context
def demo(context: click.Context, folder: Path) -> None:
    """Make a study of six simulated stations, and run it."""
    from wqnb.study.demo import create_demo

    create_demo(folder)
    click.echo(
        f"The data are simulated. What is true of each station is in {folder / 'data' / 'truth.csv'}."
    )
    context.invoke(run, folder=folder)
    click.echo(f'Next: wqnb lab "{folder}" sim-drought')
