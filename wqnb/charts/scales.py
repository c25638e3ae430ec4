"""Limits, ticks and colour ranges, worked out once so that both renderers agree."""

import numpy as np

from wqnb.charts.spec import Axis, Band, Cells, Layer, Line, Plot, Points, Rule, Span
from wqnb.data import formatting


def drawable(values: object, axis: Axis) -> np.ndarray:
    """Values as floats, with NaN for those that the axis cannot show."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array) & ((array > 0) | (not axis.log)), array, np.nan)


def cell_edges(centres: object, axis: Axis) -> np.ndarray:
    """The edges of evenly spaced cells."""
    middle = np.log(drawable(centres, axis)) if axis.log else drawable(centres, axis)
    step = (middle[-1] - middle[0]) / (len(middle) - 1) if len(middle) > 1 else 1.0
    edges = np.r_[middle - step / 2, middle[-1] + step / 2]
    return np.exp(edges) if axis.log else edges


def _extent(layer: Layer, name: str, axis: Axis) -> np.ndarray:
    if isinstance(layer, Rule):
        return drawable([layer.value] if layer.axis == name else [], axis)
    if isinstance(layer, Span):
        return drawable([layer.start, layer.end] if name == "x" else [], axis)
    if isinstance(layer, Cells):
        return cell_edges(getattr(layer, name), axis)
    if isinstance(layer, Band) and name == "y":
        return drawable(np.r_[layer.low, layer.high], axis)
    return drawable(getattr(layer, name), axis)


def limits(chart: Plot, name: str) -> tuple[float, float]:
    """The range of axis ``"x"`` or ``"y"``: everything drawn, with a margin."""
    axis: Axis = getattr(chart, name)
    if axis.limits is not None and not (axis.log and axis.limits[0] <= 0):
        return float(axis.limits[0]), float(axis.limits[1])
    values = np.concatenate([[], *(_extent(layer, name, axis) for layer in chart.layers)])
    values = values[~np.isnan(values)]
    if len(values) == 0:
        return 1.0, 10.0
    low, high = np.log([values.min(), values.max()]) if axis.log else (values.min(), values.max())
    filled = any(isinstance(layer, Cells) for layer in chart.layers)
    margin = (0.0 if filled else 0.04) * (high - low) if high > low else max(0.1 * abs(high), 0.5)
    ends = np.array([low - margin, high + margin])
    low, high = np.exp(ends) if axis.log else ends
    return float(low), float(high)


def ticks(axis: Axis, low: float, high: float, most: int = 7) -> dict[float, str]:
    """Round tick positions inside a range, with their labels."""
    if axis.ticks is not None:
        return {float(at): text for at, text in axis.ticks.items() if low <= at <= high}
    values = _log_ticks(low, high, most) if axis.log and high > 4 * low else []
    if len(values) < 2:
        rough = (high - low) / most
        steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
        step = steps[steps >= rough * 0.999][0]
        if "year" in axis.label.lower().split()[-1:] and high - low >= 2:
            step = max(step, 1.0)
        values = list(np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step)
    grouped = "," if max(abs(low), abs(high)) >= 1e4 else ""
    return {float(f"{at:.10g}"): f"{at + 0.0:{grouped}.10g}" for at in values}


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for multiples in ([1, 2, 5], [1, 3], [1]):
        values = [at for at in np.outer(decades, multiples).ravel() if low <= at <= high]
        if len(values) <= most:
            return values
    return values[:: -(-len(values) // most)]


def in_legend(layer: Layer) -> bool:
    """Whether a layer has a label and anything to show. Cells have a colour bar instead."""
    if isinstance(layer, Points | Line):
        return bool(layer.label) and bool(np.isfinite(np.asarray(layer.y, dtype=float)).any())
    return bool(layer.label) and not isinstance(layer, Cells)


def color_map(cells: Cells) -> str:
    """The name of the cells' colours in matplotlib. Both suit colour-blind readers."""
    return "RdBu_r" if cells.diverging else "viridis"


def color_values(cells: Cells) -> np.ndarray:
    """The cells' places on the colour bar."""
    values = np.asarray(cells.z, dtype=float)
    return np.log1p(np.maximum(values / 100, -0.999)) if cells.percent else values


def color_label(cells: Cells, place: float) -> str:
    """The value at a place on the colour bar, as text."""
    if cells.percent and place:
        return formatting.signed(float(f"{100 * np.expm1(place):.3g}"))
    return formatting.number(place)


def color_range(cells: Cells) -> tuple[float, float]:
    """The places at the ends of the colour bar. The most extreme 2% of cells are not spanned."""
    values = color_values(cells)
    values = values[np.isfinite(values)]
    if len(values) == 0:
        return -1.0, 1.0
    if cells.diverging:
        reach = 1.3 * float(np.quantile(np.abs(values), 0.98)) or 1.0  # dots show on every cell
        reach = min(reach, np.log(100)) if cells.percent else reach
        return -reach, reach
    low, high = np.quantile(values, [0.01, 0.99])
    return float(low), float(high if high > low else low + 1)
