"""The table that compares QWTREND models."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from html import escape
from itertools import count

import ipywidgets as ipw
import pandas as pd
import traitlets

from wqnb.analysis.analysis import Analysis
from wqnb.analysis.methods import Qwtrend
from wqnb.core import words
from wqnb.core.qwtrend.compare import SEARCHED, searched_models
from wqnb.core.qwtrend.family import Trends
from wqnb.core.qwtrend.trends import Trend, describe, parse_trends
from wqnb.core.results import Progress
from wqnb.errors import InputError, InsufficientData
from wqnb.report.blocks import Block, attempt, csv_link, error_html
from wqnb.report.models import COLUMNS, comparison_blocks, fit_blocks, readable, search_cautions
from wqnb.study.decisions import ChosenModel
from wqnb.widgets.chart import BlockBox
from wqnb.widgets.component import LABELLED, WRAP, Component, button, close_all
from wqnb.widgets.editor import TrendEditor
from wqnb.widgets.saving import DecisionBar
from wqnb.widgets.state import decide, decisions_of

_WIDTHS = dict(zip(COLUMNS, (4, 1.6, 1.6, 3.4, 3.4, 5), strict=True))


class ModelComparisonTable(Component):
    """Compares QWTREND models by likelihood ratios, and edits them with no code.

    ``value`` is the name of the selected row, and ``baseline`` that of the model which the others
    are tested against.
    """

    value = traitlets.Unicode()
    baseline = traitlets.Unicode()
    _wanted = ""
    """The row to select once the state has it, so that a slider being dragged is not rebuilt."""

    @property
    def table(self) -> pd.DataFrame:
        """The GLR table, as `wqnb.compare_models` gives it."""
        return Qwtrend(self.state.analysis).model_table(self.baseline or None)

    def add_model(self, name: str, trends: Iterable[Trend | str] | str) -> None:
        """Add a model, or replace the one of that name, and select it."""
        models, self._wanted = self._models | {name: parse_trends(trends)}, name
        self._set_models(models)
        self.value, self._wanted = name, ""

    def remove_model(self, name: str) -> None:
        """Remove a model. The null model stays, as does one trend until another is chosen."""
        self._set_models({key: trends for key, trends in self._models.items() if key != name})

    def choose(self, name: str, reason: str = "") -> None:
        """Report this model. Saving the state's decisions makes it last."""
        if name not in self._models:
            raise InputError(
                f"No model is called {name!r}. There are: {words.listing(self._models)}."
            )
        self._set_models(self._models, ChosenModel(model=name, reason=reason))

    @property
    def _models(self) -> dict[str, Trends]:
        return Qwtrend(self.state.analysis).candidates()

    def _set_models(self, models: dict[str, Trends], choice: ChosenModel | None = None) -> None:
        choice = choice or decisions_of(self.state).choice
        texts = {name: tuple(map(str, trends)) for name, trends in models.items()}
        for trends in texts.values():
            parse_trends(trends)  # refuses a UserTrend, which a study cannot store
        decide(
            self.state, models=texts, choice=choice if choice and choice.model in models else None
        )

    def _build(self) -> None:
        self._status, self._searching = self._task(), self._task(routine=False)
        self._rows, self._footer, self._fit = ipw.VBox(), ipw.HTML(), BlockBox()
        self._baseline = ipw.Dropdown(description="Baseline", style=LABELLED)
        self._baseline.observe(self._on_user(partial(setattr, self, "baseline")), "value")
        self.observe(self._on_user(lambda _: self._on_state(None)), ["value", "baseline"])
        self._editor, self._bar = TrendEditor(self._guarded(self._edit)), DecisionBar(self.state)
        actions = [
            button("Add model", self._guarded(self._add), "A copy of the selected model, to edit"),
            button("Remove model", self._guarded(lambda: self.remove_model(self.value))),
            button(
                "Suggest",
                self._guarded(self.suggest),
                "Search for break years and laboratory steps",
            ),
            button("Report this model", self._guarded(lambda: self.choose(self.value))),
        ]
        self._body = ipw.VBox(
            [
                ipw.HBox([*actions, self._baseline, self._searching], layout=WRAP),
                ipw.Box([self._status], layout={"min_height": "32px"}),
                *(self._rows, self._footer, self._editor, self._fit, self._bar),
            ]
        )
        self.children = [self._body]
        self.add_class("wqnb-models")

    def _free_name(self) -> str:
        return next(name for n in count(1) if (name := f"model {n}") not in self._models)

    def _add(self) -> None:
        self.add_model(self._free_name(), self._models[self.value])

    def _edit(self, edited: Callable[[], Trends]) -> None:
        """Change the selected model; or a copy, where its name says what it holds."""
        named = self.value in ("null", "one trend", "two pieces")
        self.add_model(self._free_name() if named else self.value, edited())

    def suggest(self) -> None:
        """Search for models in the background, and add the best of each shape."""
        analysis = self.state.analysis

        def add(found: dict[str, Trends]) -> None:
            now = self.state.analysis
            if (now.record, now.years) == (analysis.record, analysis.years):
                new = {
                    SEARCHED + name.removeprefix("best "): t
                    for name, t in found.items()
                    if t not in self._models.values()
                }
                self._set_models(self._models | new)

        self._searching.start(
            "Searching…", lambda _: searched_models(Qwtrend(analysis).family()), add
        )

    def wait(self) -> None:
        """Block until the search and the fits have ended."""
        self._searching.wait()
        super().wait()

    def _refresh(self) -> None:
        analysis = self.state.analysis
        self._status.drop()
        try:
            models = self._models
        except InsufficientData as error:
            self._body.layout.display, self._message.value = "none", error_html(error)
            return
        self._body.layout.display = None
        self.value = self._wanted or self.value
        if self.value not in models:
            self.value = (
                analysis.choice
                if analysis.choice in models
                else next(n for n in models if models[n] or len(models) == 1)
            )
        if self.baseline not in models:
            self.baseline = "one trend" if "one trend" in models else next(iter(models))
        self._baseline.options = list(models)
        self._baseline.value = self.baseline
        self._editor.show(Qwtrend(analysis).family().prepared, models[self.value])
        self._show_rows(
            pd.DataFrame({"trends": {name: describe(trends) for name, trends in models.items()}})
        )
        self._fit.fade(True)
        selected, baseline = self.value, self.baseline

        def work(progress: Progress) -> tuple[pd.DataFrame, list[Block]]:
            method = Qwtrend(replace(analysis, progress=progress))
            table, fit = method.model_table(baseline), method.fits().get(selected)
            return table, attempt(
                lambda: fit_blocks(fit) if fit else [table.loc[selected, "reason"]]
            )

        def done(result: tuple[pd.DataFrame, list[Block]]) -> None:
            self._show_rows(readable(result[0]))
            self._footer.value = csv_link(result[0]) + words.html_notes(search_cautions(models))
            self._fit.show(result[1])

        self._footer.value = ""
        self._status.start("Fitting…", work, done)

    def _show_rows(self, table: pd.DataFrame) -> None:
        """A button and a line of cells for each model. Numbers not yet fitted are dots."""
        rows = list(self._rows.children)
        while len(rows) <= len(table):
            pick = ipw.Button(layout={"flex": "0 0 220px"}, disabled=not rows)
            pick.on_click(lambda pressed: setattr(self, "value", pressed.tooltip))
            rows.append(
                ipw.HBox(
                    [pick, ipw.HTML(layout={"flex": "1 1 auto", "min_width": "0"})],
                    layout={"align_items": "center", "border_bottom": "1px solid #8884"},
                )
            )
        self._rows.children = rows[: len(table) + 1]
        close_all(rows[len(table) + 1 :])
        lines = [("model", {name: name for name in _WIDTHS}), *table.iterrows()]
        for i, (row, (name, cells)) in enumerate(zip(rows, lines, strict=False)):
            pick, text = row.children
            reported = i > 0 and name == self.state.analysis.choice
            pick.description, pick.tooltip = f"{name} (reported)" if reported else name, name
            pick.button_style = "info" if i and name == self.value else ""
            spans = (
                f'<span style="flex:{width} 1 0">{escape(cells.get(column, "…"))}</span>'
                for column, width in _WIDTHS.items()
            )
            text.value = (
                '<div class="mathjax_ignore" style="display:flex;gap:8px;font-size:12px;'
                f'font-weight:{400 if i else 700}">{"".join(spans)}</div>'
            )

    def _blocks(self, analysis: Analysis) -> Iterator[Block]:
        return comparison_blocks(analysis, self.baseline)

    def _essentials(self, analysis: Analysis) -> Iterator[Block]:
        return comparison_blocks(analysis, self.baseline, with_residuals=False)
