"""A kernel of this very interpreter, in which papermill executes one template."""

import os
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

from wqnb.batch.execute import execute, problem_of, silent_log
from wqnb.batch.notebooks import Notebook, unexecuted
from wqnb.process import uninterrupted
from wqnb.study.handover import BATCH_VARIABLE, HANDOVER_VARIABLE

_LONGEST_SOCKET_FOLDER = 80
_STARTS = 3


class _Manager(AsyncKernelManager):
    """Remembers its clients. nbclient leaves their channels open when it is lent a manager."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.clients: list[Any] = []

    def client(self, **options: Any) -> Any:
        self.clients.append(super().client(**options))
        return self.clients[-1]


class Kernel:
    """A kernel for one notebook. It looks for a handover, if there is one, at ``handover``."""

    def __init__(self, template: str, folder: Path, scratch: Path) -> None:
        self.template = template
        self.handover = scratch / "handover.pickle"
        self._folder = folder
        self._scratch = scratch
        self._manager: _Manager | None = None
        self._answered = False

    def start(self) -> None:
        """Launch it and return at once. If that fails, `execute` tries again and says why."""
        with suppress(OSError, RuntimeError):
            self._launch()

    def _launch(self) -> None:
        self.stop()
        ensure_event_loop(prefer_selector_loop=True)  # ZeroMQ cannot use Windows's usual loop
        manager = _Manager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # not the user's own python3
            connection_file=str(self._scratch / "kernel.json"),
            log=silent_log("wqnb.kernel"),
        )
        if os.name == "posix" and len(str(self._scratch)) < _LONGEST_SOCKET_FOLDER:
            manager.transport, manager.ip = "ipc", str(self._scratch / "kernel")
        arguments = ["--HistoryManager.enabled=False"]
        if "widgets" in self.template:
            arguments.append("--IPKernelApp.exec_lines=__import__('wqnb.widgets')")
        self._folder.mkdir(parents=True, exist_ok=True)
        with uninterrupted():
            self._manager = manager
            run_sync(manager.start_kernel)(
                extra_arguments=arguments,
                cwd=str(self._folder),
                env={**os.environ, BATCH_VARIABLE: "1", HANDOVER_VARIABLE: str(self.handover)},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def stop(self) -> None:
        """End the kernel, and release every socket and thread that served it."""
        manager = self._manager
        self._manager = None
        if manager is None:
            return
        with uninterrupted():
            for client in manager.clients:
                if not client.context.closed:
                    client.stop_channels()
                    client.context.destroy(linger=0)
            if manager.has_kernel:
                run_sync(manager.shutdown_kernel)(now=True)
            manager.context.destroy(linger=0)

    def execute(self, parameters: Mapping[str, str], timeout: float) -> tuple[Notebook, str]:
        """The executed notebook, and the error that stopped it, if any.

        A kernel that dies before it answers is started again: its TCP ports are chosen before it
        binds them, and another program can take one meanwhile.
        """
        for _ in range(_STARTS):
            notebook, problem = self._attempt(parameters, timeout)
            if self._answered:
                break
            self.stop()
        return notebook, problem

    def _attempt(self, parameters: Mapping[str, str], timeout: float) -> tuple[Notebook, str]:
        def answered(notebook: Notebook) -> None:
            self._answered = True

        try:
            if self._manager is None or not self._manager.has_kernel:
                self._launch()
        except Exception as error:
            return unexecuted(self.template, parameters), problem_of(error)
        return execute(
            self.template,
            parameters,
            self._scratch,
            start_timeout=300,
            execution_timeout=int(timeout) + 1,
            store_widget_state=False,
            km=self._manager,
            on_notebook_start=answered,
        )


@contextmanager
def start_kernel(template: str, folder: Path) -> Iterator[Kernel]:
    """Start a kernel in a folder and return at once, so that it loads while other work goes on."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        kernel = Kernel(template, folder, Path(scratch))
        try:
            kernel.start()
            yield kernel
        finally:
            kernel.stop()
