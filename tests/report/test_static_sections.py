"""What a batch run shows of a station."""

import re
from html import unescape

import pandas as pd
import pytest

import wqnb
from tests.studies import QUICK, configure, demo_study, tiny_study
from wqnb import widgets
from wqnb.io import write_csv
from wqnb.report.blocks import block_html, is_chart, picture
from wqnb.report.labels import anchor
from wqnb.study.handover import BATCH_VARIABLE

SECTIONS = ["Findings", "KendallView", "WrtdsView", "ModelComparisonTable", "QwtrendView"]
SECTIONS += ["RegressionView", "DataView", "OutlierFlagger"]


@pytest.fixture(autouse=True)
def batch(monkeypatch):
    monkeypatch.setenv(BATCH_VARIABLE, "1")


def shown(folder, station, sections=SECTIONS):
    """The HTML and the charts."""
    state = widgets.State(wqnb.open_study(folder), station)
    blocks = [block for name in sections for block in getattr(widgets, name)(state)._static()]
    html = "".join(block_html(block) for block in blocks if not is_chart(block))
    return html, list(filter(is_chart, blocks))


def plain(html):
    return unescape(re.sub("<[^>]*>", " ", html))


def test_the_appendix_has_the_rest_in_a_readers_words_and_chosen_units(tmp_path):
    demo_study(tmp_path, f'{QUICK}flow_unit = "cfs"\nflux_unit = "t/year"\n')
    brief, few = shown(tmp_path, "sim-decline")
    assert plain(brief).index("Total phosphorus fell by") < plain(brief).index("side by side")
    assert picture(few[0])[1].startswith("Total phosphorus: samples and trend, 1996-2020.")

    configure(tmp_path, "appendix = true\n")
    whole, many = shown(tmp_path, "sim-decline")
    assert len(few) <= 7 < 25 < len(many)
    labels = " ".join(f"{c.title} {c.x.label} {c.y.label}" for panel in many for c in panel)
    text = plain(whole) + labels
    assert re.findall(r"\b[a-z]+_[a-z_]+\b", text) == []
    assert (
        re.findall(r"kg/day|m[3³]/s|/year a year|\d\.\d*[1-9]\d{3}|% (?:up|down)ward", text) == []
    )


def test_a_station_of_many_parameters_has_a_row_a_link_and_one_chart_for_each(tmp_path):
    samples = pd.read_csv(tiny_study(tmp_path, ["A"], "") / "samples.csv")
    names = ["nitrate", "chloride", "total phosphorus", "<zinc>"]
    write_csv(pd.concat(samples.assign(parameter=name) for name in names), tmp_path / "samples.csv")
    html, charts = shown(tmp_path, "A")
    assert len(charts) == len(names)
    for name in names:
        assert html.count(f'href="#{anchor(name)}"') == html.count(f'id="{anchor(name)}"') == 1
    assert "<zinc>" not in html
    assert plain(shown(tmp_path, "A", ["WrtdsView"])[0]).count("Not computed") == 1
