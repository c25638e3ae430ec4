"""A view: some parts that are always shown, a choice of others, and settings."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import ipywidgets as ipw

from wqnb.charts import Chart
from wqnb.core.analysis import Analysis
from wqnb.core.results import Progress
from wqnb.errors import Error
from wqnb.widgets.blocks import Block, Markup, attempt, heading
from wqnb.widgets.chart import BlockBox
from wqnb.widgets.component import LABELLED, Component
from wqnb.widgets.controls import Control, SettingsPanel
from wqnb.widgets.sections import Part


class View(Component):
    """Shows ``_main`` parts, and one at a time of ``_more``. The static copy has them all."""

    _main: Sequence[Part] = ()
    _more: Sequence[Part] = ()
    _controls: Sequence[Control] = ()

    def _build(self) -> None:
        self._boxes = [
            BlockBox(self._guarded(self._picked)) for _ in range(len(self._main) + bool(self._more))
        ]
        self._status = self._task()
        self._chooser = ipw.Dropdown(
            options=[part.title for part in self._more], description="Also show", style=LABELLED
        )
        self._chooser.observe(lambda _: self._follow(None), "index")
        self._settings = SettingsPanel(
            self._controls, self._guarded(lambda changes: self.state.change_settings(changes()))
        )
        self._hidden += [self._chooser, self._settings]
        self.children = [
            *[self._settings] * bool(self._controls),
            *self._tools(),
            ipw.Box(
                [self._status],
                layout={"min_height": "32px" if any(p.slow for p in self._main) else "0"},
            ),
            *self._boxes[: len(self._main)],
            *[self._chooser, self._boxes[-1]] * bool(self._more),
        ]
        self.add_class(f"wqnb-{type(self).__name__.removesuffix('View').lower()}")

    def _tools(self) -> list[ipw.Widget]:
        """Controls of this view's own."""
        return []

    def _picked(self, ids: list[int]) -> None:
        """Answer a click on a chart."""

    def _is_slow(self, part: Part) -> bool:
        return part.slow

    def _refresh(self) -> None:
        analysis, slow = self.state.analysis, []
        self._status.drop()
        self._settings.show(analysis.settings)
        parts = [*self._main, *self._more[self._chooser.index or 0 :][:1]]
        for box, part in zip(self._boxes, parts, strict=True):
            box.fade(self._is_slow(part))
            if self._is_slow(part):
                slow.append((box, part))
            else:
                box.show(_blocks_of(part, analysis, Exception))

        def work(progress: Progress) -> list[list[Block]]:
            return [
                _blocks_of(part, replace(analysis, progress=progress), Exception)
                for _, part in slow
            ]

        def done(results: list[list[Block]]) -> None:
            for (box, _), blocks in zip(slow, results, strict=True):
                box.show(blocks)

        if slow:
            self._status.start("Computing…", work, done)

    def _blocks(self, analysis: Analysis) -> Iterable[Block]:
        said: list[Block] = []
        for part in (*self._main, *self._more):
            blocks = _blocks_of(part, analysis, Error)
            if len(blocks) == 1 and isinstance(blocks[0], Markup):
                if blocks[0] in said:  # one reason for a whole method is given once
                    continue
                said += blocks
            if part.title and not (isinstance(blocks[0], Chart) and blocks[0].title == part.title):
                yield heading(part.title)
            yield from blocks


def _blocks_of(part: Part, analysis: Analysis, catch: type[Exception]) -> list[Block]:
    return attempt(partial(part.make, analysis), catch)
