"""A decisions file is known by the id inside it."""

import shutil

import pytest

import wqnb
from tests.io.helpers import said
from tests.studies import tiny_study


@pytest.fixture
def study(tmp_path):
    study = wqnb.open_study(tiny_study(tmp_path))
    study.exclude("A", None, "2001-01-01", "broken bottle")
    return study


def count(study, station="A"):
    return len(study.record(station).samples)


@pytest.mark.parametrize("name", ["Mill Creek.toml", "A (conflicted copy).TOML", "B.toml"])
def test_a_file_under_any_name_is_obeyed_and_saved_to(study, name):
    folder = study.path / "decisions"
    (folder / "A.toml").rename(folder / name)
    study.exclude("A", None, "2001-02-01", "again")
    assert [path.name for path in folder.iterdir()] == [name]
    study.exclude("B", None, "2001-03-01", "another station")
    assert (count(study), count(study, "B"), study.notes) == (70, 71, ())


def test_two_files_for_a_station_are_reported_and_refused_if_they_differ(study):
    folder = study.path / "decisions"
    copy = shutil.copy(folder / "A.toml", folder / "A-LAPTOP.toml")
    assert count(study) == 71
    assert said(study.notes, "“A-LAPTOP.toml” and “A.toml”")
    copy.write_text(copy.read_text().replace("2001-01-01", "2001-02-01"))
    with pytest.raises(wqnb.InputError, match=r"“A-LAPTOP\.toml” and “A\.toml”"):
        count(study)
    assert study.check()["error"].astype(bool).tolist() == [True, False, False]


def test_a_file_that_is_not_used_is_named(study):
    folder = study.path / "decisions"
    (folder / "A.toml").rename(folder / "A.toml.txt")
    (folder / "notes.toml").write_text("not toml")
    (folder / "._A.toml").write_bytes(b"\0\5")
    assert len(study.notes) == 2
    assert said(study.notes, "decisions/A.toml.txt is not read")
    assert said(study.notes, "The decisions in notes.toml are not used")


def test_a_damaged_file_stops_the_station_that_it_names(study):
    (study.path / "decisions" / "Mill Creek.toml").write_text('format = 1\nstation = "B"\n[oops')
    with pytest.raises(wqnb.InputError, match=r"Mill Creek\.toml is not valid TOML"):
        count(study, "B")
    assert count(study) == 71
