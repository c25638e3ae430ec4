"""A study of a rising and a falling station, quick runs of it, and what its reader is shown."""

import json
import re
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tests.studies import KENDALL_ONLY, configure
from wqnb.io import write_csv
from wqnb.study import create_study

RISE_AND_FALL = {"S1": 1, "S2": -1}


def write_samples(folder, slopes):
    """Six years of simulated monthly nitrate, which rises or falls at each station."""
    dates = pd.date_range("2000-10-01", periods=72, freq="MS")
    noise = 0.2 * np.random.default_rng(0).standard_normal(72)
    tables = [
        pd.DataFrame(
            {"station": name, "date": dates, "parameter": "nitrate", "unit": "mg/L"}
        ).assign(value=np.exp(noise + slope * np.arange(72) / 100).round(3))
        for name, slope in slopes.items()
    ]
    write_csv(pd.concat(tables), folder / "samples.csv")


def two_stations(folder, slopes=RISE_AND_FALL):
    write_samples(folder, slopes)
    create_study(folder, {"samples": "samples.csv"})
    configure(folder, KENDALL_ONLY)
    return folder


def text_of(folder, name):
    return (folder / "results" / name).read_text(encoding="utf-8")


def is_marked(path):
    """Whether the first thing that a reader of a page or notebook sees is "Out of date"."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        top = "".join(json.loads(text)["cells"][0]["source"])
    else:
        top = text.partition("<body>")[2]
    return re.sub("<[^>]*>", "", top[:400]).startswith("Out of date")


def documents(folder):
    results = folder / "results"
    return {
        path.relative_to(results).as_posix(): path
        for path in results.rglob("*")
        if path.suffix in (".html", ".ipynb")
    }


def marked(folder):
    return {name for name, path in documents(folder).items() if is_marked(path)}


class QuickWorkers(nullcontext):
    """Stands in for the run's workers. A real one does each job, but only once for each input.

    ``dead`` are the stations whose worker dies.
    """

    count = 1

    def __init__(self, real, done):
        super().__init__(self)
        self._real = real
        self._done = done
        self.dead = set()
        self.started = 0

    def _once(self, job, *inputs):
        if inputs not in self._done:
            self._done[inputs] = self._real.report(job)
        return self._done[inputs]

    def stations(self, jobs):
        for job in jobs:
            self.started += 1
            outcome = job.outcome
            if outcome.station in self.dead:
                yield job.failed("Its worker died twice.")
                continue
            # The inputs themselves are in the key, or a gap in the fingerprints would go unseen.
            own = job.inputs
            samples = (record.samples.to_csv() for record in own.records.values())
            inputs = repr((outcome.stamp, outcome.stem, own.settings, own.reporting, own.decisions))
            product = self._once(job, inputs, job.template, *samples)
            yield replace(product, outcome=replace(product.outcome, made_from=outcome.made_from))

    def report(self, job):
        tables = (path.read_bytes() for path in sorted(job.folder.glob("*.csv")))
        return self._once(job, repr(job.made_from), *tables)


class Killed(BaseException):
    """The process is gone."""


class WatchedDisk:
    """Stands in for kill -9: after ``left`` more changes, no handler can change any file.

    With ``stop`` set to KeyboardInterrupt it stands in for Ctrl-C, after which handlers can.
    """

    def __init__(self, monkeypatch):
        self.left = None
        self.stop = Killed
        for name in ("replace", "rename", "unlink"):
            monkeypatch.setattr(Path, name, self._watched(getattr(Path, name)))

    def _watched(self, real):
        def change(path, *target, **options):
            touched = target[0] if target else path
            if self.left is not None and "results" in touched.parts and touched.suffix != ".tmp":
                if self.left == 0:
                    self.left = 0 if self.stop is Killed else None
                    raise self.stop
                self.left -= 1
            return real(path, *target, **options)

        return change
