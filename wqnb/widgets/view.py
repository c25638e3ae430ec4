"""A view: some parts that are always shown, a choice of others, and settings."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as ipw

from wqnb.analysis.analysis import Analysis
from wqnb.core.results import Progress
from wqnb.report.blocks import Block, attempt
from wqnb.report.section import Part, Section
from wqnb.widgets.chart import BlockBox
from wqnb.widgets.component import LABELLED, Component
from wqnb.widgets.controls import SettingsPanel


class View(Component):
    """A section's main parts, and one at a time of the others. The appendix has them all."""

    _section: Section

    def _build(self) -> None:
        self._boxes = [
            BlockBox(self._guarded(self._picked))
            for _ in range(len(self._section.main) + bool(self._section.more))
        ]
        self._status = self._task()
        self._chooser = ipw.Dropdown(
            options=[part.title for part in self._section.more],
            description="Also show",
            style=LABELLED,
        )
        self._chooser.observe(lambda _: self._follow(None), "index")
        self._settings = SettingsPanel(
            self._section.controls,
            self._guarded(lambda changes: self.state.change_settings(changes())),
        )
        self._hidden += [self._chooser, self._settings]
        waits = any(part.slow for part in self._section.main)
        children: list[Any] = [self._settings] if self._section.controls else []
        children += self._tools()
        children.append(ipw.Box([self._status], layout={"min_height": "32px" if waits else "0"}))
        children += self._boxes[: len(self._section.main)]
        if self._section.more:
            children += [self._chooser, self._boxes[-1]]
        self.children = children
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
        parts = [*self._section.main, *self._section.more[self._chooser.index or 0 :][:1]]
        for box, part in zip(self._boxes, parts, strict=True):
            box.fade(self._is_slow(part))
            if self._is_slow(part):
                slow.append((box, part))
            else:
                box.show(_blocks_of(part, analysis))

        def work(progress: Progress) -> list[list[Block]]:
            return [_blocks_of(part, replace(analysis, progress=progress)) for _, part in slow]

        def done(results: list[list[Block]]) -> None:
            for (box, _), blocks in zip(slow, results, strict=True):
                box.show(blocks)

        if slow:
            self._status.start("Computing…", work, done)

    def _blocks(self, analysis: Analysis) -> Iterable[Block]:
        return self._section.blocks(analysis)

    def _essentials(self, analysis: Analysis) -> Iterable[Block]:
        return self._section.main_blocks(analysis)


def _blocks_of(part: Part, analysis: Analysis) -> list[Block]:
    return attempt(partial(part.make, analysis), Exception)
