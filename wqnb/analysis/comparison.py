"""The methods side by side."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from wqnb.analysis.analysis import Analysis, analyse
from wqnb.analysis.methods import METHODS, adapters
from wqnb.core import words
from wqnb.core.labels import method_title, quantity_name
from wqnb.core.results import Estimate, Result, Rng, seed_from
from wqnb.data.cautions import Caution, cautions_in
from wqnb.data.censoring import is_censored
from wqnb.data.record import Record, Years
from wqnb.errors import Cancelled, Error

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
        """The serious cautions, the reasons, and the methods that gave no estimate."""
        return (
            *(caution for caution in self.cautions if caution.serious),
            *self.reasons,
            *(f"{method_title(m)} gives no estimate. {why}" for m, why in self.skipped.items()),
        )

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The cautions on any of the estimates, the serious ones first."""
        return cautions_in(note for e in self.estimates.values() for note in e.notes)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each method that gave an estimate; ``estimates`` says of what."""
        columns = ["quantity", *_NUMBERS, "likelihood_up", "verdict"]
        rows = {
            method: [
                *(getattr(e, name) for name in columns),
                METHODS[method].meaning.format(quantity_name(e.quantity)),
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
                findings.setdefault(finding, []).append(method_title(method))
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
        size = f" The estimated change is {' to '.join(ends)}." if changes else ""
        level = f"At {100 * self.confidence:g}% confidence"
        parts = [
            f"{words.listing(names)} {'finds' if len(names) == 1 else 'find'} {finding}"
            for finding, names in findings.items()
        ]
        if sum(map(len, findings.values())) == 1:
            return f"{level}, {parts[0]}; no other method gives a test.{size}"
        stance = "agree" if self.agree else "differ in size" if len(parts) == 1 else "disagree"
        return f"The methods {stance}. {level}, {'; '.join(parts)}.{size}"

    def _table(self) -> pd.DataFrame | None:
        rows = {
            method_title(method): {
                "years": f"{e.start}-{e.end}",
                "change": words.percent(e.change_percent),
                f"{100 * self.confidence:g}% interval": f"{words.percent(e.change_low)} to "
                f"{words.percent(e.change_high)}",
                "verdict": _verdict_with_p(e),
                "what it estimates": self.table.loc[method, "estimates"],
            }
            for method, e in self.estimates.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method") if rows else None


def _verdict_with_p(estimate: Estimate) -> str:
    if np.isnan(estimate.p_value):
        return estimate.verdict
    return f"{estimate.verdict} ({words.p_text(estimate.p_value, estimate.p_is_bound)})"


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
    for method in adapters(analysis):
        try:
            estimates[method.name] = method.headline()
        except Cancelled:
            raise
        except Error as error:
            skipped[method.name] = str(error)
    explainers = [method.explanations() for method in adapters(analysis)]
    reasons: list[str] = []
    for explainer in (_samples(analysis), *explainers) if estimates else ():
        with suppress(Error):
            for reason in explainer:
                reasons.append(reason)
    return Comparison(estimates, skipped, tuple(reasons), analysis.settings.confidence)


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
