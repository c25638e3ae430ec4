"""Names in a script that the chart font lacks."""

import io
import warnings

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from wqnb.charts import fonts, static_figure
from wqnb.charts.spec import Axis, Plot, Points

YANGTZE = "长江"


@pytest.fixture
def installed(monkeypatch):
    """The font files that the computer has."""
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    fonts._fallbacks.cache_clear()
    yield paths
    fonts._fallbacks.cache_clear()


def font_with(characters, path):
    """A stand-in for a Chinese font, in which each character is a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "triangle"], pen.glyph())
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, characters), "triangle"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Stand-in", "styleName": "Regular", "psName": "Stand-in"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


def figure(name):
    points = Points(np.arange(3.0), np.arange(3.0), label=name)
    return static_figure.draw([Plot(f"Nitrate at {name}", Axis("Year"), Axis(name), [points])], 1)


def test_an_installed_font_draws_what_the_usual_one_lacks(installed, tmp_path):
    (tmp_path / "damaged.ttf").write_text("no font")
    installed += [str(tmp_path / "damaged.ttf"), font_with(YANGTZE, tmp_path / "stand-in.ttf")]
    drawn = figure(YANGTZE)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph .* missing")
        drawn.savefig(io.BytesIO())
    assert not drawn.texts


def test_with_no_such_font_the_chart_says_why_it_has_boxes(installed):
    assert "Install one for their script" in figure(YANGTZE).texts[0].get_text()
    assert not figure("Manawatū, Дунай, μg/L").texts
