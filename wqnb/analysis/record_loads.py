"""A record's loads under a study's settings, computed once."""

from contextlib import suppress

import pandas as pd

from wqnb.analysis.inputs import AnalysisInputs, recall, remember
from wqnb.analysis.methods import Wrtds
from wqnb.core.loads import Loads
from wqnb.core.loads.estimators import WrtdsSource
from wqnb.core.loads.load_inputs import prepare_inputs
from wqnb.core.loads.load_units import load_unit, usually_has_load
from wqnb.core.loads.loads_result import estimate_loads, recent_mean, years_with_loads
from wqnb.core.loads.windows import WindowedProcess
from wqnb.core.wrtds import WrtdsResult
from wqnb.data import calendar
from wqnb.data.coverage import ALL_MONTHS
from wqnb.data.record import Years
from wqnb.errors import Error, InsufficientData


def is_asked_for(inputs: AnalysisInputs) -> bool:
    """Whether the settings call for this record's loads."""
    run = inputs.settings.loads.run
    return usually_has_load(inputs.record) if run == "usual" else bool(run)


def loads_of(inputs: AnalysisInputs) -> Loads:
    """The loads, which always use the whole record, so a new period refits nothing."""
    record = inputs.record
    settings = inputs.settings
    if not is_asked_for(inputs):
        if settings.loads.run is False:
            raise InsufficientData("Loads are switched off by the setting loads.run.")
        load_unit(record)  # it says why, if there can be none at all
        raise InsufficientData(
            "Loads are not usually given for this quantity. To have them, set loads.run = true."
        )
    fit_settings = Wrtds(inputs).fit_settings

    def estimate() -> Loads:
        process = remember(inputs, "load model", lambda: WindowedProcess.of(prepare_inputs(record)))
        fit = recall(inputs, fit_settings)
        source = WrtdsSource(record, fit_settings, fit if isinstance(fit, WrtdsResult) else None)
        return estimate_loads(record, process, settings.loads.method, settings.confidence, source)

    return remember(
        inputs, ("loads", settings.loads.method, settings.confidence, fit_settings), estimate
    )


def latest_mean(inputs: AnalysisInputs) -> pd.Series:
    """The mean load over the last five years of the trend period."""
    return recent_mean(loads_of(inputs), inputs.years[1])


def covered_years(
    inputs: AnalysisInputs, years: Years, months: tuple[int, int] | None = None
) -> set[int]:
    """The years of a period that have loads, if they are enough to speak for it."""
    known = years_with_loads(loads_of(inputs), months)
    inside = known[calendar.within(known, years)]
    needed = inputs.settings.coverage.years
    if not len(inside) or len(inside) < needed * (years[1] - years[0] + 1) - 1e-9:
        raise InsufficientData(
            f"Too few data: {needed:.0%} of the years {years[0]}-{years[1]} need a load, and "
            f"{len(inside)} have one."
        )
    return set(inside.tolist())


def flow_normalised_fit(inputs: AnalysisInputs) -> WrtdsResult | None:
    """The WRTDS fit, if its flow-normalised flux is for whole years, as loads are."""
    method = Wrtds(inputs)
    with suppress(Error):
        if method.months() == ALL_MONTHS and method.settings.wrtds.months is None:
            return method.fit()
    return None
