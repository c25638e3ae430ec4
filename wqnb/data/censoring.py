"""Censored values. A value is the interval from ``low`` to ``high``.

Detected: ``low == high``. ``<x``: ``low = -inf``. ``>x``: ``high = inf``.
"""

import numpy as np
import pandas as pd

from wqnb.data.calendar import decimal_year
from wqnb.data.cautions import Caution, scoped
from wqnb.errors import InsufficientData


def is_censored(samples: pd.DataFrame) -> np.ndarray:
    """True for each sample that is not known exactly."""
    return samples["low"].to_numpy() != samples["high"].to_numpy()


def face_value(samples: pd.DataFrame) -> np.ndarray:
    """The number on the laboratory sheet: the value, or its limit. For display only."""
    high = samples["high"].to_numpy()
    return np.where(np.isfinite(high), high, samples["low"].to_numpy())


def value_text(low: float, high: float, digits: int = 10) -> str:
    """A value as people write it: ``0.3``, ``<0.05``, ``>2400`` or ``0.1 to 0.2``."""
    if low == high:
        return f"{high:.{digits}g}"
    if low == -np.inf:
        return f"<{high:.{digits}g}"
    if high == np.inf:
        return f">{low:.{digits}g}"
    return f"{low:.{digits}g} to {high:.{digits}g}"


def log_bounds(samples: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Natural logarithms of ``low`` and ``high``; a bound of zero or less gives ``-inf``."""
    with np.errstate(divide="ignore"):
        low, high = np.log(np.maximum(samples[["low", "high"]].to_numpy(), 0.0)).T
    return np.ascontiguousarray(low), np.ascontiguousarray(high)


def drop_nonpositive(samples: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The samples that a method on logarithms can use, with a note on those it cannot."""
    usable = face_value(samples) > 0
    if usable.all():
        return samples, []
    note = scoped(
        "record",
        "not-positive",
        f"Values that are zero or below ({(~usable).sum()}) have no logarithm and are left out.",
        serious=(~usable).mean() > 0.05,
    )
    return samples[usable], [note]


def require_variation(samples: pd.DataFrame, method: str) -> None:
    """Refuse samples in which no trend could show: one, all equal, or all censored."""
    censored = int(is_censored(samples).sum())
    if censored == len(samples) or (censored == 0 and np.ptp(face_value(samples)) == 0):
        alike = ", with one value" if censored < len(samples) else ""
        raise InsufficientData(
            f"Too few data: {method} needs detected values that vary. There are {len(samples)} "
            f"samples, {censored} of them censored{alike}."
        )


def censoring_cautions(samples: pd.DataFrame) -> list[str]:
    """Cautions that belong beside any result from these samples."""
    cautions: list[str] = []
    share = is_censored(samples).mean() if len(samples) else 0.0
    if share > 0.5:
        cautions.append(
            scoped(
                "record",
                "censored-share",
                f"{share:.0%} of the values are censored. With over half censored, the size of a "
                "trend rests on the model more than on the data.",
                serious=True,
            )
        )
    elif share > 0.25:
        cautions.append(
            scoped(
                "record",
                "censored-share",
                f"{share:.0%} of the values are censored: treat a trend's size with care.",
            )
        )
    below = samples[samples["low"].to_numpy() == -np.inf]
    if len(below) >= 4:
        time, limits = decimal_year(below["date"]), below["high"].to_numpy()
        early = np.median(limits[time <= np.quantile(time, 0.1)])
        late = np.median(limits[time >= np.quantile(time, 0.9)])
        if early != late:
            cautions.append(
                scoped(
                    "record",
                    "limit-changes",
                    f"The detection limit {'falls' if late < early else 'rises'} during the "
                    f"record, from about {early:g} to {late:g}. Limits are treated as limits, "
                    "never as values.",
                )
            )
    return cautions


def substitution_cautions(samples: pd.DataFrame) -> list[str]:
    """A caution where many detected values equal the minimum, as substituted limits would."""
    detected = samples["high"].to_numpy()[~is_censored(samples)]
    if len(detected) < 12 or detected.min() == detected.max():
        return []
    count = int((detected == detected.min()).sum())
    if count < 0.2 * len(samples):
        return []
    return [
        Caution(
            "substituted-limit",
            f"{count} of {len(samples)} values are exactly {detected.min():g}, the minimum. A "
            "detection limit may have been substituted; if so, declare it under [[data.limits]] in "
            "study.toml.",
        )
    ]
