"""Notebook files: templates, the record of what each was made from, and people's edits."""

import hashlib
import json
import re
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from itertools import chain, count, pairwise
from pathlib import Path
from typing import Any

import nbformat

from wqnb.errors import InputError
from wqnb.io.writing import despite_locks, digest

Notebook = Any
NOTICE = "out-of-date"
"""The tag of the cell that says so, and the key of its text in the notebook's stamp."""

_FAILED = "**This run failed, so any results below are incomplete.**"
_ADDED_BY_A_RUN = {"injected-parameters", "papermill-error-cell-tag", NOTICE}


def read_template(path: Path) -> str:
    """A template's text, once it is known to be a notebook that takes parameters.

    An executed notebook may serve. It loses all that its run added, or a run that failed early
    would show that station's results as another's.
    """
    try:
        text = path.read_text(encoding="utf-8-sig")
        notebook = nbformat.reads(text, 4)
        cells = notebook.cells
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"The template {path} cannot be read as a notebook: {error}") from None
    if not any("parameters" in cell.metadata.get("tags", ()) for cell in cells):
        raise InputError(
            f'The template {path} needs a cell tagged "parameters" that sets study_path and '
            "station."
        )
    return nbformat.writes(notebook) if _clear(notebook) else text


def _clear(notebook: Notebook) -> bool:
    """Take out what a run has added to a notebook. Returns whether there was any."""
    before = json.dumps(notebook)
    notebook.cells = [
        cell
        for cell in notebook.cells
        if _ADDED_BY_A_RUN.isdisjoint(cell.metadata.get("tags", ()))
        and not cell.source.startswith(_FAILED)
    ]
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    for key in ("papermill", "widgets", "wqnb"):
        notebook.metadata.pop(key, None)
    return json.dumps(notebook) != before


@cache
def template_digest(template: str | None) -> str:
    """A fingerprint of a template's cells. Running it and saving it changes nothing."""
    cells = nbformat.reads(template, 4).cells if template else []
    return digest(
        json.dumps([c.cell_type, c.source, c.metadata.get("tags", []), c.get("attachments") or {}])
        for c in cells
    )


def unexecuted(template: str, parameters: Mapping[str, str]) -> Notebook:
    """A template with its parameters, ready for Run All."""
    notebook = nbformat.reads(template, 4)
    at = next(
        i for i, cell in enumerate(notebook.cells) if "parameters" in cell.metadata.get("tags", ())
    )
    source = "\n".join(f"{name} = {value!r}" for name, value in parameters.items())
    notebook.cells.insert(
        at + 1, nbformat.v4.new_code_cell(source, metadata={"tags": ["injected-parameters"]})
    )
    return notebook


def finish(notebook: Notebook, made_from: Mapping[str, str], problem: str) -> bytes:
    """The file to store: any error at the top, and a record of what it was made from."""
    if problem:
        fence = "`" * max(3, 1 + problem.count("`"))
        banner = f"{_FAILED}\n\n{fence}text\n{problem}\n{fence}"
        notebook.cells.insert(0, nbformat.v4.new_markdown_cell(banner))
    for before, cell in pairwise(notebook.cells):
        if "injected-parameters" in cell.metadata.get("tags", ()) and "jupyter" in before.metadata:
            cell.metadata["jupyter"] = before.metadata["jupyter"]  # collapsed, if that one is
    notebook.metadata["wqnb"] = {**made_from, "cells": _digest_cells(notebook.cells)}
    return nbformat.writes(notebook).encode()


def with_notice(stored: bytes, notice: str) -> bytes:
    """A stored notebook whose first cell says why it is out of date, or with no such cell."""
    notebook = json.loads(stored)
    notebook["cells"] = _without_notice(notebook["cells"])
    notebook["metadata"]["wqnb"].pop(NOTICE, None)
    if notice:
        notebook["metadata"]["wqnb"][NOTICE] = notice
        # A notice may name stations, whose ids must not be read as Markdown, HTML or mathematics.
        text = re.sub(r"[^A-Za-z0-9 ,.:]", lambda found: f"&#{ord(found[0])};", notice)
        text = text.replace("&#36;", '<span class="mathjax_ignore">&#36;</span>')
        source = f'<div class="alert alert-warning"><b>Out of date.</b> {text}</div>'
        cell = {"cell_type": "markdown", "metadata": {"tags": [NOTICE]}, "source": [source]}
        has_ids = notebook["nbformat_minor"] >= 5
        notebook["cells"].insert(0, cell | {"id": NOTICE} if has_ids else cell)
    return json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False).encode()


def _without_notice(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if NOTICE not in cell.get("metadata", {}).get("tags", ())]


def _digest_cells(cells: list[Any]) -> str:
    sources = ["".join(cell["source"]) for cell in _without_notice(cells)]
    return hashlib.sha256(json.dumps(list(filter(None, sources))).encode()).hexdigest()[:16]


def keep_if_edited(path: Path) -> Path | None:
    """Move a notebook aside, and return its new path, unless its cells are as a run left them.

    Running it and saving is no edit. A file that wqnb did not write counts as one.
    """
    try:
        stored = json.loads(path.read_bytes())
        if stored["metadata"]["wqnb"]["cells"] == _digest_cells(stored["cells"]):
            return None
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError):
        pass
    stamp = f"{datetime.fromtimestamp(path.stat().st_mtime):%Y-%m-%d}"
    labels = chain([stamp], (f"{stamp}, {number}" for number in count(2)))
    names = (path.with_stem(f"{path.stem} (edited {label})") for label in labels)
    kept = next(name for name in names if not name.exists())
    return despite_locks(path, lambda: path.rename(kept))
