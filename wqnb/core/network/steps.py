"""Steps in a monthly series, told apart from weather that comes and goes.

The series is a straight trend, a season, any steps, and noise. The noise is a first-order
autoregression plus a white part, and generalised least squares then weighs an abrupt and lasting
move against a spell of weather (Box and Tiao 1975). Steps that are not yet in the model make the
noise look persistent, and so hide each other. So steps are searched for under each of several
kinds of noise, and the kind and the steps with the best penalised likelihood are kept together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product

import numpy as np
from scipy import ndimage

from wqnb.core.jackknife import Change
from wqnb.core.network.loops import whiten
from wqnb.core.tobit import independent_columns

FEWEST_MONTHS = 30
SHORTEST_STRETCH = 6
"""The sampled months that a level must last, between steps and at the ends of a series."""

_MONTHS_A_STEP = 24
_CONTRAST_MONTHS = 9
_FAR = 3.75
"""In mean absolute deviations, which is three standard deviations."""

_LEAST_LEFT = 0.4
_SCATTER_MONTHS = 15
_NOISES = (
    (0.0, 0.0),
    *product((0.4, 0.65, 0.8), (0.15, 0.7, 6.0)),
    *product([0.92], (0.05, 0.3, 3.0)),
)
"""How much of a month's weather is left in the next, and the variance of each month's new weather
over that of the white noise."""

_WANDERING = np.array([0.0] * (len(_NOISES) - 2) + [4.0, 12.0])
"""The last two kinds wander for years, and can pass for any run of steps. Where steps are known to
be common, they must gain this much in deviance."""


def cut_back(values: np.ndarray) -> np.ndarray:
    """Deviations, in which a flood or a bad batch counts as no more than an unusual month."""
    far = _FAR * np.abs(values).mean(axis=0)
    return values.clip(-far, far)


class _Fit:
    """Least squares for any steps, after the series is whitened for one kind of noise."""

    def __init__(self, whitened: np.ndarray, fixed: int, log_determinant: float) -> None:
        basis, triangle = np.linalg.qr(whitened[:, :fixed])
        rest = whitened[:, fixed:] - basis @ (basis.T @ whitened[:, fixed:])
        self._columns = rest[:, 1:]
        self._free = len(rest) - fixed
        self._sizes = np.einsum("ij,ij->j", self._columns, self._columns)
        self._pulls = rest[:, 0] @ self._columns
        self._total = max(rest[:, 0] @ rest[:, 0], 1e-200)
        # The likelihood is the restricted one, which does not understate the noise's persistence.
        self._constant = log_determinant + 2 * np.log(np.abs(np.diag(triangle))).sum()
        self._known_products: dict[int, np.ndarray] = {}
        self._known_deviances: dict[tuple[int, ...], tuple[float, np.ndarray]] = {}

    def _products(self, steps: Sequence[int]) -> np.ndarray:
        """The products of some steps' columns with the column of every possible step."""
        for at in steps:
            if at not in self._known_products:
                self._known_products[at] = self._columns[:, at] @ self._columns
        return np.array([self._known_products[at] for at in steps])

    def _deviance(self, left: np.ndarray | float) -> np.ndarray:
        return self._constant + self._free * np.log(np.maximum(left, 1e-12 * self._total))

    def deviances(self, steps: Sequence[int]) -> tuple[float, np.ndarray]:
        """Twice the negative log likelihood with some steps, and with each further step too."""
        key = tuple(sorted(steps))
        if key not in self._known_deviances:
            self._known_deviances[key] = self._deviances(list(key))
        return self._known_deviances[key]

    def _deviances(self, steps: list[int]) -> tuple[float, np.ndarray]:
        left, pulls, sizes = self._total, self._pulls, self._sizes
        allowed = np.zeros(len(sizes), dtype=bool)
        allowed[SHORTEST_STRETCH : len(sizes) - SHORTEST_STRETCH + 1] = True
        for at in steps:
            allowed[max(at - SHORTEST_STRETCH + 1, 0) : at + SHORTEST_STRETCH] = False
        if steps:
            products = self._products(steps)
            inverse = np.linalg.inv(products[:, steps])
            coefficients = inverse @ pulls[steps]
            left -= coefficients @ pulls[steps]
            pulls = pulls - coefficients @ products
            sizes = sizes - np.einsum("ij,ij->j", products, inverse @ products)
        allowed &= sizes > 1e-8
        further = self._deviance(left - pulls**2 / np.where(allowed, sizes, np.inf))
        return float(self._deviance(left)), np.where(allowed, further, np.inf)

    def search(self, penalties: np.ndarray) -> tuple[float, list[int]]:
        """The least penalised deviance, and the steps that reach it.

        A rise and the fall that undoes it may pay only together, so the search looks further on.
        """
        steps: list[int] = []
        deviance, further = self.deviances(steps)
        best = deviance, steps
        most = max(len(further) // _MONTHS_A_STEP, 3)
        while len(steps) < min(len(best[1]) + 3, most) and further.min() < np.inf:
            steps = [*steps, int((further + penalties).argmin())]
            deviance, further = self.deviances(steps)
            best = min(best, (deviance + penalties[steps].sum(), steps))
        return best

    def tidied(self, steps: list[int], penalties: np.ndarray) -> list[int]:
        """The steps, each moved to its best date beside the others, or dropped if it gains less."""
        for _ in range(2):
            for at in list(steps):
                steps = [other for other in steps if other != at]
                deviance, further = self.deviances(steps)
                if (further + penalties).min() < deviance:
                    steps.append(int((further + penalties).argmin()))
        return sorted(steps)

    def sizes(self, steps: list[int]) -> tuple[np.ndarray, np.ndarray, int]:
        """The sizes of steps that are fitted together, their covariance and degrees of freedom."""
        inverse = np.linalg.pinv(self._products(steps)[:, steps])
        sizes = inverse @ self._pulls[steps]
        df = max(self._free - len(steps), 1)
        return sizes, inverse * max(self._total - sizes @ self._pulls[steps], 0) / df, df


@dataclass(frozen=True, eq=False)
class StepSeries:
    """A value for each of some months, and how many stations it rests on.

    A step is known by its position, which is that of the first month at the new level.
    """

    months: np.ndarray
    values: np.ndarray
    counts: np.ndarray
    with_trend: bool = True
    with_season: bool = True

    @cached_property
    def _terms(self) -> np.ndarray:
        """A mean for each calendar month and a straight trend, as columns."""
        season = self.months % 12 * self.with_season
        trend = [(self.months - self.months.mean()) / 120] * self.with_trend
        terms = np.column_stack([season[:, None] == np.unique(season), *trend]).astype(float)
        return terms[:, independent_columns(terms)]

    def residuals(self, steps: Sequence[int] = ()) -> np.ndarray:
        """The series less its season, its trend and some steps."""
        terms = np.column_stack([self._terms, np.tri(len(self.months))[:, list(steps)]])
        return self.values - terms @ np.linalg.lstsq(terms, self.values, rcond=None)[0]

    def part(self, rows: slice) -> "StepSeries":
        """The series in some of its months."""
        return replace(
            self, months=self.months[rows], values=self.values[rows], counts=self.counts[rows]
        )

    def anniversary_scatter(self, at: int) -> float:
        """The usual change from one year to the next, in years that start where a step does."""
        years = (self.months - self.months[at]) // 12
        rows = np.unique(years, return_inverse=True)[1]
        means = np.bincount(rows, self.residuals([at])) / np.bincount(rows)
        return float(np.sqrt(np.mean(np.diff(means) ** 2)))

    @cached_property
    def contrasts(self) -> np.ndarray:
        """At each position, the nine months after less the nine before, in robust deviations.

        It assumes nothing of the noise, and sees a shift that takes some months to come in.
        """
        sums = np.append(0, self.residuals().cumsum())
        at = np.arange(_CONTRAST_MONTHS, len(sums) - _CONTRAST_MONTHS)
        moves = sums[at + _CONTRAST_MONTHS] - 2 * sums[at] + sums[at - _CONTRAST_MONTHS]
        contrasts = np.zeros(len(self.months))
        contrasts[at] = moves / (1.4826 * np.median(np.abs(moves)) + 1e-9)
        return contrasts

    @cached_property
    def _fits(self) -> list[_Fit]:
        left = self.residuals()
        apart = left - ndimage.median_filter(left, 2 * SHORTEST_STRETCH - 1, mode="mirror")
        values = self.values - apart + cut_back(apart)
        # Some years are rougher than others, and a step in smooth years is the plainer.
        moves = cut_back(np.abs(np.diff(left, append=left[-2]))) + 1e-100
        scatter = 0.25 + 0.75 * ndimage.gaussian_filter1d(moves, _SCATTER_MONTHS) / moves.mean()
        table = np.column_stack([self._terms, values, np.tri(len(values))]) / scatter[:, None]
        white = 0.7 + 0.3 * np.median(self.counts) / self.counts
        fits = []
        for memory, ratio in _NOISES:
            whitened = np.array(table, order="C")
            log_determinant = whiten(self.months, whitened, white, memory, ratio)
            fits.append(_Fit(whitened, self._terms.shape[1], log_determinant))
        return fits

    def find_steps(self, penalty: np.ndarray | float, unsteady: float = 1.0) -> list[int]:
        """The steps that each add ``penalty`` to twice the log likelihood.

        The penalty may differ from month to month. ``unsteady``, from 0 to 1, is how sure it is
        that steps are common in such series.
        """
        penalties = np.broadcast_to(penalty, len(self.months))
        found = [fit.search(penalties) for fit in self._fits]
        best = np.argmin([cost for cost, _ in found] + unsteady * _WANDERING)
        return self._fits[best].tidied(found[best][1], penalties)

    def sizes(self, steps: Sequence[int]) -> list[Change]:
        """The size of each of some steps, with its standard error."""
        if not steps:
            return []
        fit = self._fits[np.argmin([fit.deviances(steps)[0] for fit in self._fits] + _WANDERING)]
        sizes, covariance, df = fit.sizes(list(steps))
        errors = np.sqrt(np.diag(covariance).clip(0))
        return [Change(float(s), float(e), df) for s, e in zip(sizes, errors, strict=True)]

    def lasting_sizes(self, steps: Sequence[int], sizes: Sequence[Change]) -> list[Change]:
        """How much of each step stayed, where they make a saw tooth. Otherwise their ``sizes``.

        Several steps one way, with a drift that undoes most of them, are more likely to be biases
        that crept back than a river that moved against them all. Taking them out whole would
        invent a trend. What stayed is then the difference between the stretches' own means.
        """
        after = np.tri(len(self.months))[:, list(steps)]
        moves = np.array([size.estimate for size in sizes])
        net, stepped = np.linalg.lstsq(
            self._terms, np.column_stack([self.values, after @ moves]), rcond=None
        )[0][-1]
        if np.count_nonzero(moves * stepped > 0) < 2 or net / stepped > _LEAST_LEFT:
            return list(sizes)
        terms = np.column_stack([self._terms[:, :-1], after])
        lasting = np.linalg.lstsq(terms, self.values, rcond=None)[0][-len(steps) :]
        return [replace(size, estimate=float(s)) for size, s in zip(sizes, lasting, strict=True)]

    def with_plateaus_split(self, steps: list[int], penalty: float) -> list[int]:
        """Some steps, and any more that are plain within the stretches between them.

        Each stretch is judged as level, against its own noise (Scott and Knott 1974).
        """
        values = replace(self, with_trend=False).residuals(steps)
        level = replace(self, values=values, with_trend=False, with_season=False)

        def split(first: int, last: int) -> list[int]:
            if last - first < FEWEST_MONTHS:
                return []
            found = [first + at for at in level.part(slice(first, last)).find_steps(penalty)]
            return found + between([first, *found, last]) if found else []

        def between(ends: list[int]) -> list[int]:
            return [at for first, last in pairwise(ends) for at in split(first, last)]

        return sorted(steps + between([0, *steps, len(values)]))
