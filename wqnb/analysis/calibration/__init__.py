"""Each method's real error rate and power at one station, by simulation."""

from wqnb.analysis.calibration.experiment import calibrate, calibration_of
from wqnb.analysis.calibration.result import Calibration

__all__ = ["Calibration", "calibrate", "calibration_of"]
