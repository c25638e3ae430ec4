"""Worker processes on this machine. One that dies or hangs takes no other with it."""

import multiprocessing
import os
import tempfile
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import wait

from wqnb.batch.job import Job, Product, failed
from wqnb.batch.worker import kill_descendants, serve
from wqnb.core.compiled import processors
from wqnb.process import deaf_children, uninterrupted
from wqnb.study.outcomes import Outcome

_TOO_SLOW = "It took longer than {:g} s. Raise --timeout."
_DIED = "Its worker died twice; it may have run out of memory."
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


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
        self.process = context.Process(target=serve, args=(theirs,), daemon=True)
        with _environment(
            OMP_NUM_THREADS=str(threads), TMPDIR=scratch, **dict.fromkeys(_BLAS_THREADS, "1")
        ):
            self.process.start()
        theirs.close()

    def give(self, job: Job, retry: bool) -> None:
        self.job, self.may_retry, self.deadline = job, retry, time.monotonic() + job.timeout
        self.numbers: Outcome | None = None
        with suppress(OSError):  # a dead worker is noticed when its answer is awaited
            self.connection.send(job)

    def answer(self) -> Outcome | Product | OSError | None:
        """Its job's numbers, or its product; None if it died."""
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
            with deaf_children():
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
                if isinstance(product, Outcome):
                    worker.numbers = product
                    continue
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
                    problem = _TOO_SLOW.format(job.timeout) if late else _DIED
                    yield failed(job, problem, worker.numbers)
                    for following in islice(jobs, 1):
                        start(following)
        finally:
            with uninterrupted():
                for worker in busy:
                    worker.kill()
