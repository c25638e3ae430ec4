from textwrap import dedent

import pytest
from click.testing import CliRunner

from wqnb.cli.read import read as read_command
from wqnb.io import Dataset, DataSettings


@pytest.fixture
def write(tmp_path):
    """Write text, without its indent, or bytes, to a file in the test's folder."""

    def write(content, name="samples.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = dedent(content).lstrip("\n").encode(encoding)
        path.write_bytes(content)
        return path

    return write


@pytest.fixture
def dataset(write, tmp_path):
    """A dataset of these samples, and perhaps this flow."""

    def dataset(samples, daily=None, **settings):
        write(samples)
        if daily:
            settings["flow"] = write(daily, "flow.csv").name
        return Dataset(DataSettings(samples="samples.csv", **settings), tmp_path)

    return dataset


@pytest.fixture
def run_read():
    """Run ``wqnb read``. An InputError comes through as it is."""
    return lambda *args: CliRunner().invoke(
        read_command, list(map(str, args)), catch_exceptions=False
    )
