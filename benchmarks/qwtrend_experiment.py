"""QWTREND on records simulated from its own model: false alarms, and recovery of a trend."""

from dataclasses import replace

import numpy as np
import pandas as pd

import wqnb
from benchmarks.common import markdown
from wqnb.core.qwtrend import search
from wqnb.data.calendar import INTERVALS

TRIALS, YEARS, CHANGE = 200, (1996, 2019), -0.15
TREND = wqnb.Monotonic(1996, 2020)
TRUTH = np.array(
    [0.65, 0.1, -0.1, 0.05, 0.05, 0.1, 0.04, 0.04, 0.03, -0.03, 1, 0.15, 0.1, 0.05, -0.1]
)


def simulate(prepared, error_model, change, rng):
    """The demo's sampling dates and flows, with PARMA errors of sigma 0.08 and a known trend."""
    parameters = np.zeros(15)
    parameters[[10, *search.FREE[error_model]]] = TRUTH[[10, *search.FREE[error_model]]]
    phi1, phi2, theta = search.periodic(parameters)
    errors = np.zeros(len(prepared.intervals) + 3 * INTERVALS)
    for t, noise in enumerate(0.08 * rng.standard_normal(len(errors))):
        s = t % INTERVALS
        errors[t] = phi1[s] * errors[t - 1] + phi2[s] * errors[t - 6] + theta[s] * noise
    samples = prepared.samples
    trend = change * TREND._values(samples["time"].to_numpy(), None)
    values = 10 ** (samples["variability"] + trend + errors[3 * INTERVALS :][samples["interval"]])
    columns = prepared.record.samples.columns
    return replace(
        prepared.record,
        samples=samples.assign(low=values, high=values)[columns].reset_index(drop=True),
    )


def main():
    rng, rows = np.random.default_rng(2020), {}
    prepared = wqnb.qwtrend(wqnb.demo_record(), years=YEARS, error_model=1).prepared
    for model in (1, 2, 3):
        fits = {
            change: [
                wqnb.qwtrend(simulate(prepared, model, change, rng), TREND, YEARS, model)
                for _ in range(count)
            ]
            for change, count in ((0.0, TRIALS), (CHANGE, TRIALS // 4))
        }
        null, real = (pd.concat([q.trends for q in group]) for group in fits.values())
        misses = pd.concat(
            [
                null["estimate"] / null["standard_error"],
                (real["estimate"] - CHANGE) / real["standard_error"],
            ]
        )
        rows[model] = {
            "GLR false alarms at 0.05": (null["p_value_glr"] < 0.05).mean(),
            "at 0.10": (null["p_value_glr"] < 0.1).mean(),
            f"mean estimate of {CHANGE}": real["estimate"].mean(),
            "90% intervals that cover": (misses.abs() < 1.645).mean(),
            "fell back": np.mean([q.error_model < model for group in fits.values() for q in group]),
        }
    markdown(pd.DataFrame(rows).T.rename_axis("error model").map("{:.3f}".format))


if __name__ == "__main__":
    main()
