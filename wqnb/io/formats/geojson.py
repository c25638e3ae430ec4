"""Replies of the USGS Water Data API."""

import json
from typing import IO

import pandas as pd

from wqnb.errors import InputError
from wqnb.io.formats.cells import Table
from wqnb.io.formats.dataframes import read_frame
from wqnb.io.settings import DataSettings


def read_json(stream: IO[bytes], source: str, stem: str, settings: DataSettings) -> list[Table]:
    """A reply of the USGS Water Data API."""
    try:
        features = json.load(stream)["features"]
        rows = [{**item["properties"], "geometry": item.get("geometry")} for item in features]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{source} is JSON, but no list of features from the USGS Water Data API. It may be an "
            "error message: download the data again, as CSV."
        ) from None
    return [read_frame(pd.DataFrame(rows), source, settings, stem)]
