"""Care of a process: what wqnb does to its own ones only, and Ctrl-C at awkward moments."""

import _thread
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

STOP_FILE_VARIABLE = "WQNB_STOP_FILE"
"""Names a file that the workbench creates to stop the run that it started."""


def trim_imports() -> None:
    """Make this process start faster. It changes jsonschema, so a user's process is spared.

    nbformat imports jsonschema, which spends two seconds on building the grammar of
    rfc3987_syntax, if it finds it. That serves only to check IRIs, and notebooks hold none.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def collect_seldom() -> None:
    """Look for circular garbage less often. Each look passes over all that imports have made."""
    gc.set_threshold(100_000, 5, 5)


def is_supervised() -> bool:
    """Whether the workbench started this process."""
    return STOP_FILE_VARIABLE in os.environ


def stop_when_asked() -> None:
    """Act as on SIGTERM once the stop file exists. On Windows, that signal is a hard kill."""

    def watch(stop_file: Path) -> None:
        while not stop_file.exists():
            time.sleep(0.1)
        _thread.interrupt_main(signal.SIGTERM)

    if is_supervised():
        stop_file = Path(os.environ[STOP_FILE_VARIABLE])
        threading.Thread(target=watch, args=[stop_file], daemon=True).start()


@contextmanager
def environment(**values: str) -> Iterator[None]:
    """Variables that hold in the block, and for the processes started in it."""
    before = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C until the block ends, for work that cannot stop half-way without a mess."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard: list[int] = []
    stops = signal.SIGINT, signal.SIGTERM
    handlers = [signal.signal(stop, lambda number, _: heard.append(number)) for stop in stops]
    try:
        yield
    finally:
        for stop, handler in zip(stops, handlers, strict=True):
            signal.signal(stop, handler)
        if heard:
            signal.raise_signal(heard[0])


@contextmanager
def children_ignore_ctrl_c() -> Iterator[None]:
    """Processes started in the block do not hear Ctrl-C, from their very first instruction."""
    with uninterrupted():
        if sys.platform == "win32":
            import ctypes

            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
            try:
                yield
            finally:
                ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        else:
            from multiprocessing import resource_tracker

            resource_tracker.ensure_running()  # its first start would lift the block
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                yield
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, before)
