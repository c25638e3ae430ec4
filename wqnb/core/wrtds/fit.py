"""The WRTDS fit."""

from typing import Any

import numpy as np

from wqnb.core.wrtds.model import WrtdsFitSettings, WrtdsModel, build_model, concentration
from wqnb.core.wrtds.wrtds_result import WrtdsResult
from wqnb.data import calendar
from wqnb.data.record import Record
from wqnb.errors import FitError
from wqnb.validation import validate


def wrtds(
    record: Record,
    *,
    time_width: float = 7.0,
    flow_width: float = 2.0,
    season_width: float = 0.5,
    min_samples: int = 100,
    min_uncensored: int = 50,
    edge_adjust: bool = True,
    wall: Any = None,
    cut_flow: bool = True,
    blank_gaps: bool = True,
    rho: float = 0.9,
) -> WrtdsResult:
    """Fit Weighted Regressions on Time, Discharge and Season. The defaults are EGRET's.

    Parameters
    ----------
    time_width, flow_width, season_width : float
        Half-widths of the weights, in years, ln Q and years.
    min_samples, min_uncensored : int
        The windows widen until this many samples have weight.
    edge_adjust : bool
        Widen the time window near the ends of the record.
    wall : date, optional
        The last day before an abrupt change. Each side is fitted from its own samples.
    cut_flow : bool
        Use only the flows of the years that the samples span.
    blank_gaps : bool
        Give no estimates in runs of two or more unsampled years, beyond the sampled years, or in
        a season of three months or more that was not sampled or gauged.
    rho : float
        The day-to-day correlation of residuals in WRTDS-K.

    References
    ----------
    Hirsch, Archfield and De Cicco (2015).

    Examples
    --------
    >>> import wqnb
    >>> w = wqnb.wrtds(wqnb.demo_record("sim-decline"))
    >>> w.bootstrap(1996, 2020, rng=1).conc.verdict
    'downward trend is highly likely'
    """
    options = {
        "time_width": time_width,
        "flow_width": flow_width,
        "season_width": season_width,
        "min_samples": min_samples,
        "min_uncensored": min_uncensored,
        "edge_adjust": edge_adjust,
        "wall": None if wall is None else calendar.as_day("wall", wall).item(),
        "cut_flow": cut_flow,
        "blank_gaps": blank_gaps,
        "rho": rho,
    }
    settings = validate(WrtdsFitSettings, options, "the arguments of wrtds")
    return fit_surface(build_model(record, settings))


def fit_surface(model: WrtdsModel) -> WrtdsResult:
    """Fit every node of a prepared record."""
    log_mean, scale = model.fit()
    conc = concentration(log_mean, scale)
    if not np.isfinite(conc).all():
        raise FitError(
            f"WRTDS found no fit at {(~np.isfinite(conc)).sum()} of {conc.size} grid nodes: the "
            "samples near them do not vary in value, flow or season. Try a larger min_samples."
        )
    return WrtdsResult(model, log_mean, scale, conc)
