"""The results folder. Only the run's own process writes there, each file in one step."""

import json
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from wqnb._version import __version__
from wqnb.batch.job import Product
from wqnb.batch.kernel import Kernel, start_kernel
from wqnb.batch.notebooks import finish, keep_if_edited, read_template
from wqnb.batch.pages import index_page, load_converter, notebook_page
from wqnb.batch.plan import digest
from wqnb.batch.templates import template_path
from wqnb.io import write_atomic, write_csv
from wqnb.study import Study
from wqnb.study.outcomes import Outcome
from wqnb.study.tables import ANNUAL_COLUMNS, empty_row, trend_table

_REPORT = ("network.ipynb", "html/network.html", "html/index.html")
_OUT_OF_DATE = "Out of date: its inputs changed, and it has not been run since."


@dataclass(frozen=True)
class Results:
    """A study's results folder. ``say`` tells the user of notebooks that are kept aside."""

    study: Study
    say: Callable[[str], None]

    @property
    def folder(self) -> Path:
        """Its path."""
        return self.study.path / "results"

    def _replace(self, path: Path, content: bytes | None) -> None:
        """Write or remove a file, but never a notebook that a person has edited."""
        if path.suffix == ".ipynb" and (kept := keep_if_edited(path)):
            self.say(f"{path.name} was edited, so it is kept as “{kept.name}”.")
        if content is None:
            path.unlink(missing_ok=True)
        else:
            write_atomic(path, content)

    def _replace_documents(self, stem: str, notebook: bytes | None, page: bytes | None) -> None:
        self._replace(self.folder / "notebooks" / f"{stem}.ipynb", notebook)
        self._replace(self.folder / "html" / "stations" / f"{stem}.html", page)

    def store(self, product: Product, old: Outcome | None) -> None:
        """Keep a station's product. Its outcome goes last, so a break leaves it to be redone."""
        if old is not None and old.stem != product.outcome.stem:
            self.forget(old)
        product.outcome.path_in(self.study.path).unlink(missing_ok=True)
        self._replace_documents(product.outcome.stem, product.notebook, product.page)
        product.outcome.save(self.study.path)

    def forget(self, outcome: Outcome) -> None:
        """Remove what was made for a station."""
        self._replace_documents(outcome.stem, None, None)
        outcome.path_in(self.study.path).unlink(missing_ok=True)

    def write_tables(self, outcomes: Mapping[str, Outcome], stale: set[str]) -> bool:
        """trends.csv and annual.csv. A stale station's rows say so, and hold no numbers.

        Returns whether trends.csv changed.
        """
        trends, annual = [], []
        for station in self.study.stations.index:
            if (outcome := outcomes.get(station)) is not None and station in stale:
                keys = dict.fromkeys((row["parameter"], row["method"]) for row in outcome.trends)
                trends += [
                    {"station": station, "parameter": p} | empty_row(m, "skipped", _OUT_OF_DATE)
                    for p, m in keys
                ]
            elif outcome is not None:
                trends += outcome.trends
                annual += outcome.annual
        tables = {
            "trends.csv": trend_table(trends),
            "annual.csv": pd.DataFrame(annual, columns=ANNUAL_COLUMNS),
        }
        path = self.folder / "trends.csv"
        before = path.read_bytes() if path.exists() else None
        try:
            for name, table in tables.items():
                write_csv(table, self.folder / name)
        except OSError:  # an old table must not pass for the new one
            for name in tables:
                with suppress(OSError):
                    (self.folder / name).unlink()
            self.withdraw_report()
            raise
        return path.read_bytes() != before

    def withdraw_report(self) -> None:
        """Remove the documents that span stations, once any station's results are to change."""
        for name in _REPORT:
            self._replace(self.folder / name, None)

    def start_report(self) -> AbstractContextManager[Kernel]:
        """The kernel for the network notebook."""
        load_converter()
        template = read_template(template_path("network.ipynb"))
        return start_kernel(template, self.folder, urgent=False)

    def has_report(self) -> bool:
        """Whether the network notebook and the front pages are there, from this template."""
        with suppress(OSError, ValueError, KeyError):
            stored = json.loads((self.folder / "network.ipynb").read_bytes())["metadata"]["wqnb"]
            current = stored["template"] == digest([read_template(template_path("network.ipynb"))])
            return current and all((self.folder / name).exists() for name in _REPORT)
        return False

    def write_report(self, kernel: Kernel, timeout: float) -> str:
        """The network notebook and the front pages. Returns the error, if there was one."""
        notebook, problem = kernel.execute({"study_path": ".."}, timeout)
        made_from = {"template": digest([kernel.template]), "wqnb version": __version__}
        stored, pages = (
            finish(notebook, {} if problem else made_from, problem),
            self.folder / "html",
        )
        write_atomic(pages / "network.html", notebook_page(stored, "Network report", ""))
        write_atomic(pages / "index.html", index_page(self.study.path.name, self.study.network()))
        self._replace(self.folder / "network.ipynb", stored)
        return problem
