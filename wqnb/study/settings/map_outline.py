"""The study's own outline or rivers, from a GeoJSON file, as lines for a map."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wqnb.errors import InputError
from wqnb.io import limits

_MOST_POINTS = 30_000
_DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
Shape = tuple[bool, list[list[float]]]
"""Whether it encloses an area, and its longitudes and latitudes."""


def read_outline(folder: Path, name: str) -> list[Shape]:
    """The lines and areas in a file, thinned to what a page needs."""
    path = folder / name.replace("\\", "/")
    fix = "Set map under [report] to a GeoJSON file"
    try:
        limits.check_size(path.stat().st_size, name, limits.LARGEST_DOCUMENT)
        shapes = list(_shapes(json.loads(path.read_text(encoding="utf-8-sig"))))
    except OSError as error:
        raise InputError(f"The map {name} cannot be read: {error.strerror}. {fix}.") from None
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError):
        raise InputError(f"The map {name} is not valid GeoJSON. {fix}.") from None
    if not shapes:
        raise InputError(f"The map {name} holds no lines or areas. {fix} that has some.")
    if not all((np.abs(points) <= [360, 90]).all() for _, points in shapes):
        raise InputError(f"The map {name} is not in degrees. Save it in WGS 84 (EPSG:4326).")
    step = -(-sum(len(points) for _, points in shapes) // _MOST_POINTS)
    return [
        (area, np.vstack([points[:-1:step], points[-1]]).round(5).tolist())
        for area, points in shapes
    ]


def _shapes(item: Any) -> Iterator[tuple[bool, np.ndarray]]:
    for inner in (*item.get("features", ()), *item.get("geometries", ()), item.get("geometry")):
        yield from _shapes(inner) if inner else ()
    if item["type"] in _DEPTHS:
        lines = [item["coordinates"]]
        for _ in range(_DEPTHS[item["type"]]):
            lines = [line for group in lines for line in group]
        for line in filter(None, lines):
            yield "Polygon" in item["type"], np.array([point[:2] for point in line], dtype=float)
