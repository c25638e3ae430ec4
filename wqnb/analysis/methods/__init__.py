"""An adapter for each method. Tables, checks, comparison and calibration loop over them."""

from wqnb.analysis.inputs import AnalysisInputs
from wqnb.analysis.methods.base import Method
from wqnb.analysis.methods.kendall import Kendall
from wqnb.analysis.methods.qwtrend import Qwtrend
from wqnb.analysis.methods.regression import Regression
from wqnb.analysis.methods.wrtds import Wrtds
from wqnb.analysis.settings import METHOD_TABLES

__all__ = ["METHODS", "Kendall", "Qwtrend", "Regression", "Wrtds", "adapters", "register"]

METHODS: dict[str, type[Method]] = {}
"""Each method's adapter by its name, in the order of reports."""


def register(*methods: type[Method]) -> None:
    """Make methods known, with their settings."""
    for method in methods:
        METHODS[method.name] = method
        METHOD_TABLES[method.name] = method.settings_table


def adapters(inputs: AnalysisInputs) -> list[Method]:
    """The methods that the settings ask for, each ready to work on the record."""
    return [METHODS[name](inputs) for name in inputs.settings.methods]


register(Kendall, Wrtds, Qwtrend, Regression)
