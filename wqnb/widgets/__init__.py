"""Notebook components. Each takes a `State` to share with others, or a study or record of its own.

In a batch run they show static pictures and text. With a kernel they are live.
"""

from wqnb.widgets.drawing.chart_view import ChartView
from wqnb.widgets.drawing.decision_bar import DecisionBar
from wqnb.widgets.model_comparison_table import ModelComparisonTable
from wqnb.widgets.outlier_flagger import OutlierFlagger
from wqnb.widgets.state.shared_state import State
from wqnb.widgets.station_picker import StationPicker
from wqnb.widgets.tabs.calibration_view import CalibrationView
from wqnb.widgets.tabs.loads_view import LoadsView
from wqnb.widgets.tabs.method_views import (
    KendallView,
    OtherMethodsView,
    QwtrendView,
    RegressionView,
    WrtdsView,
)
from wqnb.widgets.tabs.neighbours_view import NeighboursView
from wqnb.widgets.tabs.network_view import NetworkView
from wqnb.widgets.tabs.record_views import DataView, Findings, ReportView
from wqnb.widgets.trend_period_slider import TrendPeriodSlider
from wqnb.widgets.workbench import Workbench

__all__ = [
    "CalibrationView",
    "ChartView",
    "DataView",
    "DecisionBar",
    "Findings",
    "KendallView",
    "LoadsView",
    "ModelComparisonTable",
    "NeighboursView",
    "NetworkView",
    "OtherMethodsView",
    "OutlierFlagger",
    "QwtrendView",
    "RegressionView",
    "ReportView",
    "State",
    "StationPicker",
    "TrendPeriodSlider",
    "Workbench",
    "WrtdsView",
]
