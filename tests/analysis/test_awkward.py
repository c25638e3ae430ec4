"""The simulated stations of tests/cases/records, through a study's tables."""

import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wqnb
from wqnb.study.results.trends import annual_rows, trend_rows, trend_table

CASES = Path(__file__).resolve().parents[1] / "cases" / "records"
ADJUSTED, NORMALIZED = "flow_adjusted_concentration", "flow_normalized_concentration"
KENDALL = "seasonal_kendall"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Gives a station's analysis and its rows of trends.csv, by method and quantity."""
    study = wqnb.open_study(shutil.copytree(CASES, tmp_path_factory.mktemp("cases") / "study"))

    @cache
    def analysed(station):
        analysis = study.analysis(station, study.parameters(station)[0])
        rows = trend_table(trend_rows(analysis)).set_index(["method", "quantity"]).sort_index()
        assert "failed" not in set(rows["status"])
        return analysis, rows

    return analysed


def computed(rows):
    return rows[rows["status"] == "ok"]


def test_a_percent_comes_from_the_log_scale(case):
    analysis, rows = case("step-up")
    assert rows.loc[(KENDALL, ADJUSTED), "change_percent"] == pytest.approx(560, rel=0.15)
    assert analysis.finding.shape == "step"
    without, with_zero = (
        case(name)[1].loc[(KENDALL, "concentration"), "change_percent"]
        for name in ("step-no-zero", "step-one-zero")
    )
    assert with_zero == pytest.approx(without, rel=0.1)


def test_a_quantity_with_no_true_zero_gets_a_slope_and_its_own_name(case):
    for station, slope in ("crosses-zero", 1.04), ("celsius", 0.0635), ("fahrenheit", 0.1143):
        analysis, rows = case(station)
        assert list(computed(rows)["slope"]) == pytest.approx([slope, slope], rel=0.02)
        assert rows["change_percent"].isna().all() and np.isnan(analysis.finding.change_percent)
        assert set(computed(rows)["n"]) == {len(analysis.record.samples)}
        texts = analysis.kendall.summary(), analysis.regression.summary()
        assert not any("concentration" in text or "+nan" in text for text in texts)


def test_ties_decide_no_size(case):
    rows = computed(case("rounded")[1]).loc[KENDALL].loc[["concentration", ADJUSTED]]
    assert rows["change_percent"].between(-30, -12).all() and (rows["change_high"] < -5).all()
    analysis = case("rounded")[0]  # its flow curve is flat, so adjusting may break no tie
    assert np.ptp(analysis.kendall_adjusted.flow_fit.fitted) == 0
    assert analysis.kendall_adjusted.s == analysis.kendall.s


@pytest.mark.parametrize(
    ("station", "code", "words"),
    [("half-limit", "substituted-limit", "substituted"), ("too-numerous", "set-aside", ">800")],
)
def test_hidden_censoring_is_a_serious_caution_everywhere(case, station, code, words):
    analysis, rows = case(station)
    assert any(c.code == code and c.serious for c in analysis.finding.cautions)
    assert computed(rows)["note"].str.contains(words).all()


def test_too_numerous_to_count_can_be_given_its_limit(case, tmp_path):
    folder = shutil.copytree(CASES, tmp_path / "study")
    with (folder / "study.toml").open("a") as file:
        file.write('\n[data.remarks]\nTNTC = ">800"\n')
    stated = case("more-than")[0].record
    declared = wqnb.open_study(folder).record("too-numerous", stated.parameter)
    pd.testing.assert_frame_equal(declared.samples, stated.samples)


def test_a_fit_on_a_boundary_falls_back(case):
    analysis, rows = case("quarterly")
    assert analysis.qwtrend.error_model < 3 and rows.loc[("qwtrend", ADJUSTED), "p_value"] > 0.1


@pytest.mark.parametrize("station", ["noisy", "rounded", "dry", "quarterly", "winter-gap"])
def test_interval_and_p_agree_in_every_row(case, station):
    rows = computed(case(station)[1])
    clear = rows["p_value"] < 0.1
    assert ((rows["slope_low"] * rows["slope_high"] > 0) == clear).all()
    assert ((rows["change_low"] * rows["change_high"] > 0) == clear)[
        rows["change_percent"].notna()
    ].all()


def test_seasons_and_period_follow_the_sampling(case):
    analysis, rows = case("quarters-moved")
    assert analysis.kendall.settings["seasons"] == 4
    assert rows.loc[(KENDALL, "concentration"), "change_high"] < -40
    analysis, rows = case("thinned")
    assert set(computed(rows)["end"]) == {analysis.record.years[1]}
    assert analysis.finding.direction == "up"


@pytest.mark.parametrize(("station", "months"), [("jun-aug", "Jun-Aug"), ("may-sep", "May-Sep")])
def test_a_summer_record_speaks_for_summer(case, station, months):
    analysis, rows = case(station)
    own = computed(rows).drop(index=(KENDALL, "flow"))
    assert set(own["months"]) == {months} and own["note"].str.contains(months).all()
    assert rows.loc[("wrtds", NORMALIZED), "change_percent"] == pytest.approx(-32, abs=6)
    assert {row["months"] for row in annual_rows(analysis)} == {months}
    assert analysis.wrtds.daily.loc["2010-01", "conc"].isna().all()


def test_months_that_are_never_gauged_are_never_filled(case):
    analysis, rows = case("winter-gap")
    flow = analysis.record.flow
    assert flow[flow.index.month.isin([11, 12, 1, 2])].isna().all()
    assert set(rows.loc["wrtds", "months"]) == {"Mar-Oct"}
    with pytest.raises(wqnb.InsufficientData, match="Nov-Feb"):
        analysis.wrtds.change(2002, 2019, months=(10, 9))


def test_means_are_over_the_days_with_flow(case):
    fit = case("dry")[0].wrtds
    daily, annual = fit.daily, fit.annual()
    dry = daily[daily["flow"] == 0]
    assert len(dry) > 2000 and dry["conc"].isna().all() and (dry["flux"] == 0).all()
    assert annual[["conc", "fn_conc"]].mean().tolist() == pytest.approx([1.3, 1.3], abs=0.15)
    change = fit.change(2002, 2019).loc["conc"]
    assert change["end_value"] == pytest.approx(annual.loc[2019, "fn_conc"], rel=1e-9)


def test_reverse_flow_is_refused_and_no_floor_reaches_a_trend(case):
    rows = case("tidal")[1]
    assert "flows one way" in rows.loc[("wrtds", NORMALIZED), "note"]
    assert rows.loc[("qwtrend", ADJUSTED), "status"] == "skipped"
    rows = case("dry-years")[1]
    assert list(rows.loc["regression"].index) == [ADJUSTED]
    assert rows["change_percent"].abs().max() < 30


def test_a_gauge_of_another_size_is_scaled_and_wrtds_keeps_its_years(case):
    analysis, rows = case("index-gauge")
    assert computed(rows).query("headline")["change_percent"].abs().max() < 10
    assert analysis.finding.direction == "unclear"
    assert "flow-rescaled" in {caution.code for caution in analysis.finding.cautions}
    wrtds = rows.loc[("wrtds", NORMALIZED)]
    assert wrtds["status"] == "ok" and wrtds["end"] < analysis.years[1]
    assert "not the site's" in wrtds["note"] and "WRTDS covers" in wrtds["note"]
