"""The analyst's whole loop, with the mouse, in real JupyterLab and Voila."""

import ast
import shutil

import pytest
from playwright.sync_api import expect

import wqnb
from tests.browser.lab import Notebook, browser, drag, press, server, settle
from tests.studies import command, demo_study, outputs, run, tiny_study
from wqnb.core import words

STATION = "sim-outliers"

# The widget manager of ipywidgets logs this for any notebook that is opened with no kernel.
NO_KERNEL_FAULT = "Cannot read properties of null (reading 'kernel')"


def test_run_explore_decide_save_and_run_again(tmp_path):
    folder = demo_study(tmp_path / "study").path
    run("run", folder, "--station", STATION)
    path = folder / "results" / "notebooks" / f"{STATION}.ipynb"
    assert outputs(path)[1] > 25
    assert "widget-view" not in path.read_text(encoding="utf-8")
    record = wqnb.open_study(folder).record(STATION)

    with server(command("lab", folder, STATION), tmp_path) as address, browser() as page:
        notebook = Notebook(page, address)
        expect(page.locator(".jp-RenderedImage img").first).to_be_visible()
        notebook.run_all()

        drag(page, page.locator(".wqnb-period").first, 0, 1 / 24)
        expect(page.locator(".wqnb-period").first).to_contain_text("1997-2020")
        expect(page.locator(".wqnb-kendall")).to_contain_text(
            wqnb.seasonal_kendall(record, (1997, 2020), confidence=0.9).summary()
        )

        flagger = page.locator(".wqnb-flagger")
        flagger.get_by_placeholder("Reason, such as").fill("slipped decimal point")
        ring = (
            flagger.locator(".bqplot.figure")
            .first.locator("g:has(> .object_grp)")
            .nth(1)
            .locator(".object_grp")
            .first
        )
        ring.hover()
        expect(
            page.get_by_text("1997-01-14: 150 mg/L, detected, flow 169")
            .locator("visible=true")
            .first
        ).to_be_visible()
        ring.click()
        expect(flagger).to_contain_text("without the excluded")

        models = page.locator(".wqnb-models")
        press(models, "Add model")
        expect(models.get_by_role("button", name="model 1")).to_be_visible()
        drag(page, models.locator(".wqnb-period"), 1, 0.5)
        expect(models).to_contain_text("1997x2009")
        press(models, "Report this model")
        expect(models).to_contain_text("model 1 (reported)")
        press(models, "Save decisions")
        expect(models).to_contain_text("Saved.")
        settle(page)
        shown = {
            name: page.locator(f".wqnb-{name}").inner_text() for name in ("findings", "qwtrend")
        }
        live = ast.literal_eval(
            notebook.python(
                "[state.analysis.headline(m).change_percent for m in "
                "state.analysis.settings.methods]"
            )
        )
        notebook.assert_no_errors()

        notebook.do("docmanager:save")
        saved = shutil.copy(path, tmp_path / "saved.ipynb")

    report = shutil.move(folder / "results" / "html", tmp_path / "moved report")
    assert "its decisions changed" in run("run", folder, "--station", STATION, "--no-notebooks")
    rows = wqnb.open_study(folder).trends().query("headline").set_index("method")
    assert rows["change_percent"].tolist() == pytest.approx(live, rel=1e-6)
    assert (rows.loc["qwtrend", "model"], rows.loc["wrtds", "n"], rows.loc["wrtds", "start"]) == (
        "1997x2009",
        449,
        1997,
    )
    assert all(words.percent(change) in shown["findings"] for change in rows["change_percent"])
    assert words.percent(rows.loc["qwtrend", "change_percent"]) in shown["qwtrend"]

    # Another person opens the saved notebook, untrusted and with no kernel, and a moved report.
    shutil.copy(saved, path)
    with (
        server(command("lab", folder, STATION), tmp_path / "other") as address,
        browser(NO_KERNEL_FAULT) as page,
    ):
        page.goto(f"{address}lab")
        page.wait_for_function("window.jupyterapp?.restored")
        opening = {
            "path": f"results/notebooks/{path.name}",
            "kernelPreference": {"shouldStart": False},
        }
        page.evaluate(
            (
                "async (a) => { await jupyterapp.restored; await "
                "jupyterapp.commands.execute('docmanager:open', a) }"
            ),
            opening,
        )
        page.locator("details:has(img) summary").first.click()
        assert page.locator("details img").count() > 25
        assert page.locator("details[open] img").first.evaluate("img => img.naturalWidth") == 900

        page.goto((report / "network.html").as_uri())
        page.get_by_role("link", name=STATION).first.click()
        expect(page.locator("h1")).to_contain_text("Heron River")
        table = page.locator("table", has_text="slope_low").last
        table.get_by_text("slope", exact=True).click()
        slopes = [float(cell) for cell in table.locator("td:nth-child(6)").all_inner_texts()]
        assert slopes == sorted(slopes)
        assert "widgets." not in page.inner_text("body")


