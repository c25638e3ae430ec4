"""Regression trends in concentration, load and flow."""

from wqnb.core.regression.regression_result import RegressionResult
from wqnb.core.regression.slope_tests import linear_trend_test, seasonal_regression_test
from wqnb.core.regression.trend import regression_trend

__all__ = ["RegressionResult", "linear_trend_test", "regression_trend", "seasonal_regression_test"]
