"""The settings of an analysis: the ``[settings]`` table of study.toml."""

import datetime
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from wqnb.data import units
from wqnb.data.record import check_years
from wqnb.errors import InputError

T = TypeVar("T", bound=BaseModel)
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
Month = Annotated[int, Field(ge=1, le=12)]
Period = Annotated[tuple[int, int], AfterValidator(check_years)]
Method = Literal["seasonal_kendall", "wrtds", "qwtrend", "regression"]


class Table(BaseModel):
    """A table of settings. It cannot be changed, and a misspelt key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class KendallSettings(Table):
    """Arguments of `seasonal_kendall`. The unadjusted test is always run as well."""

    seasons: Literal[12, 6, 4, 3, 2, 1, "auto"] = 12
    flow_adjustment: Literal[
        "none",
        "lowess",
        "log-quadratic",
        "best-fit",
        "linear",
        "log",
        "inverse",
        "hyperbolic",
        "quadratic",
    ] = "lowess"
    aggregate: Literal["median", "mean", "first", "middle"] = "median"
    serial_correlation: Literal[True, False, "auto"] = "auto"
    censoring: Literal["highest-limit", "intervals"] = "highest-limit"


class WrtdsFitSettings(Table):
    """Arguments of `wrtds`."""

    time_width: Positive = 7.0
    flow_width: Positive = 2.0
    season_width: Positive = 0.5
    min_samples: Annotated[int, Field(ge=10)] = 100
    min_uncensored: Annotated[int, Field(ge=7)] = 50
    edge_adjust: bool = True
    wall: datetime.date | None = None
    cut_flow: bool = True
    blank_gaps: bool = True
    rho: Fraction = 0.9


class WrtdsSettings(WrtdsFitSettings):
    """With those of flow normalisation and the bootstrap."""

    months: tuple[Month, Month] | None = None
    flow_window: Annotated[int, Field(ge=1)] | None = None
    flow_break: datetime.date | None = None
    replicates: Annotated[int, Field(ge=9)] = 500
    band_replicates: Annotated[int, Field(ge=9)] = 100
    block_days: Annotated[int, Field(ge=1)] = 200
    goal_percent: Annotated[float, Field(gt=-100)] = -15.0


class QwtrendSettings(Table):
    """Arguments of `qwtrend`, and the levels of its exceedance chart."""

    error_model: Literal[1, 2, 3] = 3
    strict: bool = True
    exceedance_levels: tuple[Positive, ...] = ()


class RegressionSettings(Table):
    """Arguments of `regression_trend`."""

    flow_degree: Literal[0, 1, 2] = 2
    time_degree: Literal[0, 1, 2] = 2
    steps: tuple[datetime.date, ...] = ()


class CalibrationSettings(Table):
    """Whether a batch run calibrates, and the arguments of `calibrate`."""

    run: bool = False
    simulations: Annotated[int, Field(ge=20)] = 200
    changes: tuple[Annotated[float, Field(gt=-100)], ...] = (-10.0, -25.0, -50.0)
    samples_per_year: Annotated[int, Field(ge=2, le=365)] | None = None
    qwtrend: bool = False


def _flow_unit(unit: str) -> str:
    units.flow_size(unit)
    return unit


def _flux_unit(unit: str) -> str:
    units.flux_size(unit)
    return unit


class Settings(Table):
    """Every setting, with its default. docs/study.md describes them."""

    methods: tuple[Method, ...] = ("seasonal_kendall", "wrtds", "qwtrend", "regression")
    years: Period | None = None
    first_month: Month = 10
    confidence: Fraction = 0.9
    same_day: Literal["keep", "first", "median"] = "keep"
    seed: Annotated[int, Field(ge=0)] = 0
    flow_unit: Annotated[str, AfterValidator(_flow_unit)] = "m3/s"
    flux_unit: Annotated[str, AfterValidator(_flux_unit)] = "kg/day"
    seasonal_kendall: KendallSettings = KendallSettings()
    wrtds: WrtdsSettings = WrtdsSettings()
    qwtrend: QwtrendSettings = QwtrendSettings()
    regression: RegressionSettings = RegressionSettings()
    calibration: CalibrationSettings = CalibrationSettings()

    def changed(self, changes: Mapping[str, Any], where: str = "settings") -> "Settings":
        """These settings with some changed, such as ``{"wrtds": {"flow_window": 7}}``.

        TOML has no null, so ``false`` switches off a setting that is optional.
        """
        return validate(Settings, _switch_off(Settings, overlay(self.model_dump(), changes)), where)


def overlay(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables, with ``changes`` laid over ``base``."""
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = overlay(base[key], value) if nested else value
    return merged


def _switch_off(model: Any, values: dict[str, Any]) -> dict[str, Any]:
    for name, field in model.model_fields.items():
        if field.default is None and values[name] is False:
            values[name] = None
        elif isinstance(field.default, Table) and isinstance(values[name], dict):
            _switch_off(type(field.default), values[name])
    return values


def validate(model: type[T], values: Mapping[str, Any], where: str) -> T:
    """Make a table of settings, or raise an InputError that names each fault."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            key, problem = ".".join(map(str, fault["loc"])), fault["msg"]
            if fault["type"] == "extra_forbidden":
                problem = "there is no such setting; check its spelling and its table"
            value = "" if fault["type"] == "missing" else f" = {fault['input']!r}"
            faults.append(f"{key}{value}: {problem.removeprefix('Value error, ')}")
        raise InputError(f"In {where}: {'; '.join(faults)}.") from None
