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


def _cox_snell(x: np.ndarray, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """First-order bias and inverse expected information of (beta, v), on the scale where v = 1.

    The bias is -I^-1 sum_tu I^tu E[l_s (l_tu + l_t l_u)] / 2, from one sample's
    derivatives in its mean and variance, averaged over the three ways it could have come out.
    """
    cuts = np.clip(cuts, -12.0, 12.0)
    nodes, node_weights = np.polynomial.legendre.leggauss(64)
    half = (cuts[1] - cuts[0])[:, None] / 2
    z = cuts.mean(axis=0)[:, None] + half * nodes
    weights = [half * node_weights * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)]
    first = [np.array([z, (z**2 - 1) / 2])]
    second = [np.array([[-np.ones_like(z), -z], [-z, 0.5 - z**2]])]
    for cut, side in ((cuts[0][:, None], 1.0), (cuts[1][:, None], -1.0)):
        chance = special.ndtr(side * cut)
        hazard = side * np.exp(-(cut**2) / 2) / np.sqrt(2 * np.pi) / chance
        moves = np.array([-np.ones_like(cut), -cut / 2])
        bends = np.array([[0 * cut, 0 * cut + 0.5], [0 * cut + 0.5, 0.75 * cut]])
        weights.append(chance)
        first.append(hazard * moves)
        second.append(hazard * (bends - (cut + hazard) * moves[:, None] * moves[None, :]))
    weight, d1, d2 = (np.concatenate(parts, axis=-1) for parts in (weights, first, second))
    own_information = np.einsum("nk,ank,bnk->nab", weight, d1, d1)
    skew = np.einsum("ank,bcnk->nabc", weight * d1, d2 + d1[:, None] * d1[None, :])
    design = np.zeros((len(x), 2, x.shape[1] + 1))
    design[:, 0, :-1], design[:, 1, -1] = x, 1.0
    inverse = np.linalg.inv(np.einsum("nas,nat->st", design, own_information @ design))
    leverage = design @ inverse @ design.transpose(0, 2, 1)
    return -0.5 * inverse @ np.einsum("nas,nabc,nbc->s", design, skew, leverage), inverse
