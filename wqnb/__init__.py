"""Is a river's water quality changing, by how much, and how sure is that?

The public API is what ``__all__`` lists here, in ``wqnb.charts`` and in ``wqnb.widgets``.
Names load on first use, so ``import wqnb`` is instant.
"""

from importlib import import_module
from typing import Any

from wqnb._version import __version__

_MODULES = {
    "errors": ["Error", "InputError", "InsufficientData", "FitError", "Cancelled"],
    "data.cautions": ["Caution"],
    "data.record": ["Record"],
    "data.simulated.stations": ["demo_record", "demo_truth"],
    "core.interval": ["Interval"],
    "core.kendall": ["seasonal_kendall", "mann_kendall", "flow_kendall"],
    "core.status": ["status"],
    "core.wrtds": ["wrtds", "flow_statistics"],
    "core.qwtrend": [
        "qwtrend",
        "compare_models",
        "suggest_trends",
        "Monotonic",
        "Step",
        "AttributeStep",
        "UserTrend",
    ],
    "core.regression": ["regression_trend", "linear_trend_test", "seasonal_regression_test"],
    "core.loads": ["loads"],
    "core.outliers": ["screen_outliers"],
    "analysis.comparison": ["compare_methods"],
    "analysis.trend_by_period": ["trend_by_period"],
    "analysis.calibration": ["calibrate"],
    "analysis.across_stations.regional_test": ["regional_kendall", "false_discovery"],
    "analysis.across_stations.shifts": ["shared_shifts"],
    "analysis.across_stations.station_comparison": ["compare_stations"],
    "io": ["read_record", "export_egret", "export_qwtrend"],
    "analysis.analysis": ["Analysis", "find_trend"],
    "study": ["open_study", "Study"],
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}

__all__ = ["__version__", *_HOME]


def __getattr__(name: str) -> Any:
    if name in ("charts", "widgets"):
        return import_module(f"wqnb.{name}")
    if name not in _HOME:
        raise AttributeError(f"module 'wqnb' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"wqnb.{_HOME[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted([*__all__, "charts", "widgets"])
