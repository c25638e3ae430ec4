import os
import subprocess
import sys

import pytest

import wqnb
from tests.shared import shared
from tests.studies import QUICK, configure, invoke, outputs, run, tiny_study
from wqnb.batch.templates import template_path


def export(name):
    return shared("data", "exports", name)


def init_arguments(case):
    flow = shared("data", "usgs", "flow")
    return {
        "nwis": [export("nwis_qwdata_wide.rdb"), "--flow", flow, "--parameter", "00631"],
        "portal": [
            export("wqp_legacy_results.csv"),
            "--stations",
            export("wqp_legacy_stations.csv"),
        ],
        "estrend": [export("estrend_texas.csv"), "--flow-unit", "cfs", "--parameter", "Total.P"],
        "elist": [export("egret_elist.RData")],
    }[case]


@pytest.mark.parametrize(
    ("case", "station", "methods"),
    [
        ("nwis", "01491000", 4),
        ("portal", "KLAMATHTRIBES_WQX-SR0080", 2),
        ("estrend", "07228000", 2),
        ("elist", None, 4),
    ],
)
def test_real_exports_run_to_finished_notebooks(tmp_path, case, station, methods):
    invoke("init", tmp_path, "--samples", *init_arguments(case))
    configure(tmp_path, QUICK)
    run("run", tmp_path, *(["--station", station] if station else []))
    trends = wqnb.open_study(tmp_path).trends()
    assert trends.query("status == 'ok'")["method"].nunique() == methods
    (notebook,) = (tmp_path / "results" / "notebooks").iterdir()
    text, pictures = outputs(notebook)
    assert pictures >= 1 + methods
    assert "Qualifies for: Seasonal Kendall" in text
    assert "wqnb-error" not in text


def test_the_real_stations_are_checked(tmp_path):
    usgs = shared("data", "usgs")
    invoke(
        "init",
        tmp_path,
        "--samples",
        usgs / "samples.csv",
        "--flow",
        usgs / "flow",
        "--stations",
        usgs / "stations.csv",
    )
    printed = invoke("check", tmp_path)
    assert printed.startswith("Stations: 4.") and len(printed.splitlines()) <= 40
    assert "Check the flow unit" in " ".join(printed.partition("Assumed")[0].split())
    assert "606 samples" in invoke("check", tmp_path, "--station", "01491000")
    printed = invoke("check", tmp_path, "--all").partition("01491000, nitrate")[2]
    assert "606 samples from 1979-10-24 to 2011-09-29, 1 censored" in printed
    assert printed.count("Qualifies for: Seasonal Kendall, WRTDS, QWTREND, Regression.") == 4
    assert printed.count("Check the flow unit") == 1  # the Arkansas file holds cfs under flow_m3s
    invoke("export", tmp_path, "egret", "--station", "01491000")
    assert len(list((tmp_path / "exports" / "egret" / "01491000" / "nitrate").iterdir())) >= 2


def test_many_parameters_are_listed_by_count_and_chosen(tmp_path, monkeypatch):
    rows = [f"A,2001-01-{day:02d},p{n},1,mg/L\n" for n in range(1, 21) for day in range(1, n + 1)]
    (tmp_path / "s.csv").write_text("station,date,parameter,value,unit\n" + "".join(rows))
    printed = invoke("init", tmp_path / "all", "--samples", tmp_path / "s.csv")
    assert printed.index("p20") < printed.index("p19") < printed.index("--parameter")
    monkeypatch.setattr(sys.modules["wqnb.cli.init"], "_can_ask", lambda: True)
    invoke("init", tmp_path / "two", "--samples", tmp_path / "s.csv", input="99\n1, 3\n")
    assert wqnb.open_study(tmp_path / "two").parameters("A") == ["p20", "p18"]


def test_mistakes_exit_with_2_and_name_the_fix(tmp_path):
    folder = tiny_study(tmp_path / "study")
    (tmp_path / "flow.csv").write_text("station,date,flow\nA,2001-01-01,3\n")
    samples = "--samples", folder / "samples.csv"
    assert "flow" in invoke(
        "init", tmp_path / "new", *samples, "--flow", tmp_path / "flow.csv", status=2
    )
    invoke(
        "init", tmp_path / "new", *samples, "--flow", tmp_path / "flow.csv", "--flow-unit", "cfs"
    )
    assert "a study already" in invoke("init", folder, *samples, status=2)
    assert "wqnb init" in invoke("check", tmp_path, status=2)
    assert "wqnb run" in invoke("lab", folder, "A", status=2)
    assert "'A', 'B'" in invoke("run", folder, "--station", "Z", status=2)
    assert "other files" in invoke("demo", folder, status=2)


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_mistyped_path_is_named_as_such(tmp_path, command):
    study = tiny_study(tmp_path) / "study.toml"
    study.write_text(study.read_text().replace("[data]", '[data]\nflow = "flwo"'))
    assert "flwo does not exist" in invoke(command, tmp_path, status=2)


def test_a_file_that_needs_a_mapping_gets_a_study_to_put_it_in(tmp_path):
    (tmp_path / "s.csv").write_text("hvor,naar,hvor_meget\nA,2001-01-13,3\n")
    assert "[data.columns]" in invoke("init", tmp_path, "--samples", tmp_path / "s.csv", status=2)
    with (tmp_path / "study.toml").open("a") as stream:
        stream.write('[data.columns]\nstation = "hvor"\ndate = "naar"\nvalue = "hvor_meget"\n')
    assert "Samples used: 1." in invoke("check", tmp_path)


def test_the_template_runs_under_plain_papermill_and_refuses_a_number(tmp_path):
    folder = tiny_study(tmp_path / "study", ["01491000"])

    def papermill(flag):
        arguments = [
            template_path("station.ipynb"),
            tmp_path / "out.ipynb",
            "-r",
            "study_path",
            folder,
            flag,
            "station",
            "01491000",
        ]
        environment = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
        return subprocess.run(
            [sys.executable, "-m", "papermill", *arguments],
            capture_output=True,
            text=True,
            env=environment,
        )

    assert "must be text" in papermill("-p").stderr
    assert papermill("-r").returncode == 0
    assert "Nitrate rose by" in outputs(tmp_path / "out.ipynb")[0]
