"""The trend of every period: how much the answer depends on where it starts and ends."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import pandas as pd

from wqnb.analysis.analysis import Analysis, analyse
from wqnb.analysis.case import remember
from wqnb.analysis.methods import METHODS
from wqnb.core.labels import method_title
from wqnb.core.results import Result, Rng, seed_from
from wqnb.data.coverage import well_sampled_years
from wqnb.data.record import Record
from wqnb.errors import InsufficientData, check_choice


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
            f"Of {len(self.table)} possible periods, {method_title(self.method)} finds a clear "
            f"rise in {(clear > 0).sum()} and a clear fall in {(clear < 0).sum()}, at "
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
    able = [adapter for adapter in METHODS.values() if adapter.period_rank]
    names = [adapter.name for adapter in sorted(able, key=lambda adapter: adapter.period_rank)]
    check_choice("method", method, ("auto", *names))
    if method == "auto":
        for name in names[:-1]:
            with suppress(InsufficientData):
                return periods_of(analysis, name)
        method = names[-1]
    whole = replace(analysis, settings=analysis.settings.changed({"years": None}))
    return remember(whole, ("periods", method, whole.settings), lambda: _periods(whole, method))


def _periods(analysis: Analysis, method: str) -> PeriodTrends:
    years = [int(year) for year in well_sampled_years(analysis.record)]
    pairs = [(start, end) for start, end in combinations(years, 2) if end - start >= 4]
    adapter = METHODS[method](analysis)
    rows = adapter.period_changes(pairs)
    if not rows:
        raise InsufficientData("Too few data: no period of five years has a trend to show.")
    index = pd.MultiIndex.from_tuples(rows, names=["start", "end"])
    table = pd.DataFrame(rows.values(), index=index, columns=["change_percent", "significant"])
    return PeriodTrends(table, method, analysis.settings.confidence, adapter.period_cautions())
