"""Criteria for a river's state, and whether a record meets them."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from wqnb.analysis.inputs import AnalysisInputs
from wqnb.analysis.load_criteria import (
    LimitUnit,
    LoadQuestion,
    LoadStatistic,
    load_reduction,
    mean_load,
)
from wqnb.analysis.settings import Month, Period
from wqnb.core.loads.load_units import basis_of
from wqnb.core.status import Statistic, Status
from wqnb.data import formatting, units
from wqnb.data.record import Record
from wqnb.errors import InsufficientData
from wqnb.validation import SettingsTable

_AMOUNT = re.compile(r"\s*(-?[\d.]+(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
Texts = Annotated[tuple[str, ...], BeforeValidator(lambda v: (v,) if isinstance(v, str) else v)]


@dataclass(frozen=True)
class StatisticKind:
    """One kind of statistic that a criterion can limit. Some take a number, as a percentile does.

    ``spelling`` matches its name in study.toml and captures any number, which must lie inside
    ``allowed``. The number of a share is a level in the criterion's unit, and its value a percent.
    A statistic of samples has ``compute``, and one of loads has ``of_loads`` in its place.
    """

    spelling: str
    example: str
    title: Callable[[str], str]
    compute: Callable[[Status, float], Statistic] | None = None
    allowed: tuple[float, float] = (-np.inf, np.inf)
    is_share: bool = False
    of_loads: Callable[[AnalysisInputs, LoadQuestion], LoadStatistic] | None = None
    has_baseline: bool = False


STATISTICS = {
    "median": StatisticKind("median", "median", lambda _: "median", lambda s, _: s.median),
    "mean": StatisticKind("mean", "mean", lambda _: "mean", lambda s, _: s.mean),
    "percentile": StatisticKind(
        r"(?:p|percentile)[ _]?([\d.]+)|([\d.]+)(?:st|nd|rd|th)?[ _]percentile",
        "percentile_95",
        lambda number: f"{formatting.ordinal(number)} percentile",
        Status.percentile,
        allowed=(0, 100),
    ),
    "percent_above": StatisticKind(
        r"percent[ _]above[ _](-?[\d.]+(?:e[-+]\d+)?)",
        "percent_above_260",
        lambda level: f"share of samples above {level}",
        Status.percent_above,
        is_share=True,
    ),
    "load": StatisticKind("load", "load", lambda _: "mean load", of_loads=mean_load),
    "load_reduction": StatisticKind(
        r"load[ _]reduction",
        "load_reduction",
        lambda _: "reduction in load",
        is_share=True,
        of_loads=load_reduction,
        has_baseline=True,
    ),
}
"""Every statistic, by the start of its name in status.csv."""


class NamedStatistic(NamedTuple):
    """A statistic as a criterion or a row of status.csv names it: its kind, and any number."""

    key: str
    number: str

    @classmethod
    def parse(cls, text: str) -> "NamedStatistic":
        """From any spelling that `STATISTICS` knows."""
        for key, kind in STATISTICS.items():
            if found := re.fullmatch(kind.spelling, text.strip().casefold()):
                if found.lastindex is None:
                    return cls(key, "")
                if kind.allowed[0] < (number := float(found[found.lastindex])) < kind.allowed[1]:
                    return cls(key, f"{number:.12g}")
        *others, last = (f'"{kind.example}"' for kind in STATISTICS.values())
        raise ValueError(f"write {', '.join(others)} or {last}")

    @property
    def kind(self) -> StatisticKind:
        """Its row of `STATISTICS`."""
        return STATISTICS[self.key]

    @property
    def title(self) -> str:
        """Its name for a reader, such as ``95th percentile``."""
        return self.kind.title(self.number)

    def __str__(self) -> str:
        return f"{self.key}_{self.number}" if self.number else self.key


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
    months: tuple[Month, Month] | None = None
    baseline: Period | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_unit_apart(cls, values: Any) -> Any:
        limit = values.get("limit") if isinstance(values, dict) else None
        if isinstance(limit, str) and (found := _AMOUNT.fullmatch(limit)):
            unit = found[2]
            with suppress(ValueError):  # a wrong name is reported with its own field
                if NamedStatistic.parse(str(values.get("statistic"))).kind.is_share:
                    unit = ""
            return {"unit": unit} | values | {"limit": found[1]}
        return values

    @field_validator("statistic")
    @classmethod
    def _is_statistic(cls, text: str) -> str:
        return str(NamedStatistic.parse(text))

    @model_validator(mode="after")
    def _suits_its_statistic(self) -> "Criterion":
        kind = NamedStatistic.parse(self.statistic).kind
        if kind.has_baseline != (self.baseline is not None):
            raise ValueError(
                '"load_reduction", and it alone, needs a baseline such as [1990, 1999]'
            )
        if self.months and not kind.of_loads:
            raise ValueError("only a criterion on loads can have months")
        if kind.of_loads and not kind.is_share:
            LimitUnit.parse(self.unit)
        return self

    @property
    def is_share(self) -> bool:
        """Whether its statistic is a percent: of samples, or of a baseline."""
        return NamedStatistic.parse(self.statistic).kind.is_share

    def in_unit(self, value: float, record: Record) -> float:
        """One of its numbers in a record's unit. A doubt about units is never guessed away.

        A limit "as N" is converted exactly for samples "as NO3", and so are the like.
        """
        unit = record.unit
        if self.unit and not unit:
            raise InsufficientData(
                f"The criterion is in {self.unit}, and the samples state no unit. Give theirs "
                "under [data.units]."
            )
        if not self.unit:
            if unit and units.family(unit) != units.standard_unit(unit):
                raise InsufficientData(f"The samples are in {unit}: give the criterion a unit too.")
            return value
        theirs = basis_of(record)
        own = units.split_basis(self.unit)[1]
        factor = units.basis_factor(unit, own or theirs, theirs or own)
        if np.isnan(converted := units.convert(value, self.unit, unit) * factor):
            stated = f"{units.split_basis(unit)[0]} as {theirs}" if theirs else unit
            raise InsufficientData(f"The criterion is in {self.unit}, and the samples in {stated}.")
        return converted


def statistic_of(status: Status, name: str, criterion: Criterion | None = None) -> Statistic:
    """A statistic by its name. Any level in the name is in the criterion's unit."""
    named = NamedStatistic.parse(name)
    if named.kind.compute is None:
        raise ValueError(f"{name} is a statistic of loads, not of samples.")
    number = float(named.number or "nan")
    if criterion and named.kind.is_share:
        number = criterion.in_unit(number, status.record)
    return named.kind.compute(status, number)


def judgement(statistic: Statistic | LoadStatistic, limit: float, bound: str) -> str:
    """``meets`` or ``fails`` where the whole interval does, and otherwise ``too close to call``."""
    low, high = statistic.interval
    if bound == "at least":
        low, high, limit = -high, -low, -limit
    return "meets" if high <= limit else "fails" if low > limit else "too close to call"
