"""Tables 2, 3 and 4 of Hirsch, Slack and Smith (1982), run again with wqnb's tests.

Each cell is ours, then the published one in brackets. A star marks a difference of more than
three Monte Carlo standard errors, the paper's and ours together.
"""

import numpy as np
import pandas as pd

from benchmarks.common import markdown
from wqnb.core.kendall import ranks
from wqnb.core.kendall.slopes import PairSlopes
from wqnb.core.regression.slope_tests import linear_test, seasonal_test

TRIALS, PAPER_TRIALS = 1000, 500
TESTS = ("SK", "LR", "SR")
SLOPE_STEPS = {5: 0.05, 10: 0.02, 20: 0.0065}

# For SK, LR and SR in turn: false alarms, lost power (%), and the slope's bias and spread (x 1000).
PUBLISHED = {
    ("NI", 5): (0.044, 0.040, 0.044, 16.8, 0.0, 8.8, -1.4, -1.4, -9.9, 102.0, 85.1, 91.4),
    ("NI", 10): (0.052, 0.050, 0.040, 9.0, 0.0, 3.2, -0.6, -0.4, -0.6, 35.2, 31.2, 31.5),
    ("NI", 20): (0.046, 0.034, 0.034, 6.2, 0.8, 1.2, -0.0, 3.3, 0.4, 11.1, 10.6, 10.7),
    ("LNI", 5): (0.054, 0.044, 0.040, 0.0, 29.2, 8.0, -0.1, 3.9, 13.8, 53.9, 91.6, 95.6),
    ("LNI", 10): (0.046, 0.048, 0.046, 0.0, 38.4, 22.4, -0.3, -0.8, 1.1, 16.4, 29.6, 31.2),
    ("LNI", 20): (0.040, 0.040, 0.058, 0.0, 42.2, 29.0, -0.5, -0.2, -0.1, 5.9, 10.4, 10.4),
    ("NIS", 5): (0.044, 0.008, 0.044, 10.6, 35.0, 0.0, -1.0, -21.0, -2.7, 72.1, 60.1, 63.1),
    ("NIS", 10): (0.052, 0.006, 0.040, 6.4, 38.6, 0.0, -0.4, -5.3, -0.2, 24.9, 22.0, 22.2),
    ("NIS", 20): (0.032, 0.004, 0.044, 5.2, 37.2, 0.0, -0.0, -1.0, 0.3, 7.9, 7.5, 7.6),
    ("NAR", 5): (0.078, 0.090, 0.090, 14.6, 0.0, 8.6, 0.5, -1.8, -9.4, 118.4, 103.1, 110.3),
    ("NAR", 10): (0.098, 0.088, 0.094, 6.0, 0.0, 3.2, 0.0, -0.5, -0.6, 41.6, 37.9, 38.3),
    ("NAR", 20): (0.070, 0.082, 0.082, 4.2, 1.4, 1.2, 0.3, 0.4, 0.6, 13.4, 13.1, 13.2),
    ("NARMA", 5): (0.176, 0.242, 0.204, 12.4, 0.0, 6.2, 2.6, 0.1, -9.2, 155.3, 145.5, 150.8),
    ("NARMA", 10): (0.186, 0.222, 0.220, 6.6, 0.0, 3.4, -0.0, -0.2, -0.7, 52.3, 51.2, 51.5),
    ("NARMA", 20): (0.200, 0.223, 0.216, 4.8, 0.8, 1.2, -0.5, -0.4, -0.3, 16.8, 16.9, 16.8),
    ("LNARS", 5): (0.102, 0.018, 0.104, 0.0, 62.8, 6.2, -1.8, -2.6, -2.3, 45.5, 74.0, 76.3),
    ("LNARS", 10): (0.098, 0.016, 0.108, 0.0, 68.0, 21.0, 0.1, -5.4, 0.3, 14.6, 26.1, 26.9),
    ("LNARS", 20): (0.092, 0.022, 0.106, 0.0, 66.0, 25.8, -0.4, -1.6, -0.4, 5.3, 9.3, 9.3),
}


def generate(process, years, rng):
    """Equations 14a to 14f, as tables (trials, months, years).

    The printed 0.5 of 14c and 14f is a variance, and 14f's lag is on the logarithm: only so do
    the processes have the unit variance that the paper states.
    """
    lag, fresh, echo = {
        "NAR": (0.2, 0.98, 0),
        "NARMA": (0.75, 0.97, -0.57),
        "LNARS": (0.22, 0.8, 0),
    }.get(process, (0, 1, 0))
    noise = rng.standard_normal((12 * years + 60, TRIALS))
    series = noise.copy()
    for t in range(1, len(noise)):
        series[t] = lag * series[t - 1] + fresh * noise[t] + echo * noise[t - 1]
    x = series[60:].reshape(years, 12, TRIALS).T
    cycle = np.sin(np.pi / 3 + np.pi / 6 * np.arange(1, 13))[:, None]
    shapes = {
        "LNI": np.exp(0.83 * x - 0.35) - 1,
        "NIS": np.sqrt(0.5) * x + cycle,
        "LNARS": np.sqrt(0.5) * np.exp(x - 0.35) - 0.71 + cycle,
    }
    return shapes.get(process, x)


def p_values(table):
    signs = ranks.pair_signs(table, table)
    kendall = ranks.normal_test(ranks.score(signs).sum(), np.trace(ranks.covariance(signs)))[1]
    return kendall, linear_test(table).p_value, seasonal_test(table).p_value


def slopes(table):
    return (
        PairSlopes.of(table, table).bounds().low,
        linear_test(table).slope,
        seasonal_test(table).slope,
    )


def statistics(found, errors):
    power = found.mean(axis=0)
    lost = 100 * (power[1:].max(axis=1, keepdims=True) - power[1:]).max(axis=0)
    return np.r_[power[0], lost, 1e3 * errors.mean(axis=0), 1e3 * errors.std(axis=0, ddof=1)]


def main():
    rng, cells = np.random.default_rng(1982), {}
    for (process, years), published in PUBLISHED.items():
        tables, time = generate(process, years, rng), np.arange(years) + np.arange(12)[:, None] / 12
        found = (
            np.array(
                [[p_values(x + k * SLOPE_STEPS[years] * time) for k in range(9)] for x in tables]
            )
            < 0.05
        )
        errors = np.array([slopes(x + time) for x in tables]) - 1
        ours, draws = statistics(found, errors), rng.integers(TRIALS, size=(200, TRIALS))
        spread = np.std([statistics(found[rows], errors[rows]) for rows in draws], axis=0)
        spread = np.maximum(spread, np.repeat([0.001, 0.3, 0, 0], 3))  # a cell at zero still varies
        theirs = np.repeat([PAPER_TRIALS, 100 if years == 20 else PAPER_TRIALS], 6)
        apart = np.abs(ours - published) > 3 * spread * np.sqrt(1 + TRIALS / theirs)
        digits = np.repeat([3, 1, 1, 1], 3)
        cells[process, years] = [
            f"{a:.{d}f} ({b:.{d}f}){'*' * bool(star)}"
            for a, b, d, star in zip(ours, published, digits, apart, strict=True)
        ]
    names = [
        f"{what} {test}"
        for what in ("false alarms", "lost power", "bias", "spread")
        for test in TESTS
    ]
    table = pd.DataFrame(
        cells.values(), pd.MultiIndex.from_tuples(cells, names=["process", "years"]), names
    )
    for columns in (names[:3], names[3:6], names[6:]):
        markdown(table[columns])
        print("Starred:", table[columns].stack().str.endswith("*").sum(), "of", table[columns].size)


if __name__ == "__main__":
    main()
