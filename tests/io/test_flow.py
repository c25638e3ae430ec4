"""Daily flow: missing values, repeats, units, gauges, and reading only what is needed."""

import numpy as np
import pandas as pd
import pytest

from tests.io.helpers import said
from wqnb import InputError
from wqnb.data.units import CFS
from wqnb.io import Dataset, DataSettings
from wqnb.io.dataset import sources

SAMPLES = "station,date,TP\nA,2020-01-01,1\n"
TWO_STATIONS = SAMPLES + "B,2020-01-01,1\n"


def daily(*flows, heading="flow_cfs"):
    rows = (f"2020-01-{day:02},{flow}\n" for day, flow in enumerate(flows, 1))
    return f"date,{heading}\n" + "".join(rows)


@pytest.mark.parametrize("code", ["Ice", "Eqp", "-999999", "-9999", "", "-8"])
def test_missing_flow_is_filled_and_marked(dataset, code):
    record = dataset(SAMPLES, daily(10, code, 10), missing=[-8]).record()
    np.testing.assert_allclose(record.flow, 10 * CFS)
    assert list(record.flow_filled.day) == [2]


def test_zero_and_negative_flow_are_values(dataset):
    record = dataset(SAMPLES, daily(5, 0, -999, -1500, heading="Discharge (m³/s)")).record()
    assert record.flow.tolist() == [5, 0, -999, -1500]
    assert said(record.notes, "3 flows are zero or negative")


def test_long_gaps_are_listed(dataset):
    record = dataset(SAMPLES, daily(5) + "2021-01-01,5\n").record()
    assert said(record.notes, "2020-01-02 to 2020-12-31")


def test_flow_with_no_unit_is_refused(dataset):
    with pytest.raises(InputError, match=r"flow\.csv does not give the unit.*flow_unit"):
        dataset(SAMPLES, daily(5, heading="Q")).record()
    with pytest.raises(InputError, match="flow_unit"):
        dataset("date,TP,QI\n2020-01-01,1,5\n").record()
    assert dataset(SAMPLES, daily(5, heading="Q"), flow_unit="L/s").record().flow.iloc[0] == 0.005
    assert dataset(SAMPLES, daily(5), flow_unit="m3/s").record().flow.iloc[0] == 5 * CFS


def test_a_day_listed_twice(dataset):
    text = daily(5, 6, heading="flow_m3s")
    assert dataset(SAMPLES, text + "2020-01-02,6.0\n").record().flow.tolist() == [5, 6]
    with pytest.raises(InputError, match=r"2020-01-02.*row 3.*row 4.*flow_repeats"):
        dataset(SAMPLES, text + "2020-01-02,8\n").record()
    record = dataset(SAMPLES, text + "2020-01-02,8\n", flow_repeats="mean").record()
    assert record.flow.tolist() == [5, 7]


def test_two_discharge_series(dataset):
    text = "site_no\tdatetime\t11_00060_00003\t11_00060_00003_cd\t22_00060_00003\t33_00065_00003\n"
    text += "A\t2020-01-01\t5\tA\t5\t1\nA\t2020-01-02\t\t\t6\t1\n"
    assert dataset(SAMPLES, text).record().flow.tolist() == [5 * CFS, 6 * CFS]
    text += "A\t2020-01-03\t7\tA\t8\t1\n"
    with pytest.raises(InputError, match=r"'11_00060_00003', '22_00060_00003'.*flow_series"):
        dataset(SAMPLES, text).record()
    assert dataset(SAMPLES, text, flow_series="22").record().flow.iloc[-1] == 8 * CFS


def test_stage_is_never_taken_for_flow(dataset):
    text = "ID,PARAM,Date,Value\nA,1,2020-01-01,5\nA,2,2020-01-02,0.7\n"
    with pytest.raises(InputError, match="which quantity"):
        dataset(SAMPLES, text, flow_unit="m3/s").record()
    assert dataset(SAMPLES, text, flow_unit="m3/s", flow_series="1").record().flow.tolist() == [5]


