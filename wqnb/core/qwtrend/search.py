"""The search for the PARMA parameters. The likelihood has many minima, so there are many starts."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from wqnb.core.qwtrend.kalman_filter import profile_likelihood
from wqnb.core.qwtrend.preliminary import harmonics
from wqnb.data.calendar import INTERVALS

NAMES = [f"{name}{j}" for name in ("phi1", "phi2", "theta0") for j in range(5)]
FREE = {
    1: np.array([0, 1, 2, 11, 12]),
    2: np.array([0, 1, 2, 5, 6, 7, 11, 12]),
    3: np.array([*range(10), 11, 12, 13, 14]),
}
"""The parameters that each error model estimates (table 1), as positions in NAMES."""

LEAST_THETA = 0.02
"""Below this share of sigma a stiff penalty holds theta positive."""

_BASIS = np.array(
    [np.ones(INTERVALS), *harmonics((np.arange(INTERVALS) + 0.5) / INTERVALS).values()]
)
_STIFFNESS = 2e4
_STARTS = {1: 8, 2: 10, 3: 24}
_KEPT = 4


def periodic(parameters: np.ndarray) -> np.ndarray:
    """phi1, phi2 and theta / sigma through the year, from all fifteen parameters."""
    return parameters.reshape(3, 5) @ _BASIS


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where one descent ended."""

    value: float
    parameters: np.ndarray
    converged: bool


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The likelihood of one design, with rows (x, y) in intervals ``at``, under one error model."""

    at: np.ndarray
    rows: np.ndarray
    error_model: int

    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """-2 ln L with the penalty, and its gradient in the free parameters."""
        curves = periodic(parameters)
        slopes = np.empty((3, INTERVALS))
        value = profile_likelihood(curves, self.at, self.rows, slopes)
        if not value < np.inf:
            return np.inf, np.zeros(len(FREE[self.error_model]))
        if curves[2].min() < LEAST_THETA:
            short = np.minimum(curves[2] - LEAST_THETA, 0)
            value += _STIFFNESS * short @ short
            slopes[2] += 2 * _STIFFNESS * short
        return value, (slopes @ _BASIS.T).ravel()[FREE[self.error_model]]

    def descend(self, start: np.ndarray) -> Optimum:
        """BFGS with backtracking, which, unlike scipy's, steps back from an infinite value."""
        free = FREE[self.error_model]
        here = start
        value, slope = self(here)
        inverse = np.eye(len(free)) / len(self.at)
        for _ in range(300 if value < np.inf else 0):
            step = -inverse @ slope
            if np.abs(slope).max() < 2e-3 or -step @ slope < 1e-9:
                return Optimum(value, here, True)
            step *= min(1.0, 0.3 / np.abs(step).max())
            for _ in range(25):
                there = here.copy()
                there[free] += step
                new_value, new_slope = self(there)
                if new_value <= value + 1e-4 * step @ slope:
                    break
                step *= 0.3
            else:
                break
            change = new_slope - slope
            if (curvature := step @ change) > 1e-12:
                moved = inverse @ change / curvature
                half = step[:, None] * ((1 + change @ moved) / curvature * step / 2 - moved)
                inverse += half + half.T
            else:
                inverse *= 2
            here = there
            value = new_value
            slope = new_slope
        return Optimum(value, here, False)

    def best_from(
        self, starts: Iterable[np.ndarray], known: Iterable[Optimum] = ()
    ) -> list[Optimum]:
        """The lowest few distinct minima, best first."""
        found = sorted([*known, *map(self.descend, starts)], key=lambda optimum: optimum.value)
        distinct = found[:1]
        for optimum in found[1:]:
            if optimum.value > distinct[-1].value + 1e-3:
                distinct.append(optimum)
            elif optimum.converged and not distinct[-1].converged:
                distinct[-1] = optimum
        return distinct[:_KEPT]

    def is_well_defined(self, optimum: Optimum) -> bool:
        """Whether the Hessian is positive definite there."""
        steps = 1e-5 * np.eye(len(NAMES))[FREE[self.error_model]]
        at = optimum.parameters
        hessian = np.array([self(at + step)[1] - self(at - step)[1] for step in steps]) / 2e-5
        return bool(np.linalg.eigvalsh((hessian + hessian.T) / 2)[0] > 1e-2)


@cache
def fixed_starts(error_model: int) -> np.ndarray:
    """Steady correlations of either sign, then a fixed scatter of seasonal ones."""
    starts = np.zeros((_STARTS[error_model], len(NAMES)))
    spread = np.array([0.3, 0.3, 0.3, 0.2, 0.2, 0.15, 0.1, 0.1, 0.1, 0.1, 0, 0, 0, 0, 0])
    # Square roots of primes step evenly through the cube, and need no random generator.
    strides = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47])
    scatter = (np.outer(np.arange(len(starts)), strides) % 1 - 0.5) * 3 * spread
    starts[3:, FREE[error_model]] = scatter[3:, FREE[error_model]]
    starts[:, 0] += np.r_[0.8, 0.4, -0.4, np.full(len(starts) - 3, 0.15)]
    starts[:, 10] = 1
    return starts
