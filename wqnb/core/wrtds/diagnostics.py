"""How well WRTDS fits, and where it reaches beyond the data."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from wqnb.core.tobit import residual_moments
from wqnb.core.wrtds.loops import HIGH, LOG_FLOW, LOW
from wqnb.core.wrtds.model import WrtdsModel, concentration
from wqnb.data import formatting
from wqnb.data.cautions import Caution, scoped
from wqnb.data.censoring import face_value

FLUX_BIAS = "flux-bias"
_MOST_FLUX_BIAS = 0.2


def cross_validation_table(model: WrtdsModel) -> pd.DataFrame:
    """The samples with their leave-one-out estimates and residuals."""
    log_mean, scale = model.cross_validate()
    mean, _ = residual_moments(*((model.values[[LOW, HIGH]] - log_mean) / scale))
    return model.samples.assign(
        log_mean=log_mean, scale=scale, conc=concentration(log_mean, scale), residual=mean * scale
    )


def error_statistics(model: WrtdsModel, table: pd.DataFrame) -> pd.Series:
    """Errors of cross-validation. A censored sample counts with its expected squared error."""
    log_mean = table["log_mean"].to_numpy()
    scale = table["scale"].to_numpy()
    mean, variance = residual_moments(*((model.values[[LOW, HIGH]] - log_mean) / scale))
    log_conc = log_mean + mean * scale
    hidden = np.mean(variance * scale**2)
    error = np.var(mean * scale, ddof=1) + hidden
    flow = np.exp(model.values[LOG_FLOW])
    estimated = table["conc"].to_numpy() @ flow
    bias_low = 1 - face_value(table) @ flow / estimated
    bias_high = 1 - np.maximum(table["low"].to_numpy(), 0) @ flow / estimated
    statistics = {
        "r_squared_log_conc": 1 - error / (np.var(log_conc, ddof=1) + hidden),
        "r_squared_log_flux": 1 - error / (np.var(log_conc + np.log(flow), ddof=1) + hidden),
        "rmse": np.sqrt(error),
        "standard_error_percent": 100 * np.sqrt(np.expm1(error)),
        "flux_bias": (bias_low + bias_high) / 2,
        "flux_bias_low": bias_low,
        "flux_bias_high": bias_high,
    }
    return pd.Series(statistics)


def flux_bias_cautions(bias: float, method: str) -> list[Caution]:
    """A caution on a large flux bias statistic, (estimated - sampled) / estimated (Hirsch 2014)."""
    if not abs(bias) > _MOST_FLUX_BIAS:
        return []
    ratio = 1 / max(1 - bias, 1e-3)
    size = f"{abs(ratio - 1):.0%} too {'high' if bias > 0 else 'low'}"
    if ratio >= 3:
        size = f"{formatting.number(ratio, 2)} times too high"
    text = (
        f"Loads by {method} may be biased: on the sampled days its estimates are {size} in all "
        f"(flux bias statistic {bias:+.2f})."
    )
    return [scoped("flux", FLUX_BIAS, text, serious=True)]


def without_flux_bias(notes: Iterable[str]) -> tuple[str, ...]:
    """A fit's notes for a result in concentration, which floods do not sway as they do flux."""
    return tuple(note for note in notes if getattr(note, "code", "") != FLUX_BIAS)


def extrapolation_cautions(model: WrtdsModel, conc: np.ndarray) -> list[Caution]:
    """Cautions on daily estimates (NaN where withheld) that lie far beyond the samples."""
    cautions = []
    known = ~np.isnan(conc)
    conc = conc[known]
    flow = model.flow[known]
    highest = face_value(model.samples).max()
    if (wild := conc > 2 * highest).any():
        cautions.append(
            Caution(
                "extrapolation",
                f"Extrapolation: estimates on {wild.sum()} days are over twice the highest sample "
                f"({formatting.number(highest)}), and reach {formatting.number(conc.max())} on "
                f"{model.days[known][conc.argmax()]}.",
                serious=True,
            )
        )
    most = np.exp(model.values[LOG_FLOW].max())
    beyond = flow > most * (1 + 1e-9)
    if beyond.any() and (share := (conc * flow)[beyond].sum() / (conc @ flow)) > 0.1:
        cautions.append(
            scoped(
                "flux",
                "flux-extrapolation",
                f"Extrapolation: {share:.0%} of the estimated flux passes on days with more flow "
                f"than any sample had ({formatting.number(most)} m3/s).",
            )
        )
    return cautions
