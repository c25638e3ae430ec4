"""The Seasonal Kendall test and its relatives."""

from wqnb.core.kendall.kendall_result import KendallResult
from wqnb.core.kendall.trend_tests import flow_kendall, mann_kendall, seasonal_kendall

__all__ = ["KendallResult", "flow_kendall", "mann_kendall", "seasonal_kendall"]
