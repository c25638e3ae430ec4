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
