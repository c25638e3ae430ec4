"""Near-zero values that the river cannot have had, such as field blanks that nothing marks."""

import numpy as np
import pandas as pd

from wqnb.core.loads.load_inputs import FEWEST_DETECTED, LoadInputs
from wqnb.core.loads.predictors import Predictors
from wqnb.core.loads.shifted_log import Observed, fit_shifted

_NEAR_ZERO = 0.1
"""Of the record's median."""

_MOST_BLANKS = 0.15
"""If more of the samples than this look like blanks, such values belong to the river."""

_UNLIKELY, _IMPOSSIBLE = -3.0, -5.0
"""Residuals in standard deviations: what marks a lone value, and what marks one of a run."""


def find_blanks(inputs: LoadInputs, predictors: Predictors) -> np.ndarray:
    """True for each sample that is near zero when flow, season and its neighbours say otherwise.

    Near-zero values in a run are usually real, as when algae use up a summer's nitrate, so they
    need far stronger evidence. A run that opens or closes the record is always kept, since it may
    be the very change that is being looked for.
    """
    observed = Observed.of(inputs, inputs.record.samples)
    values = np.where(observed.high < np.inf, observed.high, observed.low)
    low = (observed.high < np.inf) & (values < _NEAR_ZERO * np.median(values))
    blanks = np.zeros(len(values), dtype=bool)
    if not low.any() or len(np.unique(observed.days[observed.detected & ~low])) < FEWEST_DETECTED:
        return blanks
    around = pd.Series(values).rolling(7, center=True, min_periods=1).median().to_numpy()
    lone = low & (values < _NEAR_ZERO * around)
    if lone.any():
        usual = fit_shifted(predictors, observed.take(~lone), inputs.flow)
        blanks |= lone & (usual.standardised(observed)[1] < _UNLIKELY)
    inner = np.maximum.accumulate(~low) & np.maximum.accumulate(~low[::-1])[::-1]
    if (low & inner & ~blanks).any():
        # So large a shift asks whether the concentration is steady enough to rule out zero.
        steady = fit_shifted(predictors, observed.take(~low), inputs.flow, np.median(values))
        blanks |= low & inner & (steady.standardised(observed)[1] < _IMPOSSIBLE)
    return blanks & (blanks.mean() <= _MOST_BLANKS)
