"""What every adapter must do. A toy fifth method passes the same tests, and shows up everywhere."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import pytest
from scipy import stats

import wqnb
from tests.studies import invoke, monthly, tiny_study
from wqnb import widgets
from wqnb.analysis import methods
from wqnb.analysis.analysis import analyse
from wqnb.analysis.calibration import calibration_of
from wqnb.analysis.comparison import comparison_of
from wqnb.analysis.methods.base import Method
from wqnb.analysis.settings import METHOD_TABLES
from wqnb.batch.plan import Plan
from wqnb.batch.templates import template_path
from wqnb.charts.spec import Axis, Line
from wqnb.core.estimates import Estimate, likelihood_up
from wqnb.data.record import with_inherited
from wqnb.report.methods import SECTIONS
from wqnb.report.section import Part, Section
from wqnb.study.results.outcomes import result_tables
from wqnb.study.results.trends import ANNUAL_COLUMNS, annual_rows, trend_rows
from wqnb.validation import SettingsTable

QUICK = {"wrtds": {"replicates": 20, "band_replicates": 20}, "qwtrend": {"error_model": 1}}


class ToySettings(SettingsTable):
    fewest_years: int = 4


class Toy(Method):
    """A straight line through the logarithms of the annual medians."""

    name = "toy_line"
    settings_table = ToySettings
    quantity = "concentration"
    meaning = "a line through annual medians of {}"

    def medians(self):
        record = self.record.between(self.inputs.years)
        return np.log(record.samples["high"].groupby(record.sample_years).median())

    def check(self):
        self.require_chosen()
        if len(self.medians()) < self.settings.toy_line.fewest_years:
            raise wqnb.InsufficientData("Too few data: the toy needs more years.")

    def headline(self):
        self.check()
        logs, (start, end) = self.medians(), self.inputs.years
        line = stats.linregress(logs.index, logs)
        reach = stats.t.ppf(0.5 + self.settings.confidence / 2, len(logs) - 2) * line.stderr
        rates = line.slope + np.array([0, -reach, reach])
        change, low, high = 100 * np.expm1(rates * (end - start))
        return Estimate(
            method=self.name,
            quantity=self.quantity,
            start=start,
            end=end,
            n=len(logs),
            n_censored=0,
            change_percent=change,
            change_low=low,
            change_high=high,
            confidence=self.settings.confidence,
            p_value=line.pvalue,
            likelihood_up=likelihood_up(line.pvalue, line.slope),
            notes=with_inherited((), self.record, "values"),
        )

    def annual(self):
        return np.exp(self.medians()).rename_axis("year").to_frame("toy_median")


def toy_blocks(analysis):
    yield analysis.headline("toy_line").sentence()
    medians = Toy(analysis).annual()["toy_median"]
    line = Line(medians.index.to_numpy(), medians.to_numpy(), "Annual median")
    yield wqnb.charts.Chart("The toy's medians", Axis("Year"), Axis("mg/L"), [line])


TOY_SECTION = Section("Toy", [Part("", toy_blocks)], paragraph=lambda _: ["A toy line was fitted."])


def register_toy():
    methods.register(Toy)
    SECTIONS[Toy.name] = TOY_SECTION


@pytest.fixture(autouse=True)
def with_toy():
    register_toy()
    yield
    for registry in (methods.METHODS, METHOD_TABLES, SECTIONS):
        del registry[Toy.name]


every_adapter = pytest.mark.parametrize(
    "adapter", [*methods.METHODS.values(), Toy], ids=lambda adapter: adapter.name
)
DOUBT = wqnb.Caution("doubt", "The bottles were old.", serious=True)


@cache
def decline():
    record = wqnb.demo_record("sim-decline")
    return analyse(replace(record, notes=(*record.notes, DOUBT)), None, **QUICK)


@every_adapter
def test_it_finds_the_simulated_fall_of_40_percent(adapter):
    method = adapter(decline())
    method.check()
    found = method.headline()
    assert (found.method, found.confidence) == (adapter.name, 0.9)
    assert -50 < found.change_percent < -28
    assert found.change_low < found.change_percent < found.change_high < 0
    assert found.p_value < 0.1 and found.likelihood_up < 0.05
    assert method.quick_headline().change_percent == pytest.approx(found.change_percent, rel=1e-12)
    assert method.simulated_test().significant
    assert "{}" in adapter.meaning and adapter.name in SECTIONS


@every_adapter
def test_its_rows_have_one_headline_and_carry_the_records_cautions(adapter):
    rows = [row for row in trend_rows(decline()) if row["method"] == adapter.name]
    assert [row["status"] for row in rows] == ["ok"] * len(rows)
    assert sum(row["headline"] for row in rows) == 1
    assert all(DOUBT in row["note"] for row in rows if row["quantity"] != "flow")
    assert adapter(decline()).cautions()[0] == DOUBT
    annual = [row for row in annual_rows(decline()) if row["method"] == adapter.name]
    own = adapter(decline()).annual()
    assert len(annual) == (0 if own is None else len(own))
    assert all(row.keys() <= {*ANNUAL_COLUMNS, "toy_median"} for row in annual)


@pytest.mark.parametrize("name", methods.METHODS)
def test_its_robust_test_is_one_test_and_is_in_its_headline_row(name):
    method = methods.METHODS[name](decline())
    change = method.robust()[method.headline().quantity]
    assert change.percent_interval.low < -40 < change.percent_interval.high < 0
    assert change.direction == "down" and 0 < change.p_value < 0.1
    (row,) = (row for row in trend_rows(decline()) if row["method"] == name and row["headline"])
    assert (row["robust_low"], row["robust_method"]) == (change.percent_interval.low, change.how)


@every_adapter
def test_too_little_data_and_being_left_out_are_refused_alike_by_check_and_fit(adapter):
    others = [name for name in methods.METHODS if name != adapter.name]
    for case in (
        analyse(monthly([1, 2, 3]), None),
        analyse(decline().record, None, methods=others),
    ):
        for step in (adapter(case).check, adapter(case).headline):
            with pytest.raises(wqnb.InsufficientData):
                step()


@every_adapter
def test_a_change_of_unit_changes_nothing(adapter):
    record = decline().record
    samples = record.samples.assign(low=record.samples["low"] * 1e3)
    scaled = replace(record, samples=samples.assign(high=samples["low"]), unit="ug/L")
    ours, theirs = adapter(decline()).headline(), adapter(analyse(scaled, None, **QUICK)).headline()
    assert math.isclose(ours.change_percent, theirs.change_percent, abs_tol=0.01)
    assert math.isclose(ours.p_value, theirs.p_value, rel_tol=0.01)


def test_the_fifth_method_reaches_every_surface(tmp_path):
    both = 'methods = ["seasonal_kendall", "toy_line"]\n'
    override = '[[override]]\nstation = "B"\ntoy_line.fewest_years = 9\n'
    study = wqnb.open_study(tiny_study(tmp_path, ["A", "B"], both + override))
    assert "Qualifies for: Seasonal Kendall, Toy line." in invoke("check", tmp_path, "--all")
    plan = Plan(study, None, 60)
    tables = result_tables("AB", {s: plan.job(s).run().outcome for s in "AB"}, set())
    assert tables["trends"].query("method == 'toy_line'")["status"].tolist() == ["ok", "skipped"]
    assert tables["annual"].query("method == 'toy_line'")["toy_median"].gt(0).all()

    analysis = study.analysis("A")
    assert "Seasonal Kendall and Toy line find a rise" in comparison_of(analysis).summary()
    quick = analysis.settings.changed({"calibration": {"simulations": 20, "changes": []}})
    assert "toy_line" in calibration_of(replace(analysis, settings=quick)).table.index
    bench = widgets.Workbench(study)
    assert "Toy line, concentration" in bench.open_tab("Toy")._boxes[0].children[0].value
    assert "A toy line was fitted." in bench.open_tab("Report").paragraph
    bench.close()
    with pytest.raises(wqnb.InputError, match=r"fewest.*no such setting"):
        analysis.settings.changed({"toy_line": {"fewest": 1}})


def test_the_fifth_method_reaches_the_stations_notebook_with_no_edit_to_the_template(tmp_path):
    study = wqnb.open_study(tiny_study(tmp_path, ["A"], 'methods = ["toy_line"]\n'))
    template = nbformat.read(template_path("station.ipynb"), 4)
    registering = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r})\n"
        "from tests.analysis.test_adapters import register_toy; register_toy()"
    )
    template.cells.insert(0, nbformat.v4.new_code_cell(registering))
    page = Plan(study, nbformat.writes(template), 120).job("A").run().page.decode()
    assert ">Toy</h2>" in page and "Toy line, concentration" in page
    assert 'alt="The toy&#x27;s medians' in page
