"""A station's page, on the screen and on paper."""

import shutil

from playwright.sync_api import expect

from tests.browser.lab import browser
from tests.shared import shared
from tests.studies import run
from wqnb.study import create_study

# What A4 and Letter both hold inside margins of 10 mm, in pixels.
SHEET = {"width": 718, "height": 980}


def test_the_longest_real_station_keeps_to_its_length_and_to_two_sheets(tmp_path):
    (workbook,) = shared("data", "horizons", "samples").glob("Oroua*Apiti*Gorge*")
    shutil.copy(workbook, tmp_path / "samples.xlsx")
    create_study(tmp_path, {"samples": "samples.xlsx"})
    run("run", tmp_path, "--jobs", 1)
    (path,) = (tmp_path / "results" / "html" / "stations").iterdir()
    with browser() as page:
        page.set_viewport_size({"width": 1366, "height": 768})
        page.goto(path.as_uri())
        expect(page.locator("h3")).to_have_count(16)
        assert page.locator("body").bounding_box()["height"] <= 12_000
        cautions = page.locator(".many li:visible").all_inner_texts()

        page.emulate_media(media="print")
        page.set_viewport_size(SHEET)
        assert page.locator("body").bounding_box()["height"] <= 2 * SHEET["height"]
        assert page.evaluate("document.documentElement.scrollWidth") <= SHEET["width"]
        assert cautions and page.locator("li:visible").all_inner_texts() == cautions
