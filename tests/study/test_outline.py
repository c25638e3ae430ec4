import json

import pytest

import wqnb
from tests.studies import tiny_study
from wqnb.study.settings.map_outline import read_outline

SQUARE = [[175, -40], [176, -40], [176, -39], [175, -40]]


def outline(folder, content):
    text = content if isinstance(content, str) else json.dumps(content)
    (folder / "map.geojson").write_text(text, encoding="utf-8-sig")
    return read_outline(folder, "map.geojson")


def test_areas_and_lines_are_found_however_they_are_nested(tmp_path):
    geometries = [
        {"type": "MultiPolygon", "coordinates": [[SQUARE]]},
        {"type": "LineString", "coordinates": [[175, -40, 12.5], [175.5, -39.5, 3]]},
        {"type": "Point", "coordinates": [175, -40]},
        None,
    ]
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    assert outline(tmp_path, {"type": "FeatureCollection", "features": features}) == [
        (True, SQUARE),
        (False, [[175, -40], [175.5, -39.5]]),
    ]


def test_a_detailed_river_is_thinned_and_keeps_its_ends(tmp_path):
    points = [[175 + i / 1e5, -40] for i in range(100_001)]
    ((_, line),) = outline(tmp_path, {"type": "LineString", "coordinates": points})
    assert (len(line) < 30_000, line[0], line[-1]) == (True, [175, -40], [176, -40])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<kml/>", "not valid GeoJSON"),
        ([1, 2], "not valid GeoJSON"),
        ({"type": "LineString", "coordinates": [["a", "b"]]}, "not valid GeoJSON"),
        ({"type": "Point", "coordinates": [175, -40]}, "no lines or areas"),
        ({"type": "LineString", "coordinates": [[1.8e6, 5.5e6], [1.9e6, 5.6e6]]}, "WGS 84"),
    ],
)
def test_a_bad_map_is_named_with_its_fix(tmp_path, content, message):
    with pytest.raises(wqnb.InputError, match=message):
        outline(tmp_path, content)


def test_a_missing_map_is_a_note_and_stops_nothing(tmp_path):
    with (tiny_study(tmp_path) / "study.toml").open("a") as stream:
        stream.write('[report]\nmap = "gone.geojson"\n')
    assert "The map gone.geojson cannot be read" in wqnb.open_study(tmp_path).notes[0]
