"""The Monte Carlo experiment of Hirsch, Archfield and De Cicco (2015), for one station."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wqnb.analysis.analysis import Analysis, analyse
from wqnb.analysis.calibration.result import FINDING, Calibration
from wqnb.analysis.finding.rule import calibration_key
from wqnb.analysis.inputs import remember
from wqnb.analysis.methods import METHODS, adapters
from wqnb.analysis.methods.base import SimulatedTest
from wqnb.core.estimates import Progress, Rng, seed_from
from wqnb.core.null_simulation import NullSimulation
from wqnb.data import calendar
from wqnb.data.record import Record, Years, with_inherited
from wqnb.errors import Cancelled, Error, InsufficientData

_TRIAL = np.dtype([(name, float) for name in SimulatedTest._fields])


def calibrate(
    record: Record,
    years: Years | None = None,
    rng: Rng = None,
    *,
    simulations: int = 200,
    changes: Sequence[float] = (-10, -25, -50),
    samples_per_year: int | None = None,
    qwtrend: bool = False,
    confidence: float = 0.9,
    progress: Progress | None = None,
) -> Calibration:
    """Measure how far each method's p-value can be trusted at this station.

    Trend-free records are simulated with the station's flows, sampling dates, detection limits,
    seasonality and residual correlation, and each method tests them as `compare_methods` would.

    Parameters
    ----------
    simulations : int
        The number of trend-free records. A quarter as many are made for each of ``changes``.
    changes : percents
        The true changes over the period against which power is measured.
    samples_per_year : int, optional
        Simulate this even schedule in place of the real one. There is then no calibrated p-value.
    qwtrend : bool
        Include QWTREND, which adds about a second for each record.

    Examples
    --------
    >>> import wqnb
    >>> record = wqnb.demo_record("sim-decline")
    >>> table = wqnb.calibrate(record, rng=1, simulations=20, changes=[]).table
    >>> bool(table.loc["seasonal_kendall", "calibrated_p_value"] < 0.05)
    True
    """
    own = {
        "simulations": simulations,
        "changes": changes,
        "samples_per_year": samples_per_year,
        "qwtrend": qwtrend,
    }
    analysis = analyse(record, years, confidence=confidence, seed=seed_from(rng), calibration=own)
    return calibration_of(replace(analysis, progress=progress))


def calibration_of(analysis: Analysis) -> Calibration:
    """The calibration of an analysis, under its settings."""
    return remember(analysis, calibration_key(analysis), lambda: _experiment(analysis))


def _experiment(analysis: Analysis) -> Calibration:
    settings = analysis.settings
    own = analysis.settings.calibration
    methods = [method for method in adapters(analysis) if method.is_calibrated()]
    scores = {method.name: outcome(analysis, method.name).score for method in methods}
    if own.samples_per_year is None:
        methods = [method for method in methods if np.isfinite(scores[method.name])]
        scores = {method.name: scores[method.name] for method in methods}
    else:  # the real record was not sampled on that schedule
        scores = dict.fromkeys(scores, np.nan)
    if not methods:
        raise InsufficientData("Too few data: no method gives a test to calibrate.")
    real = outcome(analysis, FINDING).score
    scores[FINDING] = real if own.samples_per_year is None else np.nan
    rng = np.random.default_rng(settings.seed)
    simulation = NullSimulation.of(analysis.record, own.samples_per_year, rng)
    start, end = calendar.year_span(analysis.years, analysis.record.first_month)
    plan = np.r_[np.zeros(own.simulations), np.repeat(own.changes, own.simulations // 4)]
    pattern = Analysis(analysis.record, settings.changed({"years": analysis.years}))
    for method in methods:
        pattern = method.for_simulations(pattern)
    outcomes = np.empty((len(plan), len(scores)), _TRIAL)
    for i, change in enumerate(plan):
        record = simulation.simulate(np.log1p(change / 100), (start + 0.5, end - 0.5), rng)
        seeded = pattern.settings.changed({"seed": seed_from(rng)})
        simulated = Analysis(record, seeded, pattern.models, pattern.choice, _is_simulated=True)
        outcomes[i] = [outcome(simulated, name) for name in scores]
        if analysis.progress:
            analysis.progress(i + 1, len(plan))
    described = {"confidence": settings.confidence, "years": analysis.years, **own.model_dump()}
    inherited = with_inherited((), analysis.record, "values", "flow")
    return Calibration(described, scores, plan, outcomes, inherited)


def outcome(analysis: Analysis, method: str) -> SimulatedTest:
    """How a method's test, or the finding's, comes out on a record. All NaN if it gives none."""
    if method == FINDING:
        found = analysis.finding
        return SimulatedTest.of(
            found.p_value, found.change_percent, found.interval, found.confidence
        )
    try:
        return METHODS[method](analysis).simulated_test()
    except Cancelled:
        raise
    except Error:
        return SimulatedTest(np.nan, np.nan, np.nan, np.nan)
