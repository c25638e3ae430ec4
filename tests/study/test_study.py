import random
import shutil

import pandas as pd
import pytest

import wqnb
from tests.studies import configure, tiny_study
from wqnb.study.decisions.record_decisions import ChosenPeriod, Decisions, Sample
from wqnb.study.decisions.store import DecisionFiles, save_decisions


def test_overrides_apply_in_order_and_unmatched_ones_are_reported(tmp_path):
    with (tiny_study(tmp_path) / "study.toml").open("a") as stream:
        stream.write(
            '[[override]]\nparameter = "nitrate"\nconfidence = 0.8\nyears = [2002, 2005]\n'
            '[[override]]\nstation = "B"\nyears = false\nfirst_month = 1\n'
            '[[override]]\nstation = "Z"\nseed = 1\n'
        )
    study = wqnb.open_study(tmp_path)
    assert (study.analysis("A").years, study.analysis("B").settings.confidence) == (
        (2002, 2005),
        0.8,
    )
    assert study.record("B").years == (2000, 2006)
    assert "'Z' matches no record" in " ".join(study.notes)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("wrtds.replicats = 5\n", "wrtds.replicats = 5: there is no such setting"),
        ("confidence = 90\n", "confidence = 90"),
        ("years = [2010, 2000]\n", "2010 is after 2000"),
        ('flow_unit = "buckets"\n', "cfs"),
        ("oops\n", "not valid TOML"),
        ("[settings]\n", "Give each heading"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, line, message):
    configure(tiny_study(tmp_path), line)
    with pytest.raises(wqnb.InputError, match=message):
        wqnb.open_study(tmp_path)


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    (tmp_path / "study.toml").write_text("format = 2\n")
    with pytest.raises(wqnb.InputError, match="upgrade"):
        wqnb.open_study(tmp_path)


def test_a_station_given_as_a_number_is_refused(tmp_path):
    with pytest.raises(wqnb.InputError, match="use -r"):
        wqnb.open_study(tiny_study(tmp_path)).record(1491000)


def test_decisions_survive_a_move_and_a_fresh_download(tmp_path):
    study = wqnb.open_study(tiny_study(tmp_path / "here"))
    for date in ("2001-01-01", "2002-01-01"):
        study.exclude("A", None, date, 'bottle "broke"\nin transit')
    moved = shutil.move(tmp_path / "here", tmp_path / "déjà vu")
    table = pd.read_csv(moved / "samples.csv").sample(frac=1, random_state=0)
    table = table.assign(value=(table["value"] * 1000).round(), unit="ug/L")
    table.loc[table["date"] == "2002-01-01", "value"] = 77
    table.to_csv(moved / "samples.csv", index=False)
    record = wqnb.open_study(moved).record("A")
    assert len(record.samples) == 71
    assert "2002-01-01" in next(note for note in record.notes if "no longer matches" in note)


def test_one_of_two_identical_samples_can_be_excluded(tmp_path):
    lines = (tiny_study(tmp_path) / "samples.csv").read_text().splitlines(keepends=True)
    (tmp_path / "samples.csv").write_text("".join([*lines[:2], *lines[1:]]))
    record = wqnb.open_study(tmp_path).record("A")
    assert [Sample.at(record, row, "").row(record) for row in (0, 1)] == [0, 1]


def test_two_writers_lose_nothing(tmp_path):
    record, base = wqnb.open_study(tiny_study(tmp_path)).record("A"), Decisions()
    for row, years in ((3, (2001, 2004)), (7, (2002, 2005))):
        own = Decisions(
            exclude=[Sample.at(record, row, "why")],
            period=ChosenPeriod(years=years),
            models={f"m{row}": ["2001x2004"]},
        )
        save_decisions(tmp_path, "A", "nitrate", base, own)
        with (tmp_path / "decisions" / "A.toml").open("a") as stream:
            stream.write(f'\n# my note {row}\n[parameters."other {row}"]\n')
    saved = DecisionFiles(tmp_path).read("A")["nitrate"]
    assert ([s.row(record) for s in saved.exclude], list(saved.models)) == ([3, 7], ["m3", "m7"])
    assert saved.period.years == (2002, 2005)
    assert "(2001, 2004)" in saved.replaced[0]
    assert "'other 3' at 'A', which is not in the data" in " ".join(wqnb.open_study(tmp_path).notes)


def test_ids_that_differ_in_case_keep_their_own_decisions(tmp_path):
    study = wqnb.open_study(tiny_study(tmp_path, ["a1", "A1", "../x"]))
    for name, last in (("a1", 2004), ("A1", 2005), ("../x", 2003)):
        study.set_period(name, None, (2001, last), "test")
    assert [study.analysis(name).years[1] for name in ("a1", "A1", "../x")] == [2004, 2005, 2003]
    assert len({path.name.lower() for path in (tmp_path / "decisions").iterdir()}) == 3


def test_any_run_of_saves_reads_back(tmp_path):
    record, rng, saved = wqnb.open_study(tiny_study(tmp_path)).record("A"), random.Random(0), {}
    texts = ["", 'a "b"', "two\nlines", "=1+1", "µ.x", "[y]"]
    for _ in range(120):
        name, samples = (
            rng.choice(texts),
            [Sample.at(record, row, rng.choice(texts)) for row in rng.sample(range(9), 3)],
        )
        options = {
            "exclude": tuple(samples[: rng.randrange(4)]),
            "period": rng.choice(
                [None, ChosenPeriod(years=(2001, 2004), reason=rng.choice(texts))]
            ),
            "models": dict.fromkeys(rng.sample(texts, rng.randrange(3)), ("2001x2003",)),
            "settings": rng.choice([{}, {"seed": 2}, {"wrtds": {"rho": 0.8}, "confidence": 0.8}]),
            "settings_reason": rng.choice(texts),
        }
        base = saved.get(name, Decisions())
        changed = base.changed(**dict(rng.sample(sorted(options.items()), 2)))
        saved[name] = save_decisions(tmp_path, "A", name, base, changed)
        assert set(saved[name].exclude) == set(changed.exclude)
        assert DecisionFiles(tmp_path).read("A") == saved
