"""A file beyond the limits is refused before any of it is parsed."""

import bz2
import gzip
import io
import zipfile

import pytest

from wqnb import InputError, read_record
from wqnb.io import limits
from wqnb.io.formats import delimited

HEAD, ROW = b"date,value\n", b"2020-01-01,1\n"


def zipped(*contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.csv", content)
    return buffer.getvalue()


PACKINGS = pytest.mark.parametrize("pack", [bytes, zipped, gzip.compress, bz2.compress])


@pytest.fixture
def unparsed(monkeypatch):
    monkeypatch.setattr(delimited, "read_grid", lambda *_: pytest.fail("it was parsed"))


@PACKINGS
def test_the_size_limit(write, monkeypatch, pack, unparsed):
    monkeypatch.setattr(limits, "LARGEST_FILE", 1000)
    with pytest.raises(InputError, match="over the limit"):
        read_record(write(pack(HEAD + ROW * 200)))


@PACKINGS
@pytest.mark.parametrize("before", [b"", HEAD + ROW * 9999])
def test_a_line_that_is_too_long(write, pack, before, unparsed):
    with pytest.raises(InputError, match="a line of over 1 MB"):
        read_record(write(pack(before + b"x" * (limits.LONGEST_LINE + 1) + b"\n" + ROW)))


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_too_many_rows(write, end, unparsed):
    with pytest.raises(InputError, match=r"over 5,000,000 rows.*max_rows"):
        read_record(write(zipped(HEAD + (b"1" + end) * 5_200_000)))


@pytest.mark.parametrize("pack", [zipped, gzip.compress])
def test_a_small_archive_that_swells(write, pack, unparsed):
    with pytest.raises(InputError, match="unpacks to over 200 times"):
        read_record(write(pack(b"x" * 70_000_000)))


def test_results_are_counted_across_columns_members_and_files(write):
    wide = write("date,TP,TN,NH4\n" + "2020-01-01,1,2,3\n" * 40, "wide.csv")
    members = write(zipped(*[HEAD + ROW * 40] * 3), "members.zip")
    files = [write(HEAD + ROW * 40, f"{number}.csv") for number in range(3)]
    for source, choice in ((wide, {"parameter": "TP"}), (members, {}), (files, {})):
        with pytest.raises(InputError, match="over 100 r"):
            read_record(source, max_rows=100)
        assert len(read_record(source, station="0", max_rows=120, **choice).samples) == 40


def test_a_table_that_is_too_wide(write):
    columns = range(60)
    table = f"date,{','.join(f'p{i}' for i in columns)}\n" + f"2020-01-01{',' * 60}\n" * 90
    with pytest.raises(InputError, match="2,000 cells"):
        read_record(write(table), max_rows=100)


def test_running_out_of_memory_is_said_plainly(write, monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(delimited, "read_grid", exhaust)
    with pytest.raises(InputError, match="free memory"):
        read_record(write(zipped(HEAD + ROW)))
