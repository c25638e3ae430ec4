"""A map of stations, coloured by their trends. It needs no tiles, so it works offline."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import ipywidgets as ipw
import numpy as np
import pandas as pd

from wqnb.charts.comparison import DIRECTIONS, direction

_HEIGHT = 260


class StationMap(ipw.VBox):
    """Shows a table, indexed by station, of ``name, latitude, longitude, direction``."""

    def __init__(
        self, places: pd.DataFrame, on_click: Callable[[str], None], height: int = _HEIGHT
    ) -> None:
        import ipyleaflet  # slow to import, and not needed without coordinates

        places = places.dropna(subset=["latitude", "longitude"])
        low, high = places[["latitude", "longitude"]].agg(["min", "max"]).to_numpy()
        degrees = max(1.6 * (high[0] - low[0]), 0.8 * (high[1] - low[1]), 0.05)
        self._map = ipyleaflet.Map(
            layers=(),
            center=((low + high) / 2).tolist(),
            zoom=int(np.clip(np.log2(360 * height / 256 / degrees), 1, 12)),
            attribution_control=False,
            layout={"height": f"{height}px"},
        )
        style = {"radius": 7 if len(places) < 200 else 4, "weight": 1, "fillOpacity": 0.9}
        empty = {"type": "FeatureCollection", "features": []}
        self._points = ipyleaflet.GeoJSON(data=empty, point_style=style)
        self._tiles = ipyleaflet.basemap_to_tiles(ipyleaflet.basemaps.OpenStreetMap.Mapnik)
        self._map.add(self._points).add(ipyleaflet.ScaleControl(position="bottomleft"))
        self._legend = ipw.HTML()
        self._hovered = ipw.HTML()
        background = ipw.Checkbox(description="Street map (needs the internet)", indent=False)
        background.observe(self._show_tiles, "value")
        self._points.on_click(lambda properties, **_: on_click(properties["station"]))
        self._points.on_hover(self._hover)
        super().__init__([self._map, self._legend, ipw.HBox([background, self._hovered])])
        self.add_class("wqnb-map")

    def show(self, table: pd.DataFrame, chosen: str = "", about: str = "") -> None:
        """Recolour the stations, and ring the chosen one."""
        colors = {name: color for name, (color, _) in DIRECTIONS.items()}
        roles = dict(zip(table.index, direction(table), strict=True))
        self.show_roles(table, roles, colors, chosen, about)

    def show_roles(
        self,
        places: pd.DataFrame,
        roles: Mapping[str, str],
        colors: Mapping[str, str],
        chosen: str = "",
        about: str = "",
    ) -> None:
        """Show the stations that have a role, each in that role's colour. The last are on top."""
        places = places.loc[list(roles)].dropna(subset=["latitude", "longitude"])
        self._points.data = _features(places, roles, colors, chosen)
        keys = (
            f'<span style="color:{color}">●</span>&nbsp;{name}' for name, color in colors.items()
        )
        self._legend.value = (
            f'<span style="font-size:12px">{escape(about)} {" &nbsp;".join(keys)}</span>'
        )

    def _hover(self, properties: dict[str, Any], **_: Any) -> None:
        self._hovered.value = f'<span class="mathjax_ignore">{escape(properties["label"])}</span>'

    def _show_tiles(self, change: Any) -> None:
        self._map.layers = (self._tiles, self._points) if change.new else (self._points,)
        self._map.attribution_control = change.new


def _features(
    table: pd.DataFrame, roles: Mapping[str, str], colors: Mapping[str, str], chosen: str
) -> dict[str, Any]:
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row.longitude, row.latitude]},
            "properties": {
                "station": row.Index,
                "label": f"{row.Index} {row.name}: {roles[row.Index].lower()}",
                "style": {
                    "fillColor": colors[roles[row.Index]],
                    "color": "#000",
                    "weight": 4 if row.Index == chosen else 1,
                },
            },
        }
        for row in table.itertuples()
    ]
    return {"type": "FeatureCollection", "features": features}
