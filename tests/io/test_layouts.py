"""Layouts, column mappings and station ids."""

import numpy as np
import pandas as pd
import pytest

from tests.io.helpers import days, portal, reasons, said, values
from wqnb import InputError, read_record
from wqnb.data.units import CFS, SQUARE_MILE
from wqnb.io import Dataset, DataSettings


@pytest.mark.parametrize(
    "text",
    [
        "date,TP,NO3\n2020-01-01,<0.05,2",
        "date,TP_flag,NO3,TP\n2020-01-01,<,2,0.05",
        "date,remark,TP,remark,NO3\n2020-01-01,<,0.05,,2",
        "date,TP,flag,NO3,flag\n2020-01-01,0.05,<,2,",
        "date,RTP,PTP,NO3\n2020-01-01,<,0.05,2",
        "date,TP,TP_mdl,NO3\n2020-01-01,ND,0.05,2",
        "date,TP,NO3\n,mg/L,mg/L\n2020-01-01,<0.05,2",
        "yr,mo,da,P_TP,P_NO3,R_TP,R_NO3\n2020,1,1,0.05,2,<,=",
    ],
)
def test_wide_tables(dataset, text):
    data = dataset(text)
    assert list(data.parameters.index) == ["NO3", "TP"]
    assert [values(data.record(parameter=p)) for p in ("tp", "no3")] == [["<0.05"], ["2"]]


def test_elements_are_not_taken_for_bookkeeping(dataset):
    data = dataset("date,year,Cd,Mo,diss_cd,Hg\n2020-01-01,2020,<0.1,2,3,ND\n")
    assert list(data.parameters.index) == ["Cd", "Mo", "diss_cd"]
    assert reasons(data) == {"non-detect with no limit": 1}


def test_a_remark_between_two_values_is_refused(dataset):
    with pytest.raises(InputError, match="not clear which"):
        dataset("date,TP,remark,NO3\n2020-01-01,0.05,<,2").record(parameter="TP")


def test_nwis_samples(dataset):
    data = dataset("""
        #  P00665  - Phosphorus, water, unfiltered, milligrams per liter as phosphorus
        site_no\tsample_dt\tmedium_cd\tsamp_type_cd\thyd_cond_cd\tr00665\tp00665
        15s\t10d\t3s\t1s\t1s\t12s\t12s
        01491000\t2020-01-01\tWS\t9\t4\t<\t0.01
        01491000\t2020-01-01\tOAQ\t2\t4\t\t0.02
        01491000\t2020-01-02\tSS\t9\t4\t\t700
        """)
    record = data.record()
    assert (record.parameter, record.unit) == ("Phosphorus, water, unfiltered", "mg/L as P")
    assert (values(record), data.set_aside["n"].sum()) == (["<0.01"], 2)


def test_qwtrend_remarks_carry_an_attribute(dataset):
    record = dataset("""
        date,P_PTot,R_PTot
        2020-01-01,0.05,MPCA<
        2020-01-02,NA,NA
        2020-01-03,0.2,USGSNL=
        """).record()
    assert values(record) == ["<0.05", "0.2"]
    assert record.samples["attribute"].tolist() == ["MPCA", "USGSNL"]


def test_only_egret_adds_pairs_up(dataset):
    row = "\n2020-01-01,,0.1,<,0.2"
    assert values(dataset("cdate,rmk1,NO3,rmk2,NO2" + row).record()) == ["0.1 to 0.3"]
    assert len(dataset("date,rmk1,NO3,rmk2,NO2" + row).series) == 2


def test_unknown_headings_show_the_mapping_to_add(dataset):
    text = "Ort;Tag;Stoff;Gehalt\nA;2020-01-01;P;0,5\n"
    with pytest.raises(InputError, match=r"(?s)'Ort', 'Tag'.*\[data.columns\].*date = "):
        dataset(text).record()
    columns = {"station": "Ort", "date": "tag", "parameter": "Stoff", "value": "Gehalt"}
    assert values(dataset(text, columns=columns).record("A", "P")) == ["0.5"]


def test_an_unknown_column_of_stations_is_not_pooled(dataset):
    rows = "".join(f"{site},2020-01-0{day},{day}.5\n" for site in "AB" for day in range(1, 5))
    with pytest.raises(InputError, match="'Ort' tells apart"):
        dataset("Ort,date,TP\n" + rows).record()
    assert len(dataset("Ort,date,TP\n" + rows, columns={"ignore": "Ort"}).record().samples) == 8