def test_the_workbench_by_mouse(tmp_path):
    folder = demo_study(tmp_path / "study").path
    with server(command("lab", folder), tmp_path) as address, browser() as page:
        notebook = Notebook(page, address)
        notebook.run_all()
        bench = page.locator(".wqnb-workbench")

        def open_tab(name):
            bench.locator(".lm-TabBar-tab", has_text=name).first.click()

        grid = bench.locator(".wqnb-findings .bqplot.figure").nth(1)
        grid.locator("g:has(> .object_grp)").last.locator(".object_grp").nth(5).click()
        expect(bench.locator(".wqnb-period")).to_contain_text("1996-2005")
        expect(bench).to_contain_text("Unsaved: total phosphorus at sim-decline")

        open_tab("Outliers")
        bench.get_by_text("Map", exact=True).click()
        bench.locator(".leaflet-interactive").nth(4).click()
        expect(bench.locator("h3")).to_contain_text("Heron River")
        bench.get_by_text("Map", exact=True).click()
        press(bench, "Brush")
        area = bench.locator(".wqnb-flagger .brushintsel .overlay").first
        area.hover(position={"x": 3, "y": 3})
        box = area.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 0.2 * box["height"], steps=5)
        page.mouse.up()
        expect(bench).to_contain_text("without the excluded")
        assert notebook.python("bench.open_tab('Outliers').value") == "(23, 61)"

        open_tab("Kendall")
        chart = bench.locator(".wqnb-kendall .wqnb-chart").first
        press(chart, "Zoom")
        expect(chart.locator(".tick", has_text="2020")).to_have_count(1)
        chart.locator(".bqplot.figure").hover()
        for _ in range(6):
            page.mouse.wheel(0, -300)
        expect(chart.locator(".tick", has_text="2020")).to_have_count(0)
        chart.locator("select").select_option(label="SVG")
        with page.expect_download() as download:
            chart.get_by_role("link").click()
        assert download.value.path().read_bytes().startswith(b"<?xml")

        open_tab("WRTDS")
        drag(page, bench.locator(".wqnb-goal"), 0, 0.25)
        expect(bench).to_contain_text("Goal -45%")
        picture = bench.locator(".wqnb-wrtds .wqnb-chart").last
        for part, tick in (("The surface", "2010"), ("Where the change lies", "Feb")):
            before = picture.locator("image").evaluate_all("all => all.map(i => i.href.baseVal)")
            bench.locator(".wqnb-wrtds").get_by_label("Also show").select_option(label=part)
            expect(picture.locator(".tick", has_text=tick)).to_have_count(1)
            expect(picture.locator("image")).not_to_have_attribute("href", "".join(before))
        settle(bench)
        notebook.assert_no_errors()


def test_the_app_takes_uploaded_files(tmp_path):
    samples, home = tiny_study(tmp_path / "source") / "samples.csv", tmp_path / "empty"
    home.mkdir()
    with server(command("app", home), tmp_path) as address, browser() as page:
        page.goto(address)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Samples").click()
        chooser.value.set_files(samples)
        expect(page.locator(".wqnb-start")).to_contain_text("Records found: 3")
        press(page, "Go on with these files")
        expect(page.locator(".wqnb-findings")).to_contain_text(
            "Seasonal Kendall and Regression find a rise"
        )
    assert list(wqnb.open_study(home / "my-study").stations.index) == ["A", "B", "C"]
