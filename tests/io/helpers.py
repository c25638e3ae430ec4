import re
import tomllib
from textwrap import dedent

import numpy as np
import pandas as pd
import pytest

from wqnb import InputError
from wqnb.data.censoring import value_text

PORTAL = (
    "MonitoringLocationIdentifier,ActivityStartDate,ActivityTypeCode,ActivityMediaName,"
    "CharacteristicName,ResultSampleFractionText,ResultDetectionConditionText,ResultMeasureValue,"
    "ResultMeasure/MeasureUnitCode,DetectionQuantitationLimitMeasure/MeasureValue,"
    "DetectionQuantitationLimitMeasure/MeasureUnitCode"
)


def portal(*results, activity="Sample-Routine", medium="Water", headings=True):
    """A legacy Portal file. Each result is ``fraction,condition,value,unit,limit,limit unit``."""
    rows = [
        f"ORG-1,2020-01-{day:02},{activity},{medium},Phosphorus,{result}\n"
        for day, result in enumerate(results, 1)
    ]
    return f"{PORTAL}\n" * headings + "".join(rows)


def values(record):
    """A record's values as people write them, to every digit."""
    pairs = record.samples[["low", "high"]].to_numpy()
    return [value_text(low, high, 15) for low, high in pairs]


def days(record):
    return record.samples["date"].dt.strftime("%Y-%m-%d").tolist()


def reasons(dataset):
    return dataset.set_aside.groupby("reason")["n"].sum().to_dict()


def said(notes, words):
    return any(words in note for note in notes)


def sample_table(count=48, level=1.0, seed=0, **columns):
    """Simulated monthly samples about a level, with any further columns."""
    values = level * np.random.default_rng(seed).lognormal(0, 0.2, count)
    dates = pd.date_range("2001-01-15", periods=count, freq="30D").strftime("%Y-%m-%d")
    return pd.DataFrame({"date": dates, "value": values.round(4), **columns})


def caution(result, code):
    """The one caution of a record or result that has a code, or None."""
    found = [caution for caution in result.cautions if caution.code == code]
    assert len(found) <= 1
    return found[0] if found else None


def offered(notes, name):
    """A setting of ``[data]`` that a note offers in its text, as study.toml would give it."""
    pattern = rf"{name} = (\{{.*?\}}|\[.*?\]|\".*?\")"
    return tomllib.loads(next(m[0] for note in notes if (m := re.search(pattern, note))))


def proposed(read):
    """The text of the refusal that a function raises, and the lines that it offers."""
    with pytest.raises(InputError) as refusal:
        read()
    text = str(refusal.value)
    return text, tomllib.loads(dedent(text[text.index("\n    [data.") :]))["data"]
