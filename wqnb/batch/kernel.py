"""A kernel of this very interpreter, in which papermill executes one template."""

import logging
import os
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from wqnb.batch.notebooks import Notebook, unexecuted
from wqnb.study.handover import BATCH_VARIABLE, HANDOVER_VARIABLE

_LONGEST_SOCKET_FOLDER = 80


@dataclass(frozen=True)
class Kernel:
    """A running kernel. It looks for a handover, if there is one, at ``handover``."""

    manager: AsyncKernelManager
    template: str
    handover: Path

    def execute(self, parameters: Mapping[str, str], timeout: float) -> tuple[Notebook, str]:
        """The executed notebook, and the error that stopped it, if any."""
        import papermill  # slow to import, and a run of tables alone does without it

        logging.getLogger("papermill").setLevel(logging.CRITICAL)
        output, problem = self.handover.with_name("executed.ipynb"), ""
        try:
            papermill.execute_notebook(
                nbformat.reads(self.template, 4),
                str(output).replace("{", "{{").replace("}", "}}"),
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
                execution_timeout=int(timeout) + 1,
                store_widget_state=False,
                km=self.manager,
            )
        except papermill.PapermillExecutionError as error:
            problem = f"{error.ename}: {error.evalue}"
        except (RuntimeError, TimeoutError) as error:  # the kernel died, never started, or hung
            problem = f"{type(error).__name__}: {str(error).splitlines()[0]}"
        if not output.exists():
            return unexecuted(self.template, parameters), problem
        notebook = nbformat.read(output, 4)
        for key in ("input_path", "output_path"):
            notebook.metadata.papermill.pop(key, None)
        return notebook, problem


@contextmanager
def start_kernel(template: str, folder: Path, urgent: bool = True) -> Iterator[Kernel]:
    """Start a kernel in a folder and return at once, so that it loads while other work goes on."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        manager = AsyncKernelManager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # not the user's own python3
            connection_file=str(scratch / "kernel.json"),
        )
        # A TCP port can be taken by a parallel kernel between its choice and its use.
        if os.name == "posix" and len(name) < _LONGEST_SOCKET_FOLDER:
            manager.transport, manager.ip = "ipc", str(scratch / "kernel")
        kernel = Kernel(manager, template, scratch / "handover.pickle")
        arguments = ["--HistoryManager.enabled=False"]
        if "widgets" in template:
            arguments.append("--IPKernelApp.exec_lines=__import__('wqnb.widgets')")
        try:
            run_sync(manager.start_kernel)(
                extra_arguments=arguments,
                cwd=str(folder),
                env={**os.environ, BATCH_VARIABLE: "1", HANDOVER_VARIABLE: str(kernel.handover)},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            if not urgent:  # it is wanted last, so it loads in what time the workers leave
                lowest = getattr(psutil, "IDLE_PRIORITY_CLASS", 10)
                with suppress(psutil.Error):
                    psutil.Process(getattr(manager.provisioner, "pid", -1)).nice(lowest)
            yield kernel
        finally:
            if manager.has_kernel:
                run_sync(manager.shutdown_kernel)(now=True)
