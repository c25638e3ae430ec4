"""The methods side by side, and the trend of every period."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from wqnb.core import words
from wqnb.core.analysis import Analysis, analyse
from wqnb.core.kendall import seasonal_kendall
from wqnb.core.results import METHODS, QUANTITIES, Estimate, Result, Rng, seed_from
from wqnb.data import calendar
from wqnb.data.censoring import is_censored
from wqnb.data.coverage import well_sampled_years
from wqnb.data.record import Record, Years
from wqnb.errors import Cancelled, Error, InsufficientData, check_choice

_MEANING = {
    "seasonal_kendall": "the typical steady drift in {}, from the first year to the last",
    "wrtds": "annual mean {} in the last year against the first",
    "qwtrend": (
        "the geometric mean of {}, from the start of the first calendar year to the end of the last"
    ),
    "regression": "a smooth curve in {}, from the first sample to the last",
}
_NUMBERS = ["start", "end", "n", "change_percent", "change_low", "change_high", "p_value"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Each method's percent change in concentration, at one confidence level.

    Attributes
    ----------
    estimates : mapping of method to Estimate
    skipped : mapping of method to why it gave none
    reasons : tuple of str
        What the data show that makes methods differ.
    """

    estimates: Mapping[str, Estimate]
    skipped: Mapping[str, str]
    reasons: tuple[str, ...]
    confidence: float

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The reasons, and the methods that gave no estimate."""
        return (
            *self.reasons,
            *(f"{METHODS[m]} gives no estimate. {why}" for m, why in self.skipped.items()),
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row for each method that gave an estimate; ``estimates`` says of what."""
        columns = ["quantity", *_NUMBERS, "likelihood_up", "verdict"]
        rows = {
            method: [
                *(getattr(e, name) for name in columns),
                _MEANING[method].format(QUANTITIES[e.quantity]),
            ]
            for method, e in self.estimates.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index", columns=[*columns, "estimates"])
        return table.rename_axis("method")

    @property
    def _findings(self) -> dict[str, list[str]]:
        """The methods, by what each finds."""
        findings: dict[str, list[str]] = {}
        for method, e in self.estimates.items():
            if not np.isnan(e.p_value):
                finding = "a rise" if e.likelihood_up > 0.5 else "a fall"
                finding = finding if e.p_value < 1 - self.confidence else "no clear change"
                findings.setdefault(finding, []).append(METHODS[method])
        return findings

    @property
    def agree(self) -> bool:
        """Whether all find a rise, all a fall, or all no clear change, and intervals overlap."""
        apart = (
            a.change_low > b.change_high or b.change_low > a.change_high
            for a, b in combinations(self.estimates.values(), 2)
        )
        return len(self._findings) <= 1 and not any(apart)

    def summary(self) -> str:
        """Whether the methods agree, and on what."""
        findings = self._findings
        if not findings:
            return "No method can compute a trend from this record."
        changes = [
            e.change_percent for e in self.estimates.values() if np.isfinite(e.change_percent)
        ]
        ends = dict.fromkeys(words.percent(end(changes)) for end in (min, max) if changes)
        size = f" The estimated change is {' to '.join(ends)}." * bool(changes)
        level = f"At {100 * self.confidence:g}% confidence"
        parts = [
            f"{words.listing(names)} find{'s' * (len(names) == 1)} {finding}"
            for finding, names in findings.items()
        ]
        if sum(map(len, findings.values())) == 1:
            return f"{level}, {parts[0]}; no other method gives a test.{size}"
        stance = "agree" if self.agree else "differ in size" if len(parts) == 1 else "disagree"
        return f"The methods {stance}. {level}, {'; '.join(parts)}.{size}"

    def _table(self) -> pd.DataFrame | None:
        rows = {
            METHODS[method]: {
                "years": f"{e.start}-{e.end}",
                "change": words.percent(e.change_percent),
                f"{100 * self.confidence:g}% interval": f"{words.percent(e.change_low)} to "
                f"{words.percent(e.change_high)}",
                "verdict": e.verdict
                + f" ({words.p_text(e.p_value, e.p_is_bound)})" * bool(np.isfinite(e.p_value)),
                "what it estimates": self.table.loc[method, "estimates"],
            }
            for method, e in self.estimates.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method") if rows else None


def compare_methods(
    record: Record, years: Years | None = None, confidence: float = 0.9, rng: Rng = 0
) -> Comparison:
    """Run every method that the record supports, and put their trends on one scale.

    The period defaults to the well-sampled years. For other settings than the defaults, use a
    study.

    Examples
    --------
    >>> import wqnb
    >>> wqnb.compare_methods(wqnb.demo_record("sim-decline")).agree
    True
    """
    return comparison_of(analyse(record, years, confidence=confidence, seed=seed_from(rng)))


def comparison_of(analysis: Analysis) -> Comparison:
    """The comparison of an analysis's results."""
    estimates: dict[str, Estimate] = {}
    skipped: dict[str, str] = {}
    for method in analysis.settings.methods:
        try:
            estimates[method] = analysis.headline(method)
        except Cancelled:
            raise
        except Error as error:
            skipped[method] = str(error)
    reasons: list[str] = []
    for find in _REASONS if estimates else ():
        with suppress(Error):
            reasons += find(analysis)
    return Comparison(estimates, skipped, tuple(reasons), analysis.settings.confidence)


def _flow(analysis: Analysis) -> Iterator[str]:
    flow = analysis.kendall_flow
    if flow.p_value < 0.05:
        yield (
            f"Flow has a trend of its own ({words.percent(flow.estimate().change_percent)}, "
            f"{words.p_text(flow.p_value)}), and each method removes flow's effect in its own way. "
            "As measured, concentration changed by "
            f"{words.percent(analysis.kendall.estimate().change_percent)}."
        )


def _reversal(analysis: Analysis) -> Iterator[str]:
    fit = analysis.regression
    if fit.settings["time_degree"] == 2 and fit.coefficients.loc["time_squared", "p_value"] < 0.001:
        slope, curve = fit.coefficients.loc[["time", "time_squared"], "estimate"]
        time = calendar.decimal_year(fit.samples["date"])
        turn = time.mean() - slope / (2 * curve)
        if 0.15 < (turn - time[0]) / np.ptp(time) < 0.85:
            yield (
                "There is a reversal: concentration "
                f"{'falls, then rises' if curve > 0 else 'rises, then falls'}"
                f", turning near {turn:.0f}. One number for the period hides this."
            )


def _seasons(analysis: Analysis) -> Iterator[str]:
    if (p_value := analysis.kendall.homogeneity.p_value) < 0.05:
        yield f"The seasons disagree ({words.p_text(p_value)}), and methods weigh them differently."


def _samples(analysis: Analysis) -> Iterator[str]:
    samples = analysis.record.between(analysis.years).samples
    if (share := is_censored(samples).mean()) > 0.05:
        yield (
            f"Censoring: {share:.0%} of values are censored. Seasonal Kendall ties them and cannot "
            "adjust for flow, while the other methods model them."
        )
    tenth = max(len(samples) // 10, 1)
    early, late = (
        set(samples["attribute"].iloc[rows]) for rows in (slice(tenth), slice(-tenth, None))
    )
    if not early & late:
        yield (
            "The laboratory or method at the end is not the one at the start. A difference between "
            "them looks like a trend to every method, unless QWTREND has an attribute step for it."
        )
    if flagged := len(analysis.outliers.flagged.index.intersection(_rows(analysis))):
        yield f"Possible outliers ({flagged}) are in the data. They move Seasonal Kendall least."


def _rows(analysis: Analysis) -> np.ndarray:
    years = analysis.record.sample_years
    return np.flatnonzero((years >= analysis.years[0]) & (years <= analysis.years[1]))


def _correlation(analysis: Analysis) -> Iterator[str]:
    fit = analysis.regression
    if fit.is_serially_correlated:
        yield (
            f"There is serial correlation (r = {fit.serial_correlation:.2f} between successive "
            "residuals). Regression ignores it, so its interval is too narrow."
        )


_REASONS: list[Callable[[Analysis], Iterator[str]]] = [
    _flow,
    _reversal,
    _seasons,
    _samples,
    _correlation,
]


@dataclass(frozen=True, eq=False, repr=False)
class PeriodTrends(Result):
    """``table`` has ``change_percent`` and ``significant`` for each ``start`` and ``end`` year."""

    table: pd.DataFrame
    method: str
    confidence: float
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        """How much the answer depends on the period."""
        clear = self.table.loc[self.table["significant"], "change_percent"]
        return (
            f"Of {len(self.table)} possible periods, {METHODS[self.method]} finds a clear rise in "
            f"{(clear > 0).sum()} and a clear fall in {(clear < 0).sum()}, at "
            f"{100 * self.confidence:g}% confidence."
        )


def trend_by_period(
    record: Record, method: str = "auto", confidence: float = 0.9, rng: Rng = 0
) -> PeriodTrends:
    """The trend for every pair of well-sampled years at least four years apart.

    ``"wrtds"`` gives the change in flow-normalised concentration, and ``"seasonal_kendall"`` that
    in concentration as measured. ``"auto"`` takes WRTDS where the record supports it.

    Examples
    --------
    >>> import wqnb
    >>> table = wqnb.trend_by_period(wqnb.demo_record("sim-reversal")).table["change_percent"]
    >>> bool(table[1996, 2008] > 0 > table[2008, 2020])
    True
    """
    return periods_of(analyse(record, None, confidence=confidence, seed=seed_from(rng)), method)


def periods_of(analysis: Analysis, method: str = "auto") -> PeriodTrends:
    """The trend of every period, under an analysis's settings."""
    check_choice("method", method, ("auto", "wrtds", "seasonal_kendall"))
    if method == "auto":
        with suppress(InsufficientData):
            return periods_of(analysis, "wrtds")
        method = "seasonal_kendall"
    whole = replace(analysis, settings=analysis.settings.changed({"years": None}))
    return whole._remember(("periods", method, whole.settings), lambda: _periods(whole, method))


def _periods(analysis: Analysis, method: str) -> PeriodTrends:
    settings, rows = analysis.settings, {}
    years = [int(year) for year in well_sampled_years(analysis.record)]
    pairs = [(start, end) for start, end in combinations(years, 2) if end - start >= 4]
    if method == "wrtds":
        rows = analysis.bands()._percent_changes(pairs)
    else:
        analysis._require(method)
        options = settings.seasonal_kendall.model_dump(exclude={"flow_adjustment"})
        for done, pair in enumerate(pairs):
            if analysis.progress:
                analysis.progress(done, len(pairs))
            with suppress(InsufficientData):
                test = seasonal_kendall(analysis.record, pair, **options)
                rows[pair] = test.estimate().change_percent, test.p_value < 1 - settings.confidence
    if not rows:
        raise InsufficientData("Too few data: no period of five years has a trend to show.")
    index = pd.MultiIndex.from_tuples(rows, names=["start", "end"])
    table = pd.DataFrame(rows.values(), index=index, columns=["change_percent", "significant"])
    return PeriodTrends(table, method, settings.confidence)
