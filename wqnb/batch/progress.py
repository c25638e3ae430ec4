"""How far a run has got: a bar in a terminal, and a few plain lines in a file or a pipe."""

import sys
from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

from tqdm import tqdm

from wqnb.process import is_supervised

T = TypeVar("T")
_MOST_LINES = 5


def with_progress(
    stations: Iterable[T], total: int, say: Callable[[str], None]
) -> Generator[T, None, None]:
    """The stations as they finish, counted for the user."""
    if sys.stderr.isatty():
        with tqdm(stations, total=total, unit="station") as bar:
            yield from bar
        return
    lines = total if is_supervised() else _MOST_LINES  # the workbench draws its own bar from them
    for done, station in enumerate(stations, 1):
        yield station
        if done * lines // total > (done - 1) * lines // total:
            say(f"Stations done: {done} of {total}.")
            sys.stdout.flush()
