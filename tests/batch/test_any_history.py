"""After any edits, partial runs, failures and kills, all that is shown is current or says not."""

import csv
import json
import random
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count

import pytest

import wqnb
from tests.batch.harness import Killed, documents, is_marked, marked, write_samples
from tests.studies import KENDALL_ONLY, template
from wqnb.batch.run import Options, run_study
from wqnb.study import exact_version

UNKNOWN = ("no such station",)


@dataclass(frozen=True)
class Inputs:
    """All that a run of the small study depends on."""

    slope: int = 1
    second: str = "S2"
    settings: str = ""
    title: str = ""
    decisions: str = ""
    own_template: bool = False
    code: str = "first"

    def write(self, folder):
        write_samples(folder, {"S1": self.slope} | ({self.second: -1} if self.second else {}))
        (folder / "study.toml").write_text(
            f'format = 1\n[data]\nsamples = "samples.csv"\n[report]\ntitle = "{self.title}"\n'
            + 'template = "../own.ipynb"\n' * self.own_template
            + f"[settings]\n{KENDALL_ONLY}{self.settings}"
        )
        (folder / "decisions").mkdir(exist_ok=True)
        (folder / "decisions" / "S2.toml").write_text(
            f'format = 1\nstation = "S2"\n{self.decisions}'
        )


EDITS = {
    "slope": [1, -1],
    "second": ["S2", "s2", ""],
    "settings": ["", "confidence = 0.8", "no_such_setting = 1"],
    "title": ["", "Our rivers"],
    "decisions": ["", "[parameters.nitrate]\nperiod = { years = [2002, 2006] }", "a typo"],
    "own_template": [False, True],
    "code": ["first", "second"],
}


def content(path):
    """What a document shows. The report links only to pages that are there, so links are cut."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        text = "".join(
            "".join(part)
            for cell in cells
            for output in [{"text": cell["source"]}, *cell.get("outputs", ())]
            for part in output.get("data", {"": output.get("text", "")}).values()
        )
    links = r'<li><a href="stations.*?</li>|</?a\b[^>]*>|"page":[^,]*,|<meta name="wqnb"[^>]*>'
    return re.sub(links, "", text)


def unmarked(folder):
    """Each page, notebook and row that does not say that it is out of date."""
    shown = {(n, content(path)) for n, path in documents(folder).items() if not is_marked(path)}
    for path in (folder / "results").glob("*.csv"):
        for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()):
            if not any(cell.startswith("Out of date") for cell in row.values()):
                shown.add((path.name, repr({key: cell for key, cell in row.items() if cell})))
    # The error of a decisions file names its folder.
    return {(name, re.sub(r"fresh[/\\]+study", "study", text)) for name, text in shown}


class History:
    """One study, which is edited and run, and is checked against fresh runs of its inputs."""

    def __init__(self, root, workers, disk, monkeypatch):
        self.root = root
        self.folder = root / "study"
        self.workers = workers
        self.disk = disk
        self.inputs = Inputs()
        self.inputs.write(self.folder)
        self._fresh = {}
        monkeypatch.setattr(exact_version, "code_digest", lambda _: self.inputs.code)
        monkeypatch.setattr("wqnb.batch.own_template._permission", lambda path: path)
        (root / "fresh").mkdir()
        shutil.copy(template(root / "own.ipynb"), root / "fresh")

    def edit(self, **changes):
        self.inputs = replace(self.inputs, **changes)
        self.inputs.write(self.folder)

    def fresh(self, dead=()):
        """What a first run of the inputs shows. A study that cannot be read shows nothing."""
        if (key := (self.inputs, dead)) not in self._fresh:
            shutil.rmtree(folder := self.root / "fresh" / "study", ignore_errors=True)
            self.inputs.write(folder)
            self.workers.dead = set(dead)
            with suppress(wqnb.InputError):
                run_study(folder, Options(), lambda _: None)
            self._fresh[key] = unmarked(folder)
        return self._fresh[key]

    def run(self, changes=None, stop=Killed, dead=(), **options):
        """Run it, for so many changes to its files, and check it. Returns whether it ended."""
        exact_version.exact_version.cache_clear()
        before = unmarked(self.folder)
        self.workers.dead = set(dead)
        self.workers.started = 0
        self.disk.left = changes
        self.disk.stop = stop
        ended = True
        try:
            with suppress(wqnb.InputError):
                run_study(self.folder, Options(**options), lambda _: None)
        except stop:
            ended = False
        self.disk.left = None
        is_marking = not ended and not self.workers.started
        shown = unmarked(self.folder)
        wrong = shown - self.fresh()
        if wrong:  # a station whose worker died is shown as failed, as in a fresh run where it dies
            wrong -= self.fresh(("S2",))
        makes_no_page = options.get("notebooks") is False or options.get("stations") == UNKNOWN
        if makes_no_page and not self.inputs.own_template:
            # Such a run cannot tell a template that was given up from one of --template. The
            # page must still be that template's page of the present inputs.
            wrong = {(name, text) for name, text in wrong if not self._is_own_page(name, text)}
        if is_marking:  # then it may not have reached a file, but has shown nothing new
            wrong -= before
        assert not sorted(name for name, _ in wrong), (self.inputs, options, changes)
        return ended

    def _is_own_page(self, name, text):
        inputs = self.inputs
        self.inputs = replace(inputs, own_template=True)
        pages = self.fresh() | self.fresh(("S2",))
        self.inputs = inputs
        return (name, text) in pages

    def assert_a_whole_run_mends_it(self):
        self.run()
        assert unmarked(self.folder) == self.fresh()
        assert not marked(self.folder)


@pytest.fixture
def history(tmp_path, workers, disk, monkeypatch):
    yield History(tmp_path, workers, disk, monkeypatch)
    exact_version.exact_version.cache_clear()


def random_step(history, rng):
    for name in rng.sample(sorted(EDITS), rng.choice([0, 1, 1, 2])):
        history.edit(**{name: rng.choice(EDITS[name])})
    if rng.random() < 0.4:  # which keeps the study near its start, and tries edits that are undone
        history.edit(**vars(Inputs()))
    history.run(
        changes=rng.choice([None, rng.randrange(30)]),
        stop=rng.choice([Killed, Killed, KeyboardInterrupt]),
        dead=rng.choice([(), (), (), ("S2",)]),
        stations=rng.choice([(), (), (), ("S1",), ("S1",), UNKNOWN]),
        notebooks=rng.random() < 0.8,
        force=rng.random() < 0.2,
    )


@pytest.mark.parametrize("seed", [6, 12])
def test_random_edits_partial_runs_failures_and_interruptions(history, seed):
    rng = random.Random(seed)
    history.run()
    for _ in range(25):
        random_step(history, rng)
    history.edit(**vars(Inputs()))
    history.assert_a_whole_run_mends_it()


@pytest.mark.parametrize("cause", ["the data changed", "a station that failed succeeds"])
def test_a_kill_at_every_point_of_a_run(history, tmp_path, cause):
    history.run(dead=() if cause == "the data changed" else ("S2",))
    if cause == "the data changed":
        history.edit(slope=-1)
    saved = shutil.copytree(history.folder / "results", tmp_path / "saved")
    for changes in count():
        shutil.rmtree(history.folder / "results")
        shutil.copytree(saved, history.folder / "results")
        if history.run(changes):
            break
    assert changes > 15
    assert unmarked(history.folder) == history.fresh()
