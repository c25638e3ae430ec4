import os
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import wqnb
from tests.shared import shared
from tests.studies import tiny_study
from wqnb.cli import main
from wqnb.io.dataset import cache, sources
from wqnb.study import add_data, create_study


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that have been parsed."""
    names, read_file = [], sources.read_file

    def spy(path, *rest):
        names.append(path.name)
        return read_file(path, *rest)

    monkeypatch.setattr(sources, "read_file", spy)
    return names


@pytest.fixture
def folder(tmp_path):
    folder = tiny_study(tmp_path / "study")
    (folder / "flow.csv").write_text("station,date,flow_m3s\nA,2000-10-01,3\nA,2000-10-02,-9999\n")
    (folder / "sites.csv").write_text("station,name,latitude\nA,Alder,north\n")
    add_data(folder, flow=[folder / "flow.csv"], stations=[folder / "sites.csv"])
    return folder


def everything(folder):
    study = wqnb.open_study(folder)
    records = [study.record(s, p) for s, p in study.series[["station", "parameter"]].values[:3]]
    tables = [study.series, study.stations, *(record.samples for record in records)]
    tables += [record.flow.to_frame() for record in records if record.flow is not None]
    notes = [study.notes, *(record.notes for record in records)]
    return [(table.to_csv(), str(table.dtypes)) for table in tables], notes


def test_a_second_opening_parses_nothing_and_gives_the_same(folder, parsed):
    first = everything(folder)
    assert sorted(parsed) == ["flow.csv", "samples.csv", "sites.csv"]
    moved = shutil.move(folder, folder.with_name("moved"))
    assert (everything(moved), len(parsed)) == (first, 3)
    assert "no valid latitude" in first[1][0][0]


@pytest.mark.parametrize("name", ["egret_elist.RData", "wqp_wqx3_results.csv"])
def test_real_files_come_back_the_same(tmp_path, parsed, name):
    create_study(tmp_path, {"samples": str(shared("data", "exports", name))})
    first, count = everything(tmp_path), len(parsed)
    assert (everything(tmp_path), len(parsed)) == (first, count)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("samples.csv", "A,2000-11-01", "A,2000-11-02"),
        ("flow.csv", "01,3", "01,4"),
        ("sites.csv", "Alder", "Birch"),
        ("study.toml", "[data]", '[data]\nmissing = ["3"]'),
        ("study.toml", "[data]", "[data]\nlimits = [{limit = 1.1}]"),
    ],
)
def test_no_edit_goes_unseen_even_with_the_same_size_and_date(folder, name, old, new):
    before, path = everything(folder), folder / name
    stamp = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    after = everything(folder)
    shutil.rmtree(folder / ".wqnb-cache")
    assert before != after == everything(folder)


def test_other_readers_do_not_trust_it(folder, parsed, monkeypatch):
    everything(folder)
    monkeypatch.setattr(sources, "readers_digest", lambda: "a later release")
    everything(folder)
    assert len(parsed) == 6


def test_a_file_saved_while_it_is_read_is_not_remembered(folder, monkeypatch):
    path, read_file = folder / "samples.csv", sources.read_file
    original = path.read_text()

    def edit_then_read(*arguments):
        path.write_text(original + "A,2007-01-01,nitrate,mg/L,9\n")
        return read_file(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(sources, "read_file", edit_then_read)
        assert wqnb.open_study(folder).series["n"].iloc[0] == 73
    path.write_text(original)
    assert wqnb.open_study(folder).series["n"].iloc[0] == 72


def test_it_holds_no_pickle_and_damage_is_harmless(folder):
    first = everything(folder)
    for number, path in enumerate((folder / ".wqnb-cache").glob("*.npz")):
        with np.load(path, allow_pickle=False) as arrays:
            assert all(arrays[name].dtype != object for name in arrays)
        if number:
            path.write_bytes(path.read_bytes()[:-40])
        else:
            zipfile.ZipFile(path, "w").close()
    assert everything(folder) == first


def test_a_study_that_cannot_be_written_to_works(folder, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(cache, "write_atomic", refuse)
    assert everything(folder) == everything(folder)
    assert not (folder / ".wqnb-cache").exists()


def test_init_leaves_its_reading_for_the_next_command(folder, tmp_path, parsed):
    new = tmp_path / "deep" / "new"
    result = CliRunner().invoke(main, ["init", str(new), "--samples", str(folder / "samples.csv")])
    assert result.exit_code == 0
    pd.testing.assert_frame_equal(wqnb.open_study(new).series, wqnb.open_study(new).series)
    assert parsed == ["samples.csv"]
