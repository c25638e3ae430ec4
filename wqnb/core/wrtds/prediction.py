"""Prediction intervals: bootstrap surfaces, each with simulated WRTDS-K residuals."""

import numpy as np
import pandas as pd

from wqnb.core.estimates import Progress, Rng
from wqnb.core.wrtds.bootstrap import collect
from wqnb.core.wrtds.kalman import Bridge
from wqnb.core.wrtds.model import WrtdsModel
from wqnb.core.wrtds.normalize import flux_factor_or_nan
from wqnb.core.wrtds.resample import replicate
from wqnb.data.simulated.rivers import autoregression

_TRACES = 10
"""Residual series simulated for each bootstrap surface."""

WIDENING = {
    "day": {"conc": 1.1, "flux": 1.1},
    "month": {"conc": 1.1, "flux": 1.25},
    "year": {"conc": 1.3, "flux": 1.5},
}
"""What the simulated limits are stretched by, on the log scale, to hold the truth as they claim.

The simulation takes WRTDS's form for granted, and forgets a residual within weeks. A real river
departs from both, most of all in floods, and such errors do not average out over a year. The
factors were measured on rivers that were sampled daily: see benchmarks/load_methods.py.
"""


def prediction_limits(
    model: WrtdsModel,
    spans: np.ndarray,
    widening: dict[str, float],
    confidence: float,
    replicates: int,
    rng: Rng,
    progress: Progress | None,
) -> pd.DataFrame:
    """Limits and median of the true mean concentration and flux over each span of days."""
    rho = model.settings.rho
    generator = np.random.default_rng(rng)
    bridge = Bridge.of(model, rho)
    refits = replicate(model, model.fit, replicates, 200, generator, None)
    surfaces, failed = collect(refits, replicates, progress)
    noise = generator.standard_normal((len(model.days), len(surfaces), _TRACES), dtype=np.float32)
    free, starts, stops = autoregression(rho, noise), *spans.T
    means = np.empty((2, len(surfaces), _TRACES, len(spans)), dtype=np.float32)
    wet = model.flow != 0
    flowing = np.diff(np.r_[0, np.cumsum(wet)][spans])[:, 0]
    days = np.where(flowing, flowing, np.nan), stops - starts
    for i, (log_mean, scale) in enumerate(surfaces):
        conc = bridge.simulate(
            model.on_days(log_mean), model.on_days(scale), free[:, i].T, generator
        )
        for k, daily in enumerate((conc * wet, conc * model.flow * flux_factor_or_nan(model))):
            padded = np.pad(daily, [(0, 0), (0, 1)])
            means[k, i] = np.add.reduceat(padded, spans.ravel(), axis=1)[:, ::2] / days[k]
    shares = {"low": (1 - confidence) / 2, "median": 0.5, "high": (1 + confidence) / 2}
    table = pd.DataFrame(
        {
            f"{name}_{part}": np.quantile(means[k], share, axis=(0, 1), method="weibull")
            for k, name in enumerate(("conc", "flux"))
            for part, share in shares.items()
        },
        dtype=float,
    )
    for name, factor in widening.items():
        median = table[f"{name}_median"]
        for limit in (f"{name}_low", f"{name}_high"):
            table[limit] = (median * (table[limit] / median) ** factor).where(median != 0, 0.0)
    table.attrs["n_failed"] = failed
    return table
