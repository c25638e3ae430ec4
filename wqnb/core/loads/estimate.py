"""The way in to loads."""

from wqnb.core.loads.estimators import WrtdsSource, load_method
from wqnb.core.loads.load_inputs import prepare_inputs
from wqnb.core.loads.loads_result import Loads, estimate_loads
from wqnb.core.loads.windows import WindowedProcess
from wqnb.data.record import Record
from wqnb.errors import InputError, check_fraction


def loads(record: Record, method: str | None = None, confidence: float = 0.9) -> Loads:
    """Estimate how much a river carried each day, month and year.

    Parameters
    ----------
    record : Record
        Samples from two years or more, with daily flow.
    method : str, optional
        By default ``"gaussian_process"``, which has the least error on rivers that were sampled
        daily. Where a method is prescribed: ``"wrtds_k"``, ``"wrtds"``, ``"regression"`` (LOADEST's
        seven parameters), ``"beale"`` or ``"interpolation"``.
    confidence : float, default 0.9
        The level of the intervals, between 0 and 1.

    Returns
    -------
    Loads
        With ``daily``, ``monthly()``, ``annual()``, ``mean(years)``, ``change(baseline, years)``,
        ``compare()`` and ``cautions``. Loads are in kg, or for bacteria in organisms.

    Raises
    ------
    InsufficientData
        If there is no daily flow, the samples are too few, the river often runs backwards, or the
        quantity cannot be carried, as pH and temperature cannot.

    See Also
    --------
    wrtds : The flow-normalised flux, which is the trend in load with the weather taken out.

    Notes
    -----
    A day's load is its mean flow times its concentration. The default models ln(c + shift) as a
    Gaussian process on flow, season, time, whether flow is rising and how wet the past weeks were.
    The estimate passes through the samples, and between them it follows their departures from the
    usual pattern. Non-detects are censored values. Near-zero values that the river cannot have had
    are left out, with a caution; the other methods use every sample, as they were published.

    Intervals come from that model, widened by factors measured on real rivers. Another method's
    interval is centred on its own estimate, and widens with that estimate's distance from the
    default. No interval allows for error in the flow record, or for biased samples.

    References
    ----------
    Rasmussen and Williams (2006), Gaussian Processes for Machine Learning. Lee and others (2016),
    Journal of Hydrology 542, compare the other methods.

    Examples
    --------
    >>> import wqnb
    >>> carried = wqnb.loads(wqnb.demo_record("sim-decline"))
    >>> early, late = carried.mean((1996, 2000)), carried.mean((2016, 2020))
    >>> bool(late.flow_weighted_mean < early.flow_weighted_mean)
    True
    >>> list(carried.annual())[:5]
    ['load', 'load_low', 'load_high', 'flow_weighted_mean', 'yield']
    """
    if not isinstance(record, Record):
        raise InputError(f"loads needs a Record, from read_record, not {type(record).__name__}.")
    name = load_method(method)
    check_fraction("confidence", confidence)
    process = WindowedProcess.of(prepare_inputs(record))
    return estimate_loads(record, process, name, confidence, WrtdsSource(record))
