"""Least squares, or adjusted maximum likelihood where values are censored (Cohn 2005)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wqnb.core.tobit import fit_tobit
from wqnb.errors import FitError


@dataclass(frozen=True, eq=False)
class LinearFit:
    """Coefficients, their covariance, and the residual variance."""

    coefficients: np.ndarray
    covariance: np.ndarray
    variance: float


def fit_linear(x: np.ndarray, low: np.ndarray, high: np.ndarray, limits: np.ndarray) -> LinearFit:
    """Fit a response known to lie from ``low`` to ``high``.

    ``limits`` (2, n) are the values under and over which each sample would have been censored.
    """
    fit = fit_tobit(x, low, high)
    count, terms = x.shape
    if np.array_equal(low, high):
        variance = fit.scale**2 * count / (count - terms)
        return LinearFit(fit.coefficients, variance * np.linalg.inv(x.T @ x), variance)
    bias, covariance = _cox_snell(x, (limits - x @ fit.coefficients) / fit.scale)
    shrink = 1 + bias[-1]
    if not shrink > 0.2:
        raise FitError("Too few values are detected for the bias adjustment of the regression.")
    variance = fit.scale**2 / shrink
    return LinearFit(
        fit.coefficients - fit.scale * bias[:-1], variance * covariance[:-1, :-1], variance
    )


def _if_detected() -> tuple[np.ndarray, np.ndarray]:
    """A detected sample's l_s l_t and l_s (l_tu + l_t l_u), as coefficients of z^0 to z^6."""
    z = np.arange(-3.0, 4.0)  # seven points fix a polynomial of degree six
    d1 = np.array([z, (z**2 - 1) / 2])
    d2 = np.array([[-np.ones_like(z), -z], [-z, 0.5 - z**2]])
    to_powers = np.linalg.inv(np.vander(z, increasing=True))
    return (
        np.einsum("pk,ak,bk->pab", to_powers, d1, d1),
        np.einsum("pk,ak,bck->pabc", to_powers, d1, d2 + d1[:, None] * d1[None, :]),
    )


_IF_DETECTED = _if_detected()


def _cox_snell(x: np.ndarray, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """First-order bias and inverse expected information of (beta, v), on the scale where v = 1.

    The bias is -I^-1 sum_tu I^tu E[l_s (l_tu + l_t l_u)] / 2, from one sample's
    derivatives in its mean and variance, averaged over the three ways it could have come out.
    """
    cuts = np.clip(cuts, -12.0, 12.0)
    chance = special.ndtr(cuts * [[1.0], [-1.0]])
    height = np.exp(-(cuts**2) / 2) / np.sqrt(2 * np.pi)
    moments = [1 - chance.sum(axis=0), height[0] - height[1]]  # of z, between the cuts
    for k in range(2, 7):
        edges = cuts ** (k - 1) * height
        moments.append((k - 1) * moments[k - 2] + edges[0] - edges[1])
    own_information, skew = (np.tensordot(moments, table, (0, 0)) for table in _IF_DETECTED)
    hazard = height / chance * [[1.0], [-1.0]]
    moves = np.array([-np.ones_like(cuts), -cuts / 2])
    bends = np.array([[0 * cuts, 0 * cuts + 0.5], [0 * cuts + 0.5, 0.75 * cuts]])
    d1 = hazard * moves
    d2 = hazard * (bends - (cuts + hazard) * moves[:, None] * moves[None, :])
    own_information += np.einsum("akn,bkn->nab", chance * d1, d1)
    skew += np.einsum("akn,bckn->nabc", chance * d1, d2 + d1[:, None] * d1[None, :])
    design = np.zeros((len(x), 2, x.shape[1] + 1))
    design[:, 0, :-1] = x
    design[:, 1, -1] = 1.0
    inverse = np.linalg.inv(np.tensordot(design, own_information @ design, ((0, 1), (0, 1))))
    leverage = design @ inverse @ design.transpose(0, 2, 1)
    pulls = np.einsum("nabc,nbc->na", skew, leverage)
    return -0.5 * inverse @ np.tensordot(pulls, design, 2), inverse
