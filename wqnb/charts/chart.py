"""Charts as users hold them: they show themselves in a notebook, and save themselves."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from wqnb.charts.spec import Plot


class _Drawable:
    """matplotlib is slow to import, so it is loaded only when something is drawn."""

    def _layout(self) -> tuple[Sequence[Plot], int]:
        """The plots, and how many stand in a row."""
        raise NotImplementedError

    def figure(self) -> Any:
        """The chart as a matplotlib Figure, to change as you like."""
        from wqnb.charts.static_figure import draw

        return draw(*self._layout())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a PNG (300 dpi), SVG or PDF file, chosen by the name's ending."""
        from wqnb.charts.static_figure import save

        save(self.figure(), path)

    def _repr_png_(self) -> bytes:
        from wqnb.charts.static_figure import image

        return image(self.figure())


@dataclass(frozen=True, eq=False)
class Chart(Plot, _Drawable):
    """One pair of axes with its layers, drawn in order. A layer with a label is in the legend."""

    def _layout(self) -> tuple[Sequence[Plot], int]:
        return [self], 1

    def __iter__(self) -> Iterator["Chart"]:
        yield self


@dataclass(frozen=True, eq=False)
class Panel(_Drawable):
    """Charts that are read together, in rows of ``columns``."""

    charts: Sequence[Chart]
    columns: int = 2

    def _layout(self) -> tuple[Sequence[Plot], int]:
        return self.charts, min(self.columns, len(self.charts))

    def __iter__(self) -> Iterator[Chart]:
        return iter(self.charts)
