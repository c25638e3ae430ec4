"""QWTREND: trends with flow anomalies and periodic errors (Vecchia and Nustad 2020)."""

from wqnb.core.qwtrend.model_comparison import (
    Suggestions,
    compare_models,
    fit_models,
    suggest_trends,
)
from wqnb.core.qwtrend.qwtrend_result import QwtrendResult, qwtrend
from wqnb.core.qwtrend.trends import AttributeStep, Monotonic, Step, UserTrend

__all__ = [
    "AttributeStep",
    "Monotonic",
    "QwtrendResult",
    "Step",
    "Suggestions",
    "UserTrend",
    "compare_models",
    "fit_models",
    "qwtrend",
    "suggest_trends",
]
