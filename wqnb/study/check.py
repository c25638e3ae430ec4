"""What was read for a record, and which methods it qualifies for. Nothing is fitted."""

from typing import Any

from wqnb.analysis.analysis import Analysis
from wqnb.analysis.methods import METHODS
from wqnb.data.censoring import is_censored
from wqnb.errors import Error


def check_row(analysis: Analysis) -> dict[str, Any]:
    """The span, counts and flow coverage; then for each method ``"yes"``, or why not."""
    record = analysis.record
    samples = analysis.record.samples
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
    for name, method in METHODS.items():
        try:
            method(analysis).check()
            row[name] = "yes"
        except Error as error:
            row[name] = str(error)
    return row
