"""Slow work off the main thread, with progress and cancel. A late result is dropped."""

import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import ipywidgets as ipw

from wqnb.core.estimates import Progress
from wqnb.errors import Cancelled
from wqnb.report.blocks import error_html

COMPUTING = threading.RLock()
"""Held for routine work, so that two views that need one result do not both compute it."""

_SETTLE_SECONDS = 0.3
Step = tuple[Callable[[Progress], Any], Callable[[Any], None]]


class Task(ipw.HBox):
    """A status line that runs one piece of work at a time. Starting another cancels the last."""

    def __init__(self, routine: bool = True) -> None:
        self._label = ipw.HTML()
        self._bar = ipw.FloatProgress(min=0, max=1, layout={"width": "160px"})
        self._button = ipw.Button(description="Cancel", layout={"width": "90px"})
        super().__init__([self._label, self._bar, self._button], layout={"display": "none"})
        self.add_class("wqnb-task")
        self._button.on_click(lambda _: self.cancel() if self._retry is None else self._retry())
        self._turn: AbstractContextManager[Any] = COMPUTING if routine else nullcontext()
        self._delivery = threading.RLock()
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._last: Callable[[], None] | None = None
        self._retry: Callable[[], None] | None = None

    def start(
        self, label: str, work: Callable[[Progress], Any], done: Callable[[Any], None]
    ) -> None:
        """Run ``work`` once the controls have settled, and pass its result to ``done``."""
        self.start_each(label, [(work, done)])

    def start_each(self, label: str, steps: Sequence[Step]) -> None:
        """The same for several pieces of work in turn. Each result is passed on as it comes."""
        with self._delivery:
            self._stop.set()
            self._stop = stop = threading.Event()
            self._last = lambda: self.start_each(label, steps)
            self._bar.value = 0
            self._say(label, busy=True)

        def progress(count: int, total: int) -> None:
            if stop.is_set():
                raise Cancelled
            if not 0 <= count / total - self._bar.value < 0.04:
                self._bar.value = count / total

        def run() -> None:
            try:
                stop.wait(_SETTLE_SECONDS)
                for work, done in steps:
                    with self._turn:
                        progress(0, 1)
                        result = work(progress)
                    with self._delivery:
                        progress(1, 1)
                        done(result)
                with self._delivery:
                    progress(1, 1)
                    self.layout.display = "none"
            except Exception as error:  # a thread's exception would reach only Lab's log console
                with self._delivery:
                    if not stop.is_set():
                        self._say(error_html(error), busy=False)

        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()

    @property
    def is_busy(self) -> bool:
        """Whether work is under way."""
        return self._thread is not None and self._thread.is_alive()

    def _say(self, html: str, busy: bool) -> None:
        self._label.value = html
        self.layout.display = None
        self._bar.layout.display = None if busy else "none"
        self._button.description, self._retry = (
            ("Cancel", None) if busy else ("Compute", self._last)
        )

    def cancel(self) -> None:
        """Stop the work, and offer to start it again."""
        with self._delivery:
            self._stop.set()
            self._say("Cancelled. Anything faded is out of date.", busy=False)

    def drop(self) -> None:
        """Stop the work without a word."""
        with self._delivery:
            self._stop.set()
            self.layout.display = "none"

    def wait(self) -> None:
        """Block until the work has ended."""
        while (thread := self._thread) is not None and thread.is_alive():
            thread.join()

    def close(self) -> None:
        """Stop the work, and release the widget."""
        self._stop.set()
        super().close()
