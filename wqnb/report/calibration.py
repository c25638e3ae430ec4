"""How far to trust each method at a station."""

from wqnb import charts
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.calibration import calibration_of
from wqnb.report.blocks import Blocks
from wqnb.report.section import Control


def results(analysis: Analysis) -> Blocks:
    """The rates and the power. This runs the simulations, unless they are in hand."""
    calibration = calibration_of(analysis)
    yield analysis.finding
    yield calibration
    if calibration.settings["changes"]:
        yield charts.calibration_power(calibration)


def results_if_asked(analysis: Analysis) -> Blocks:
    """The same, if the study calibrates in every run."""
    if analysis.settings.calibration.run:
        yield from results(analysis)
    else:
        yield (
            "Not run. Press Calibrate in the live notebook, or set calibration.run = true in "
            "study.toml."
        )


CONTROLS = (
    Control(
        "calibration.simulations",
        "Simulated records",
        (40, 100, 200, 500, 1000),
        "200 pins a 10% rate to about 2 points.",
    ),
    Control(
        "calibration.samples_per_year",
        "Samples a year",
        (None, 4, 6, 12, 24, 52),
        "Try another schedule than the real one.",
    ),
    Control(
        "calibration.qwtrend",
        "Include QWTREND",
        (False, True),
        "It adds about a second for each record.",
    ),
    Control(
        "calibration.run",
        "In every batch run",
        (False, True),
        "Once saved, the rates go to trends.csv and this notebook.",
    ),
)
