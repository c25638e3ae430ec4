"""Flow adjustment: the curve of concentration on flow whose residuals are tested."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wqnb.core.kendall.lowess import lowess
from wqnb.errors import InsufficientData

FORMS = ("linear", "log", "inverse", "hyperbolic", "quadratic")
ADJUSTMENTS = ("none", "lowess", "log-quadratic", "best-fit", *FORMS)


@dataclass(frozen=True, eq=False)
class FlowFit:
    """A curve of concentration on flow (m3/s).

    ``fitted`` is its value at each ``flow``; for ``log-quadratic``, the natural logarithm.
    ``coefficients`` start with the intercept; a hyperbola's last is the factor on flow.
    """

    form: str
    flow: np.ndarray
    fitted: np.ndarray
    r_squared: float
    coefficients: tuple[float, ...] = ()
    p_value: float = np.nan


def fit_flow(form: str, flow: np.ndarray, values: np.ndarray) -> FlowFit | None:
    """Fit a curve to positive flows. ``best-fit`` gives None where no form is significant."""
    if np.ptp(flow) == 0:
        raise InsufficientData("Flow is the same at every sample: there is nothing to adjust for.")
    if form == "lowess":
        fitted = lowess(np.log(flow), values)
        return FlowFit(form, flow, fitted, _r_squared(values, fitted))
    if form != "best-fit":
        return _parametric(form, flow, values)
    fits = [_parametric(name, flow, values) for name in FORMS]
    fits = [fit for fit in fits if fit.p_value < 0.10 and _plausible(fit)]
    count = len(values)

    def schwarz(fit: FlowFit) -> float:
        return count * np.log(max(1 - fit.r_squared, 1e-15)) + len(fit.coefficients) * np.log(count)

    return min(fits, key=schwarz, default=None)


def _plausible(fit: FlowFit) -> bool:
    """The signs that Hirsch, Slack and Smith (1982) require of dilution and wash-off."""
    signed = {"inverse": 1, "hyperbolic": 1, "quadratic": 2}
    return fit.form not in signed or fit.coefficients[signed[fit.form]] >= 0


def _parametric(form: str, flow: np.ndarray, values: np.ndarray) -> FlowFit:
    def regress(*terms: np.ndarray, extra: tuple[float, ...] = ()) -> FlowFit:
        x = np.column_stack([np.ones(len(flow)), *terms])
        size = np.abs(x).max(axis=0)
        beta = np.linalg.lstsq(x / size, values, rcond=None)[0] / size
        r_squared = _r_squared(values, x @ beta)
        used = len(terms) + len(extra)
        p_value = special.betainc((len(flow) - used - 1) / 2, used / 2, 1 - max(r_squared, 0))
        return FlowFit(form, flow, x @ beta, r_squared, (*map(float, beta), *extra), float(p_value))

    if form == "hyperbolic":
        factors = 10 ** np.arange(-2.5, 1.6, 0.25) / flow.mean()
        fits = (regress(1 / (1 + factor * flow), extra=(float(factor),)) for factor in factors)
        return max(fits, key=lambda fit: fit.r_squared)
    terms = {
        "linear": [flow],
        "log": [np.log(flow)],
        "inverse": [1 / flow],
        "quadratic": [flow, flow**2],
        "log-quadratic": [np.log(flow), np.log(flow) ** 2],
    }
    return regress(*terms[form])


def _r_squared(values: np.ndarray, fitted: np.ndarray) -> float:
    return float(1 - ((values - fitted) ** 2).sum() / ((values - values.mean()) ** 2).sum())
