import nbformat
import pytest
from click.testing import CliRunner

from tests.studies import demo_study
from wqnb.batch.kernel import start_kernel
from wqnb.batch.templates import template_path
from wqnb.cli import main

LESSONS = sorted(template_path("lessons").glob("*.ipynb"))


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_runs_live(path, tmp_path):
    if "network" in path.name:
        demo_study(tmp_path / "wqnb-demo")  # the lesson's study, with fewer replicates
    notebook = nbformat.read(path, 4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell("import os; os.environ['WQNB_BATCH'] = '0'"))
    with start_kernel(nbformat.writes(notebook), tmp_path) as kernel:
        executed, problem = kernel.execute({}, 400)
    assert problem == ""
    text = nbformat.writes(executed)
    assert "widget-view" in text
    assert "wqnb-error" not in text
    assert (
        text.count("**Exercise")
        == text.count("<summary>Answer</summary>")
        >= 4 * (path != LESSONS[0])
    )


def test_lessons_are_copied_and_a_learners_work_is_kept(tmp_path):
    (tmp_path / LESSONS[1].name).write_text("mine")
    assert CliRunner().invoke(main, ["lessons", str(tmp_path)]).exit_code == 0
    assert len(list(tmp_path.iterdir())) == len(LESSONS) == 9
    assert (tmp_path / LESSONS[1].name).read_text() == "mine"


def test_templates_hold_no_outputs():
    cells = [
        cell for path in template_path("").rglob("*.ipynb") for cell in nbformat.read(path, 4).cells
    ]
    assert cells
    assert not any(cell.get("outputs") for cell in cells)
