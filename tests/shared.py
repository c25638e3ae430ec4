"""Real data and reference results, which are read in place from a folder beside the checkout."""

import os
from functools import cache
from pathlib import Path

import pytest

import wqnb

SHARED = Path(os.environ.get("WQNB_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def shared(*parts):
    """A path in the shared folder. Without it the test skips, except in CI, where it fails."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        missing(f"{path} is absent; set WQNB_SHARED to the folder with data/ and reference/")
    return path


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@cache
def station(name):
    """The record of one of the real or simulated reference stations."""
    folder = shared("data", "simulated" if name.startswith("sim-") else "usgs")
    return wqnb.read_record(folder / "samples.csv", flow=folder / "flow", station=name)


@cache
def published(name):
    """The record of a published worked example: ``klamath`` or ``white_river``."""
    return wqnb.read_record(shared("data", "published", f"{name}.csv"))
