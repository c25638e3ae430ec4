"""The ``wqnb`` command. Exit status: 0 done, 1 something failed, 2 bad input or usage."""

import contextlib
import sys
from typing import Any

import click

from wqnb._version import __version__
from wqnb.cli.app import app
from wqnb.cli.check import check
from wqnb.cli.demo import demo
from wqnb.cli.export import export
from wqnb.cli.fetch import fetch
from wqnb.cli.init import init
from wqnb.cli.lab import lab
from wqnb.cli.lessons import lessons
from wqnb.cli.read import read
from wqnb.cli.run import run
from wqnb.errors import Error


class _Commands(click.Group):
    """Turns the errors that are no fault of ours into a message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(AttributeError):  # a Windows console may lack a character
                stream.reconfigure(errors="replace")  # type: ignore[union-attr]
        try:
            return super().invoke(ctx)
        except Error as error:
            message, status = f"Error: {error}", 2
        except BrokenPipeError:
            raise
        except OSError as error:
            message, status = (
                (
                    f"Error: {error}. What was finished is kept. Free some space, close the file "
                    "or mend its permissions, and run again."
                ),
                1,
            )
        except KeyboardInterrupt:
            message, status = (
                "\nStopped. What was finished is kept, and the next run carries on.",
                130,
            )
        click.echo(message, err=True)
        raise click.exceptions.Exit(status)


@click.group(
    cls=_Commands, commands=[demo, init, read, check, run, lab, app, fetch, export, lessons]
)
@click.version_option(__version__, prog_name="wqnb")
def main() -> None:
    """River water-quality trends. Start with `wqnb demo`, or `wqnb init` on your own files."""
