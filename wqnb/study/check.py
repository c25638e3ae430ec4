"""What was read for a record, and which methods it qualifies for. Nothing is fitted."""

from collections.abc import Callable
from typing import Any

from wqnb.core.analysis import Analysis
from wqnb.core.regression.trend import choose_samples
from wqnb.core.wrtds.change import Contrast
from wqnb.core.wrtds.model import prepare
from wqnb.core.wrtds.normalize import Normalizer
from wqnb.data.censoring import is_censored
from wqnb.errors import Error


def check_row(analysis: Analysis) -> dict[str, Any]:
    """The span, counts and flow coverage; then for each method ``"yes"``, or why not."""
    record, samples = analysis.record, analysis.record.samples
    first, last = samples["date"].min(), samples["date"].max()
    flow = "at sampling" if samples["flow"].notna().any() else "none"
    if record.flow is not None and len(samples):
        days = record.flow.loc[first:last].drop(record.flow_filled, errors="ignore").count()
        flow = f"daily, {days / ((last - first).days + 1):.1%} of days"
    row = {
        "unit": record.unit,
        "first": first,
        "last": last,
        "n": len(samples),
        "n_censored": int(is_censored(samples).sum()),
        "n_with_flow": int(samples["flow"].count()),
        "flow": flow,
    }
    for method, qualify in _REQUIREMENTS.items():
        try:
            analysis._require(method)
            qualify(analysis)
            row[method] = "yes"
        except Error as error:
            row[method] = str(error)
    return row


def _wrtds(analysis: Analysis) -> None:
    model = prepare(analysis.record, analysis.settings.wrtds)
    Contrast.of(Normalizer.of(model, **analysis._normalization), *analysis.years)


_REQUIREMENTS: dict[str, Callable[[Analysis], object]] = {
    "seasonal_kendall": lambda analysis: analysis.kendall,
    "wrtds": _wrtds,
    "qwtrend": lambda analysis: analysis._family,
    "regression": lambda analysis: choose_samples(
        analysis.record.between(analysis.years), analysis.settings.regression.flow_degree
    ),
}
