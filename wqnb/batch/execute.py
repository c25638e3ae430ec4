"""One call of papermill, whichever engine runs the cells."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from wqnb.batch.notebooks import Notebook, unexecuted
from wqnb.errors import is_out_of_room


def silent_log(name: str) -> logging.Logger:
    """A library's log, less the tracebacks of errors that the run reports in its own words."""
    log = logging.getLogger(name)
    log.setLevel(logging.CRITICAL)
    return log


def problem_of(error: Exception) -> str:
    """An error that stopped a notebook, in a line. A full disk stops the run instead."""
    if is_out_of_room(error):
        raise error
    return f"{type(error).__name__}: {str(error).strip()}".splitlines()[0]


def execute(
    template: str, parameters: Mapping[str, str], scratch: Path, **options: Any
) -> tuple[Notebook, str]:
    """The executed notebook, and the error that stopped it, if any."""
    import papermill  # slow to import, and a run of tables alone does without it

    silent_log("papermill")
    output = scratch / "executed.ipynb"
    try:
        notebook = papermill.execute_notebook(
            nbformat.reads(template, 4),
            str(output).replace("{", "{{").replace("}", "}}"),
            dict(parameters),
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            **options,
        )
        problem = ""
    except papermill.PapermillExecutionError as error:
        notebook = nbformat.read(output, 4)
        problem = f"{error.ename}: {error.evalue}"
    except Exception as error:  # the kernel died, never started, or hung
        return unexecuted(template, parameters), problem_of(error)
    for key in ("input_path", "output_path"):
        notebook.metadata.papermill.pop(key, None)
    return notebook, problem
