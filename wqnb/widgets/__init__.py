"""Notebook components. Each takes a `State` to share with others, or a study or record of its own.

In a batch run they show static pictures and text. With a kernel they are live.
"""

from wqnb.widgets.calibration import CalibrationView
from wqnb.widgets.chart import ChartView
from wqnb.widgets.flagger import OutlierFlagger
from wqnb.widgets.models import ModelComparisonTable
from wqnb.widgets.network import NetworkView
from wqnb.widgets.picker import StationPicker
from wqnb.widgets.saving import DecisionBar
from wqnb.widgets.slider import TrendPeriodSlider
from wqnb.widgets.state import State
from wqnb.widgets.views import (
    DataView,
    Findings,
    KendallView,
    QwtrendView,
    RegressionView,
    ReportView,
    WrtdsView,
)
from wqnb.widgets.workbench import Workbench

__all__ = [
    "CalibrationView",
    "ChartView",
    "DataView",
    "DecisionBar",
    "Findings",
    "KendallView",
    "ModelComparisonTable",
    "NetworkView",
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
