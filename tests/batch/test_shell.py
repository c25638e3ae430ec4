"""wqnb's own templates run inside the worker. That must not show in what they give."""

import re

import nbformat

from tests.studies import configure, run, tiny_study
from wqnb.batch.templates import template_path
from wqnb.report.pages import notebook_page


def shown(folder, station):
    cells = nbformat.read(folder / "results" / "notebooks" / f"{station}.ipynb", 4).cells
    page = (folder / "results" / "html" / "stations" / f"{station}.html").read_bytes()
    return [(cell.get("execution_count"), cell.get("outputs")) for cell in cells], page


def test_a_notebook_is_the_same_after_other_stations_as_in_a_new_kernel(tmp_path):
    folder = tiny_study(tmp_path / "study", settings="")
    configure(folder, "confidence = 0.8\n")
    run("run", folder, "--jobs", 1)
    after_others = shown(folder, "C")
    assert b"Nitrate rose by" in after_others[1] and b"Out[" not in after_others[1]

    own = tmp_path / "own.ipynb"  # any change to the text gets it a kernel
    own.write_bytes(template_path("station.ipynb").read_bytes() + b"\n")
    assert "the template changed: C" in run("run", folder, "--station", "C", "--template", own)
    assert shown(folder, "C") == after_others


def test_the_shipped_templates_need_no_nbconvert(monkeypatch):
    monkeypatch.setattr("wqnb.report.pages._exporter", None)
    for name in ("station.ipynb", "network.ipynb"):
        assert b"<h2>" in notebook_page(nbformat.read(template_path(name), 4), "A", "")


def test_a_page_shows_any_kind_of_output():
    new = nbformat.v4
    outputs = [
        new.new_output("stream", text="<printed>"),
        new.new_output("display_data", {"image/svg+xml": "<svg></svg>"}),
    ]
    cells = [
        new.new_markdown_cell("## Plain"),
        new.new_markdown_cell("| a |\n|---|\n| 1 |"),
        new.new_code_cell("secret = 1", outputs=outputs),
    ]
    page = notebook_page(new.new_notebook(cells=cells), "A", "").decode()
    assert re.search("<h2>Plain</h2>.*<table>.*&lt;printed&gt;.*svg", page, re.S)
    assert "secret" not in page
