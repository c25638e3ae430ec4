"""The Seasonal Kendall test and its relatives."""

from wqnb.core.kendall.result import KendallResult
from wqnb.core.kendall.variants import flow_kendall, mann_kendall, seasonal_kendall

__all__ = ["KendallResult", "flow_kendall", "mann_kendall", "seasonal_kendall"]