def test_a_named_quantity_must_be_discharge(dataset):
    text = "station,date,parameter,value\nA,2020-01-01,Water level,5\n"
    with pytest.raises(InputError, match="which quantity"):
        dataset(SAMPLES, text, flow_unit="m3/s").record()
    text += "A,2020-01-01,Discharge,7\n"
    assert dataset(SAMPLES, text, flow_unit="m3/s").record().flow.tolist() == [7]


def test_the_water_data_api(dataset):
    text = """
        time,monitoring_location_id,parameter_code,statistic_id,value,unit_of_measure
        2020-01-01,USGS-A,00060,00003,5,ft^3/s
        2020-01-01,USGS-A,00060,00001,9,ft^3/s
        2020-01-01,USGS-A,00065,00003,2,ft
        """
    assert dataset(SAMPLES, text).record().flow.tolist() == [5 * CFS]


def test_nwis_files_with_a_block_for_each_site(dataset):
    block = "# site\nagency_cd\tsite_no\tdatetime\t{}_00060_00003\n5s\t15s\t20d\t14n\n"
    text = "".join(
        block.format(n) + f"USGS\t{site}\t2020-01-01\t{n}\n" for site, n in (("A", 1), ("B", 2))
    )
    data = dataset(TWO_STATIONS, text)
    assert [data.record(site).flow.iloc[0] for site in "AB"] == [CFS, 2 * CFS]


def test_a_column_for_each_station(dataset):
    data = dataset(TWO_STATIONS, "date,A,B\n2020-01-01,1,2\n", flow_unit="m3/s")
    assert [data.record(site).flow.iloc[0] for site in "AB"] == [1, 2]


def test_flow_from_another_gauge(dataset, write):
    flow = "station,date,flow_m3s\nG,2020-01-01,10\n"
    record = dataset(SAMPLES, flow).record()
    assert record.flow is None
    assert said(record.notes, "[data.gauges]")
    assert dataset(SAMPLES, flow, gauges={"A": "G"}).record().flow.tolist() == [10]
    write("station,gauge,flow_factor\nA,G,0.5\n", "stations.csv")
    record = dataset(SAMPLES, flow, stations="stations.csv").record()
    assert record.flow.tolist() == [5]
    assert said(record.notes, "that of G, times 0.5")


def test_flow_of_no_station_is_not_shared_out(dataset):
    assert dataset(TWO_STATIONS, daily(5)).record("A").flow is None


def test_a_folder_is_read_only_as_needed_and_a_bad_file_harms_one_station(
    write, tmp_path, monkeypatch
):
    ids = [f"S{i:03}" for i in range(40)]
    write(pd.DataFrame({"station": ids, "date": "2020-01-01", "TP": 1}).to_csv(index=False))
    for i, station in enumerate(ids[:-2]):
        write(daily(i, heading="flow_m3s"), f"flow/{station}.csv")
    write("<html>Sign in</html>", "flow/S000.csv")
    write("station,date,flow_m3s\nS038,2020-01-01,38\n", "flow/S001.csv")
    write("station,date,flow_m3s\nS007,2020-01-02,8\n", "flow/update.csv")
    opened, read_file = [], sources.read_file
    monkeypatch.setattr(
        sources, "read_file", lambda path, *rest: opened.append(path.name) or read_file(path, *rest)
    )
    data = Dataset(DataSettings(samples="samples.csv", flow="flow"), tmp_path)
    assert (len(data.fingerprint), opened) == (16, [])
    assert data.record("S007").flow.tolist() == data.record("S007").flow.tolist() == [7, 8]
    assert opened == ["samples.csv", "S007.csv", "update.csv"]
    with pytest.raises(InputError, match=r"flow/S000\.csv is a web page"):
        data.record("S000")
    assert data.record("S038").flow.tolist() == [38]
    assert data.record("S039").flow is None
    assert data.record("S001").flow is None
