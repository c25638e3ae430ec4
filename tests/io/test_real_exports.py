"""The facts that data/README.md in the shared folder gives for each real export."""

import io
from functools import cache

import pandas as pd
import pytest

from tests.io.helpers import reasons, values
from tests.shared import shared
from wqnb import InputError, read_record
from wqnb.data.units import CFS
from wqnb.io import Dataset, DataSettings


def export(name):
    return shared("data", "exports", name)


@cache
def opened(name, **settings):
    return Dataset(DataSettings(samples=name, **settings), export(name).parent)


def totals(data):
    """All results, stations, and censored values."""
    rows = data.series["n"].sum() + data.set_aside["n"].sum()
    return rows, len(data.stations), data.series["n_censored"].sum()


def counts(record):
    return len(record.samples), (record.samples["low"] != record.samples["high"]).sum()


@pytest.fixture
def printed(run_read):
    def printed(name, *options):
        text = run_read(export(name), *options).stdout
        return pd.read_csv(io.StringIO(text), dtype={"station": str})

    return printed


def test_legacy_portal():
    data = opened("wqp_legacy_results.csv", stations="wqp_legacy_stations.csv")
    # The sixth censored result has the words "Not Detected" in place of a limit.
    assert (totals(data), reasons(data)) == ((4491, 25, 5), {"non-detect with no limit": 1})
    assert data.series.query("unit == 'mg/kg'")["n"].sum() == 24
    record = data.record("KLAMATHTRIBES_WQX-SR0080", "phosphorus, total")
    assert (len(record.samples), record.unit) == (348, "ug/L")
    assert data.stations["latitude"].notna().all()


def test_wqx3_portal():
    data = opened("wqp_wqx3_results.csv")
    # One of the 162 non-detects is a field blank.
    assert totals(data) == (2270, 9, 161)
    assert counts(data.record("USGS-05340500", "00666")) == (148, 37)
    assert counts(data.record("05340500", "Phosphorus, unfiltered, as P"))[0] == 184
    assert counts(data.record("05340500", "Phosphorus, unfiltered, as PO4"))[0] == 48


def test_a_portal_dataframe_equals_its_file():
    frame = pd.read_csv(export("wqp_wqx3_results.csv"), low_memory=False)
    record = read_record(frame, station="05340500", parameter="00666")
    expected = opened("wqp_wqx3_results.csv").record("05340500", "00666")
    pd.testing.assert_frame_equal(record.samples, expected.samples)


def test_usgs_samples_api():
    data = opened("usgs_samples_api.csv")
    assert totals(data) == (67, 1, 4)
    assert data.record(parameter="00665").samples["flow"].iloc[-1] == 42 * CFS


def test_nwis_wide_samples():
    data = opened("nwis_qwdata_wide.rdb", flow="../usgs/flow/01491000.csv")
    nitrate = data.record("01491000", "00631")
    assert (counts(nitrate), nitrate.samples["date"].nunique()) == ((629, 1), 584)
    assert (nitrate.unit, len(nitrate.flow)) == ("mg/L as N", 11688)
    assert counts(data.record("01491000", "00665")) == (621, 11)
    assert list(data.stations.index) == ["01491000", "01645000"]
    assert data.record("01645000", "00665").flow is None


def test_nwis_daily(printed):
    flow = printed("nwis_daily.rdb")["flow_m3s"]
    assert (len(flow), flow.count(), round(flow.mean() / CFS, 2)) == (24030, 23967, 821.68)
    flow = printed("nwis_daily_multi.rdb")["flow_m3s"]
    assert (flow.count(), (flow < 0).sum()) == (7881, 10)


def test_nwis_sites(printed):
    assert len(printed("nwis_sites.rdb").dropna(subset=["latitude", "longitude"])) == 4


def test_egret_user_files():
    paths = export("egret_samples.csv"), export("egret_daily.txt")
    with pytest.raises(InputError, match="flow_unit"):
        read_record(*paths)
    record = read_record(*paths, flow_unit="m3/s")
    assert len(record.flow) == 4383
    assert values(record) == ["2.6", "<1.24", "2.82", "3.69", "2.54", "1.37 to 1.87", "1.4 to 2.64"]


def test_egret_elist():
    record = read_record(export("egret_elist.RData"))
    assert (record.station, counts(record), len(record.flow)) == ("01491000", (606, 1), 11688)
    assert (record.unit, round(record.area_km2, 1)) == ("mg/L as N", 292.7)


def test_estrend():
    data = opened("estrend_texas.csv", flow_unit="cfs")
    assert len(data.stations) == 19
    assert data.series.query("parameter == 'Total.P'")[["n", "n_censored"]].sum().tolist() == [
        1450,
        77,
    ]
    assert data.record("07227500", "Chloride").samples["flow"].iloc[0] == 7.6 * CFS


def test_canada(printed):
    assert totals(opened("canada_samples.csv")) == (15846, 4, 3549)
    flow = printed("canada_daily.csv", "--flow-unit", "m3/s")["flow_m3s"]
    assert (flow.count(), round(flow.mean(), 4)) == (17898, 23.0109)


def test_texas():
    record = opened("texas_samples.txt").record()
    assert (counts(record), record.unit) == ((91, 50), "mg/L as N")


@pytest.mark.parametrize(
    "name", ["wqp_legacy_results.csv", "wqp_wqx3_results.csv", "nwis_qwdata_wide.rdb"]
)
def test_what_read_prints_reads_back(run_read, write, name):
    first = run_read(export(name)).stdout
    assert run_read(write(first.encode())).stdout == first
