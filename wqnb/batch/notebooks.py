"""Notebook files: templates, the record of what each was made from, and people's edits."""

import hashlib
import json
from collections.abc import Mapping
from datetime import datetime
from itertools import chain, count, pairwise
from pathlib import Path
from typing import Any

import nbformat

from wqnb.errors import InputError
from wqnb.io.writing import despite_locks

Notebook = Any


def read_template(path: Path) -> str:
    """A template's text, once it is known to be a notebook that takes parameters."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        cells = nbformat.reads(text, 4).cells
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"The template {path} cannot be read as a notebook: {error}") from None
    if not any("parameters" in cell.metadata.get("tags", ()) for cell in cells):
        raise InputError(
            f'The template {path} needs a cell tagged "parameters" that sets study_path and '
            "station."
        )
    return text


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
        banner = (
            f"**This run failed, so any results below are incomplete.**\n\n{fence}text\n{problem}"
            f"\n{fence}"
        )
        notebook.cells.insert(0, nbformat.v4.new_markdown_cell(banner))
    for before, cell in pairwise(notebook.cells):
        if "injected-parameters" in cell.metadata.get("tags", ()) and "jupyter" in before.metadata:
            cell.metadata["jupyter"] = before.metadata["jupyter"]  # collapsed, if that one is
    notebook.metadata["wqnb"] = {**made_from, "cells": _digest_cells(notebook.cells)}
    return nbformat.writes(notebook).encode()


def _digest_cells(cells: list[Any]) -> str:
    sources = ["".join(cell["source"]) for cell in cells]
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
