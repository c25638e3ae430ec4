"""Each method's real error rate and power at one station, by simulation."""

from wqnb.core.calibration.experiment import Calibration, calibrate, calibration_of

__all__ = ["Calibration", "calibrate", "calibration_of"]
