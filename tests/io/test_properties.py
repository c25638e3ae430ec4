"""Random dialects read back exactly, and random damage gives an InputError at worst."""

import contextlib
import csv
import datetime
import io
import math

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.io.helpers import days, portal
from wqnb import InputError, read_record
from wqnb.io import DataSettings
from wqnb.io.dataset.preview import preview

seeded = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)

SAMPLES = st.lists(
    st.tuples(
        st.dates(datetime.date(1950, 1, 1), datetime.date(2024, 12, 31)),
        st.sampled_from(["", "", "<", ">"]),
        st.floats(1e-6, 1e6) | st.integers(1, 10**7).map(lambda n: n / 1000),
    ),
    min_size=1,
    max_size=12,
).map(sorted)
DIALECTS = st.fixed_dictionaries(
    {
        "station": st.sampled_from(["01491000", "NA", "1E5", "Río, 2", 'a "b"', "=1+1", "#7"]),
        "separator": st.sampled_from(",;\t|"),
        "decimal": st.sampled_from(".,"),
        "date": st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        "order": st.permutations(range(4)),
        "wide": st.booleans(),
        "inline": st.booleans(),
        "framed": st.booleans(),
    }
)


def written(samples, d):
    rows = [[d["case"](h) for h in ("station", "date", "remark", "tp" if d["wide"] else "value")]]
    for date, remark, value in samples:
        number = repr(value).replace(".", d["decimal"])
        cells = ["", remark + number] if d["inline"] else [remark, number]
        rows.append([d["station"], date.strftime(d["date"]), *cells])
    rows = [[row[i] for i in d["order"]] for row in rows]
    if d["framed"]:
        rows = [["Monitoring results"], [], *rows, [], ["Provisional data"]]
    text = io.StringIO()
    dialect = {"delimiter": d["separator"], "lineterminator": d["newline"], "quoting": d["quoting"]}
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(d["encoding"])


@settings(seeded, max_examples=40)
@given(SAMPLES, DIALECTS)
def test_records_read_back_or_the_setting_that_is_asked_for_settles_it(write, samples, dialect):
    path = write(written(samples, dialect))
    try:
        record = read_record(path)
    except InputError as error:
        assert "date_order" in str(error) or "decimal" in str(error)
        order = "mdy" if dialect["date"].startswith("%m") else "dmy"
        record = read_record(path, date_order=order, decimal=dialect["decimal"])
    assert record.station == dialect["station"]
    assert days(record) == [str(date) for date, _, _ in samples]
    assert record.samples[["low", "high"]].to_numpy().tolist() == [
        [-math.inf if remark == "<" else value, math.inf if remark == ">" else value]
        for _, remark, value in samples
    ]


FILES = [
    portal("Total,,0.2,mg/l as P,,", "Total,Not Detected,,,40,ug/l"),
    "site;date;flag;TP (mg/L);flow_cfs\nA;31.01.2020;<;0,5;3\nB;01.02.2020;;1,5;Ice\n",
    "cdate,rmk,NO3,rmk2,NO32\n2020-01-01,,1,<,2\n2020-01-02,<,1,<,2\n",
    "# x\nsite_no\tdatetime\t1_00060_00003\n5s\t20d\t14n\nA\t2020-01-01\t5\nA\t2020-01-02\t6\n",
    "station,name,latitude,area_km2,gauge,flow_factor\nA,Alder,44.5,12,G,0.5\n",
]
PIECES = st.sampled_from([*'",;\t\n\r #<>-.0e(', "", "date", "value", "1e999", "\0", "²", "٣"])
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), PIECES), min_size=1, max_size=4)


@settings(seeded, max_examples=80)
@given(st.sampled_from(FILES), EDITS)
def test_damage_raises_nothing_but_input_error(write, text, edits):
    for place, length, piece in edits:
        start = int(place * len(text))
        text = text[:start] + piece + text[start + length :]
    with contextlib.suppress(InputError):
        preview(write(text.encode()), DataSettings())
