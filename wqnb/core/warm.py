"""Compiling everything ahead of need."""

import numpy as np

from wqnb.core.kendall.adjust import lowess
from wqnb.core.qwtrend import search
from wqnb.core.qwtrend.filter import stationary_variance, whiten
from wqnb.core.tobit import fit_tobit, residual_moments
from wqnb.core.wrtds.kernel import fit_nodes
from wqnb.core.wrtds.resample import draw_copies


def warm_up() -> None:
    """Call each compiled function once, which fills the cache or, in a moment, loads it."""
    count = 40
    time, (x, y) = np.arange(count) / 7.0, np.random.default_rng(0).standard_normal((2, count))
    lowess(x, y)
    draw_copies(np.arange(count), 5, np.random.default_rng(0))
    fit_tobit(np.c_[np.ones(count), x], y, y)
    residual_moments(y - 1, y)
    node = time[:1], np.zeros((1, 1)), np.full(1, -1), np.full(1, 7.0)
    fit_nodes(np.array([time, x, y, y]), np.ones(count), *node, (2.0, 0.5), (20.0, 10.0))
    likelihood, start = (
        search.Likelihood(np.arange(count), np.c_[x, y], 1),
        search.fixed_starts(1)[0],
    )
    likelihood(start)
    whiten(search.periodic(start), likelihood.at, likelihood.rows)
    stationary_variance(search.periodic(start))