def test_ids_stay_text(dataset):
    ids = ["01491000", "NA", "1E5", "=1+1", "<b>x</b>", "a/b", "..", "CON", "{x}", "A1", "a1", "#1"]
    rows = "".join(f"{station},2020-01-01,00060,TP,1\n" for station in ids)
    data = dataset("station,date,parameter_code,parameter,value\n" + rows.replace("60", "65"))
    assert sorted(data.stations.index) == sorted(ids)
    assert [data.record(station, "00065").station for station in ids] == ids


def test_choices_are_listed(dataset):
    text = "station,date,TP,TN\nA,2020-01-01,1,2\nB,2020-01-01,1,\n"
    data = dataset(text)
    with pytest.raises(InputError, match="'A', 'B'"):
        data.record()
    with pytest.raises(InputError, match=r"No parameter is 'Zn' at A.*'TP'"):
        data.record("A", "Zn")
    assert data.record(parameter="tn").station == "A"
    assert list(dataset(text, parameters="tn").stations.index) == ["A"]
    with pytest.raises(InputError, match="No samples are of 'Zn'"):
        dataset(text, parameters=["Zn"]).record()


def test_stations_match_across_files_despite_a_prefix(write, tmp_path):
    write("station,date,TP\nUSGS-01491000,2020-01-01,1\nUSGS-01491000,2020-01-02,2\n", "s/a.csv")
    write("station,date,TP\n01491000,2020-01-02,2\n01491000,2020-01-03,3\n", "s/b.csv")
    write("Notes on these files", "s/README.txt")
    write("site_no,station_nm,drain_area_va\n1491000,Choptank,100\n", "sites.csv")
    data = Dataset(DataSettings(samples="s", stations="sites.csv"), tmp_path)
    record = data.record("01491000")
    assert (record.name, record.area_km2) == ("Choptank", 100 * SQUARE_MILE)
    assert values(record) == ["1", "2", "3"]
    assert reasons(data) == {"repeats a result in another file": 1}
    assert not said(data.notes, "README")


def test_two_agencies_stations_stay_apart(dataset):
    samples = "station,date,TP\nAA-1,2020-01-01,1\nBB-1,2020-01-01,2\n"
    data = dataset(samples, "station,date,flow_m3s\n1,2020-01-01,5\n")
    assert data.record("AA-1").flow is None
    with pytest.raises(InputError, match="No station is '1'"):
        data.record("1")


def test_discharge_reported_as_a_result_is_the_flow_at_sampling(dataset):
    flow = portal(",,100,ft3/s,,", headings=False).replace("Phosphorus", "Stream flow")
    record = dataset(portal("Total,,1,mg/l,,", "Total,,2,mg/l,,") + flow).record(
        parameter="Phosphorus, total"
    )
    np.testing.assert_array_equal(record.samples["flow"], [100 * CFS, np.nan])


def test_dataframes():
    index = pd.DatetimeIndex(["2020-01-01 23:00", "2020-01-02 23:00"], tz="US/Pacific")
    samples = pd.DataFrame({"TP": np.float32([0.1, 1.234]), "NO3": [np.nan, 0.1 + 0.2]}, index)
    flow = pd.Series([3.0, 4.0], pd.date_range("2020-01-01", periods=2))
    record = read_record(samples, flow, parameter="TP", unit="mg/L", flow_unit="m3/s")
    assert (days(record), values(record)) == (["2020-01-01", "2020-01-02"], ["0.1", "1.234"])
    assert record.samples["flow"].tolist() == [3, 4]
    assert read_record(samples, parameter="NO3").samples["high"].tolist() == [0.1 + 0.2]


def test_a_records_own_tables_read_back(dataset):
    record = dataset("date,value\n2020-01-01,<1\n2020-01-02,>2\n2020-01-03,3\n").record()
    assert values(read_record(record.samples)) == ["<1", ">2", "3"]


def test_mistaken_arguments(write):
    path = write("date,flow_cfs\n2020-01-01,1\n")
    with pytest.raises(InputError, match="holds daily flow"):
        read_record(path)
    with pytest.raises(InputError, match="no such setting"):
        read_record(path, dateorder="dmy")
    with pytest.raises(InputError, match="not a unit of flow"):
        read_record(path, flow_unit="buckets")
    with pytest.raises(InputError, match="a file, a folder or a DataFrame"):
        read_record(3)
    assert said(read_record(write("date,TP\n2020-01-01,0\n")).notes, "zero or below")
