"""Worker processes on this machine. One that dies or hangs takes no other with it."""

import multiprocessing
import os
import signal
import tempfile
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from multiprocessing.connection import wait
from typing import Any

import psutil

from wqnb.batch.job import Job, Product, failed, run_job
from wqnb.core.compiled import processors

_TOO_SLOW = "It took longer than {:g} s. Raise --timeout."
_DIED = "Its worker died twice; it may have run out of memory."
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def kill_descendants(pid: int) -> None:
    """Kill all that a process has started, such as its kernel."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def _serve(connection: Any) -> None:
    """A worker's life: jobs in and products out, until it is killed or its parent is."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_follow_parent, daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            job = connection.recv()
            try:
                product: Product | OSError = run_job(job)
            except OSError as error:
                product = error
            except Exception as error:  # even the documents could not be made
                product = failed(replace(job, template=None), f"{type(error).__name__}: {error}")
            connection.send(product)


def _follow_parent() -> None:
    parent: Any = multiprocessing.parent_process()
    parent.join()
    kill_descendants(os.getpid())
    os._exit(1)


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    """Variables for the processes started meanwhile."""
    before = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


class _Worker:
    def __init__(self, threads: int, scratch: str) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _environment(
            OMP_NUM_THREADS=str(threads), TMPDIR=scratch, **dict.fromkeys(_BLAS_THREADS, "1")
        ):
            self.process.start()
        theirs.close()

    def give(self, job: Job, retry: bool) -> None:
        self.job, self.may_retry, self.deadline = job, retry, time.monotonic() + job.timeout
        with suppress(OSError):  # a dead worker is noticed when its answer is awaited
            self.connection.send(job)

    def answer(self) -> Product | OSError | None:
        """Its product; None if it died."""
        try:
            return self.connection.recv()
        except (EOFError, OSError):
            return None

    def kill(self) -> None:
        if self.process.pid and self.process.is_alive():
            kill_descendants(self.process.pid)
        self.process.kill()
        self.process.join()
        self.connection.close()


def _next_to_end(busy: list[_Worker]) -> tuple[_Worker, bool]:
    """The next worker to answer, die or run out of time, and whether it ran out of time."""
    while True:
        # A short wait lets Ctrl-C through on Windows.
        ready = wait([worker.connection for worker in busy], timeout=0.5)
        for worker in busy:
            if worker.connection in ready or time.monotonic() > worker.deadline:
                return worker, worker.connection not in ready


def run_locally(jobs: Iterator[Job], workers: int) -> Generator[Product, None, None]:
    """Products as they finish. A job whose worker dies gets one more try."""
    busy: list[_Worker] = []
    with tempfile.TemporaryDirectory(prefix="wqnb", ignore_cleanup_errors=True) as scratch:

        def start(job: Job, retry: bool = True) -> None:
            busy.append(_Worker(max(1, processors() // workers), scratch))
            busy[-1].give(job, retry)

        try:
            for job in islice(jobs, workers):
                start(job)
            while busy:
                worker, late = _next_to_end(busy)
                job, product = worker.job, None if late else worker.answer()
                if isinstance(product, OSError):
                    raise product
                if product is not None:
                    yield product
                    if (following := next(jobs, None)) is not None:
                        worker.give(following, retry=True)
                        continue
                worker.kill()
                busy.remove(worker)
                if product is None and worker.may_retry and not late:
                    start(job, retry=False)
                elif product is None:
                    yield failed(job, _TOO_SLOW.format(job.timeout) if late else _DIED)
                    for following in islice(jobs, 1):
                        start(following)
        finally:
            for worker in busy:
                worker.kill()
