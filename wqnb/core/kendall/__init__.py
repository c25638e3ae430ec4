"""The Seasonal Kendall test (Hirsch, Slack and Smith 1982; Hirsch and Slack 1984)."""

from wqnb.core.kendall.fit import flow_kendall, seasonal_kendall
from wqnb.core.kendall.result import KendallResult

__all__ = ["KendallResult", "flow_kendall", "seasonal_kendall"]
