"""Criteria for a river's state, and whether a record meets them."""

import re
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from wqnb.core.status import Statistic, Status
from wqnb.data import units
from wqnb.errors import InsufficientData
from wqnb.validation import SettingsTable

_AMOUNT = re.compile(r"\s*(-?[\d.]+(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_PERCENTILE = re.compile(r"(?:p|percentile)[ _]?([\d.]+)|([\d.]+)(?:st|nd|rd|th)?[ _]percentile")
_ABOVE = re.compile(r"percent[ _]above[ _](-?[\d.]+)")
Texts = Annotated[tuple[str, ...], BeforeValidator(lambda v: (v,) if isinstance(v, str) else v)]


class Criterion(SettingsTable):
    """``[[criteria]]``: a limit on one statistic of one parameter.

    ``unit`` is that of the limit; for ``percent_above_X`` it is that of X, and the limit a percent.
    """

    parameter: str
    statistic: str
    limit: Annotated[float, Field(allow_inf_nan=False)]
    unit: str = ""
    bound: Literal["at most", "at least"] | None = None
    stations: Texts = ()
    name: str = ""

    @model_validator(mode="before")
    @classmethod
    def _with_unit_apart(cls, values: Any) -> Any:
        limit = values.get("limit") if isinstance(values, dict) else None
        if isinstance(limit, str) and (found := _AMOUNT.fullmatch(limit)):
            above = "above" in str(values.get("statistic"))
            return {"unit": "" if above else found[2]} | values | {"limit": found[1]}
        return values

    @field_validator("statistic")
    @classmethod
    def _is_statistic(cls, text: str) -> str:
        name = text.strip().casefold()
        if (found := _PERCENTILE.fullmatch(name)) and 0 < float(found[1] or found[2]) < 100:
            return f"percentile_{float(found[1] or found[2]):g}"
        if found := _ABOVE.fullmatch(name):
            return f"percent_above_{float(found[1]):.12g}"
        if name not in ("median", "mean"):
            raise ValueError('write "median", "mean", "percentile_95" or "percent_above_260"')
        return name

    @property
    def is_share(self) -> bool:
        """Whether its statistic is a percent of samples."""
        return self.statistic.startswith("percent_above")

    def in_unit(self, value: float, unit: str) -> float:
        """One of its numbers in a record's unit. A doubt about units is never guessed away."""
        if self.unit and not unit:
            raise InsufficientData(
                f"The criterion is in {self.unit}, and the samples state no unit. Give theirs "
                "under [data.units]."
            )
        if not self.unit:
            if unit and units.family(unit) != units.standard_unit(unit):
                raise InsufficientData(f"The samples are in {unit}: give the criterion a unit too.")
            return value
        bases = {units.split_basis(one)[1] for one in (unit, self.unit)} - {""}
        if np.isnan(converted := units.convert(value, self.unit, unit)) or len(bases) > 1:
            raise InsufficientData(f"The criterion is in {self.unit}, and the samples in {unit}.")
        return converted


def statistic_of(status: Status, name: str, criterion: Criterion | None = None) -> Statistic:
    """A statistic by its name. Any level in the name is in the criterion's unit."""
    if name in ("median", "mean"):
        return status.median if name == "median" else status.mean
    kind, _, number = name.rpartition("_")
    if kind == "percentile":
        return status.percentile(float(number))
    level = criterion.in_unit(float(number), status.record.unit) if criterion else float(number)
    return status.percent_above(level)


def judgement(statistic: Statistic, limit: float, bound: str) -> str:
    """``meets`` or ``fails`` where the whole interval does, and otherwise ``too close to call``."""
    low, high = statistic.interval
    if bound == "at least":
        low, high, limit = -high, -low, -limit
    return "meets" if high <= limit else "fails" if low > limit else "too close to call"
