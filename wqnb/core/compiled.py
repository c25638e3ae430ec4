"""How inner loops are compiled: cached on disk, free of the GIL, and announced when slow."""

import logging
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered, which lets loops vectorise. Infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}


def compiled(function: F) -> F:
    """Compile a function with numba on first use.

    The cache goes beside the module, or in the user's cache folder if the install is read-only.
    It is kept for each kind of processor. With nowhere to write, every process compiles anew.
    """
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))


def processors() -> int:
    """How many processors to use: all that this process has, unless OMP_NUM_THREADS says fewer."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(int(limit), count or 1) if limit.isdigit() else count or 1)


class _Announcer(event.Listener):
    """Says once in a process why the first fit is slow. Loading from the cache is silent."""

    announced = False

    def on_start(self, started: event.Event) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith("wqnb."):
            self.announced = True
            logging.getLogger("wqnb").warning(
                "Compiling wqnb's numerical code for this processor. This happens once, and "
                "takes up to a minute."
            )

    def on_end(self, ended: event.Event) -> None:
        """Nothing more to say."""


event.register("numba:compile", _Announcer())
