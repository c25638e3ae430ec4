"""Downloads from the USGS and the Water Quality Portal."""

from wqnb.io.download.requests import download

__all__ = ["download"]
