"""The comparison of QWTREND's models."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from wqnb import charts
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.methods import Qwtrend
from wqnb.core import words
from wqnb.core.qwtrend import QwtrendResult
from wqnb.core.qwtrend.compare import SEARCH_CAUTION, SEARCHED
from wqnb.report.blocks import Blocks, notes

COLUMNS = ["trends", "-2 ln L", "AIC", "against null", "against baseline", "preferred"]


def comparison_blocks(
    analysis: Analysis, baseline: str = "", with_residuals: bool = True
) -> Blocks:
    """The GLR table, and the fit of the chosen or preferred model."""
    fits = analysis.qwtrend_models
    baseline = next(name for name in (baseline, "one trend", *fits) if name in fits)
    table = Qwtrend(analysis).model_table(baseline)
    yield readable(table).rename(columns={"against baseline": f"against {baseline}"})
    yield notes(search_cautions(fits))
    shown = analysis.choice or table["preferred"].idxmax()
    yield f"The {'chosen' if analysis.choice else 'preferred'} model, “{shown}”:"
    yield from fit_blocks(analysis.qwtrend if analysis.choice else fits[shown], with_residuals)


def search_cautions(names: Iterable[str]) -> list[str]:
    """The caution on searched models, if any of these is one."""
    return [SEARCH_CAUTION] if any(name.startswith(SEARCHED) for name in names) else []


def fit_blocks(fit: QwtrendResult, with_residuals: bool = True) -> Blocks:
    """One model's trend and residuals."""
    yield charts.qwtrend_trend(fit)
    yield fit.summary()
    if with_residuals:
        yield charts.qwtrend_residuals(fit)


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """The GLR table as text."""

    def test(g: float, df: int, p_value: float) -> str:
        return (
            f"G {g:.2f}, {df:.0f} df, {words.p_text(p_value)}"
            if df
            else f"G {g:.2f}, 0 df"
            if g
            else "–"
        )

    def cells(row: Any) -> list[str]:
        if pd.isna(row.aic):
            return [row.trends, *"––––", f"Not fitted. {row.reason}"]
        return [
            *(row.trends, f"{row.minus_2_log_lik:.2f}", f"{row.aic:.2f}"),
            *(
                test(row.g, row.df, row.p_value),
                test(row.g_baseline, row.df_baseline, row.p_baseline),
            ),
            f"★ Preferred. {row.reason}" if row.preferred else row.reason,
        ]

    return pd.DataFrame(map(cells, table.itertuples()), index=table.index, columns=COLUMNS)
