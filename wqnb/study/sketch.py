"""A finding's trend and band in a few characters, for the small pictures of the front page."""

import numpy as np

from wqnb.analysis.finding.result import Finding, curve_of, record_of
from wqnb.data.censoring import face_value

_POINTS, _DIGITS = 13, "0123456789abcdefghijklmnopqrstuvwxyz"


def sketch_of(finding: Finding) -> str:
    """The line, then the band's lower and upper edge, in base 36 across the samples' spread."""
    if (curve := curve_of(finding)) is None:
        return ""
    time = np.linspace(curve.time[0], curve.time[-1], _POINTS)
    lines = np.array(
        [np.interp(time, curve.time, v) for v in (curve.middle, curve.low, curve.high)]
    )
    values = face_value(record_of(finding).between(finding.years).samples)
    if np.isfinite(finding.change_percent):
        lines, values = np.log(np.maximum(lines, 1e-300)), np.log(values[values > 0])
    lines = np.where(np.isnan(lines), lines[0], lines)
    ends = [*np.quantile(values, [0.15, 0.85]), *lines[0]]
    heights = np.clip((lines - min(ends)) / (np.ptp(ends) or 1), 0, 1)
    return "".join(_DIGITS[round(35 * height)] for height in np.nan_to_num(heights).ravel())
