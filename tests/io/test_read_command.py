import pytest

from wqnb import InputError

SAMPLES = "Ort,date,flag,TP,TN\nA,01/02/2020,L,0.05,\nA,02/02/2020,,oops,\nB,03/02/2020,,2,\n"
PRINTED = "station,date,parameter,remark,value,unit\nA,2020-02-01,TP,<,0.05,mg/L\n"


def test_options_settle_a_file_and_the_counts_add_up(run_read, write):
    options = "--column station=Ort --remark L=< --date-order dmy --unit mg/L --station A"
    result = run_read(write(SAMPLES), *options.split())
    assert result.stdout == PRINTED
    assert "2 results: 1 used (1 censored) and 1 set aside" in result.stderr
    assert "row 3: 'oops' is not a number" in result.stderr


def test_settings_from_a_study(run_read, write, tmp_path):
    settings = """
        [data]
        date_order = "dmy"
        unit = "mg/L"
        columns = { station = "Ort" }
        remarks = { L = "<" }
        """
    write(settings, "study.toml")
    assert run_read(write(SAMPLES), "--study", tmp_path, "--station", "A").stdout == PRINTED


@pytest.mark.parametrize(
    "text",
    [
        "station,date,flow_m3s\n007,2020-01-01,0.1\n007,2020-01-02,\n",
        "station,name,latitude,longitude,area_km2,gauge\n007,'=A1,44.5,-90.0,12.0,008\n",
    ],
)
def test_our_own_flow_and_stations_print_unchanged(run_read, write, text):
    assert run_read(write(text)).stdout == text


def test_a_file_with_nothing_usable_is_an_error(run_read, write):
    with pytest.raises(InputError, match="1 non-detect with no limit"):
        run_read(write("date,value\n2020-01-01,ND\n"))
