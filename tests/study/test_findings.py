import numpy as np
import pandas as pd
import pytest

import wqnb
from tests.studies import configure, invoke, tiny_study
from wqnb.analysis.assessment import assessment, better_way
from wqnb.analysis.settings import Settings

NAMED_IN_THE_DESIGN = (
    "station parameter period start end months n n_censored method direction assessment "
    "change_percent change_low change_high slope slope_low slope_high slope_unit p_value q_value "
    "shape serious cautions sentence"
)


def test_findings_csv_has_what_the_analysis_shows_and_q_values_from_it(tmp_path):
    folder = tiny_study(tmp_path, ["01491000", "NA", "C"])
    with (folder / "samples.csv").open("a") as stream:
        stream.write("short,2001-01-01,nitrate,mg/L,1\n")
    study = wqnb.open_study(folder)
    assert study.findings().empty
    invoke("run", folder, "--no-notebooks", "--jobs", 1)
    table = study.findings().query("period == 'record'").set_index("station", drop=False)
    assert " ".join(table.columns).startswith(NAMED_IN_THE_DESIGN)
    row, finding = table.loc["NA"], study.analysis("NA").finding
    assert (row["sentence"], row["period"], row["months"]) == (finding.summary(), "record", "all")
    assert (row["direction"], row["assessment"], row["serious"]) == ("up", "degrading", False)
    assert (row["change_low"], row["slope"]) == pytest.approx((finding.interval.low, finding.slope))
    assert table.loc["short", ["direction", "assessment"]].tolist() == ["unknown", "not analysed"]
    np.testing.assert_allclose(table["q_value"], wqnb.false_discovery(table["p_value"]))
    pd.testing.assert_series_equal(study.network().findings["q_value"], study.findings()["q_value"])
    tested = study.trends().query("headline and status == 'ok'")
    assert tested[["robust_low", "robust_high", "robust_p_value"]].notna().all(axis=None)

    configure(folder, 'finding.method = "seasonal_kendall"\n')
    invoke("run", folder, "--no-notebooks", "--station", "C")
    table = study.findings().query("period == 'record'").set_index("station")
    assert table.loc["C", ["method", "direction"]].tolist() == ["seasonal_kendall", "up"]
    assert table.loc["NA", "sentence"].startswith("Out of date")
    assert np.isnan(table.loc["NA", "change_percent"])


@pytest.mark.parametrize(
    ("parameter", "rise"),
    [
        ("Dissolved Oxygen Concentration", "improving"),
        ("Biochemical oxygen demand", "degrading"),
        ("E. coli", "degrading"),
        ("Visual Clarity", "improving"),
        ("Phosphorus, unfiltered, as P", "degrading"),
        ("pH", "not judged"),
        ("Silica", "not judged"),
        ("Nitrogen to phosphorus ratio", "not judged"),
    ],
)
def test_a_rise_is_judged_only_where_the_better_way_is_known(parameter, rise):
    assert assessment("up", better_way(parameter, Settings())) == rise
    assert assessment("up", better_way(parameter, Settings(better="higher"))) == "improving"
