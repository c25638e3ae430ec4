"""The settings of an analysis: the ``[settings]`` table of study.toml."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from wqnb.core.loads.estimators import DEFAULT_METHOD, load_method
from wqnb.data import units
from wqnb.data.record import check_years
from wqnb.errors import check_choice
from wqnb.validation import NO_SUCH_SETTING, Fraction, SettingsTable, faults_in, validate

Month = Annotated[int, Field(ge=1, le=12)]
Period = Annotated[tuple[int, int], AfterValidator(check_years)]

_LONGEST_PERIOD = 300

METHOD_TABLES: dict[str, type[SettingsTable]] = {}
"""Each method's table of settings, in the order of reports. Its adapter enters it here."""


class CalibrationSettings(SettingsTable):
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


def _method_name(name: str) -> str:
    check_choice("a method", name, METHOD_TABLES)
    return name


MethodName = Annotated[str, AfterValidator(_method_name)]


def _finding_method(name: str) -> str:
    check_choice("a method", name, ["robust_regression", *METHOD_TABLES])
    return name


class FindingSettings(SettingsTable):
    """The method that must give the finding. With none, the sampling decides."""

    method: Annotated[str, AfterValidator(_finding_method)] | None = None


class LoadSettings(SettingsTable):
    """Whether a record gets loads, and by which method.

    By default masses and counts do, but not oxygen, conductance, turbidity or the like.
    """

    run: bool | Literal["usual"] = "usual"
    method: Annotated[str, AfterValidator(load_method)] = DEFAULT_METHOD


class CoverageSettings(SettingsTable):
    """What a record needs to enter a common period.

    ``years`` and ``seasons`` are the shares that must be sampled. A sample must lie within ``ends``
    years of each end; 0 asks for none.
    """

    years: Annotated[float, Field(ge=0, le=1)] = 0.8
    seasons: Annotated[float, Field(ge=0, le=1)] = 0.7
    ends: Annotated[int, Field(ge=0)] = 1


def _length_or_years(period: Any) -> Any:
    if isinstance(period, list | tuple) and check_years(period)[1] - period[0] < _LONGEST_PERIOD:
        return tuple(period)
    if type(period) is not int or not 1 <= period <= _LONGEST_PERIOD:
        raise ValueError("write a number of years, such as 10, or both ends, such as [1995, 2020]")
    return period


LatestOrPeriod = Annotated[int | tuple[int, int], BeforeValidator(_length_or_years)]
Way = Literal["higher", "lower", "neither"]


class Settings(SettingsTable):
    """Every setting, with its default. docs/study.md describes them.

    Each registered method has a table of its own here too, such as ``settings.wrtds``. The
    method's adapter defines it.
    """

    model_config = ConfigDict(frozen=True, extra="allow")  # for the methods' tables

    methods: tuple[MethodName, ...] = Field(default_factory=lambda: tuple(METHOD_TABLES))
    years: Period | None = None
    first_month: Month = 10
    confidence: Fraction = 0.9
    same_day: Literal["keep", "first", "median"] = "keep"
    seed: Annotated[int, Field(ge=0)] = 0
    flow_unit: Annotated[str, AfterValidator(_flow_unit)] = "m3/s"
    flux_unit: Annotated[str, AfterValidator(_flux_unit)] = "kg/day"
    periods: tuple[LatestOrPeriod, ...] | None = None
    last_year: Annotated[int, Field(ge=1700, le=2200)] | None = None
    status_years: LatestOrPeriod = 5
    coverage: CoverageSettings = CoverageSettings()
    better: Way | None = None
    appendix: bool = False
    finding: FindingSettings = FindingSettings()
    loads: LoadSettings = LoadSettings()
    calibration: CalibrationSettings = CalibrationSettings()

    if TYPE_CHECKING:

        def __getattr__(self, method: str) -> Any: ...

    @model_validator(mode="before")
    @classmethod
    def _with_method_tables(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Give each method its table, and refuse any key that is neither that nor a field."""
        unknown = sorted(values.keys() - cls.model_fields.keys() - METHOD_TABLES.keys())
        faults = [f"{key} = {values[key]!r}: {NO_SUCH_SETTING}" for key in unknown]
        tables = {}
        for name, table in METHOD_TABLES.items():
            try:
                tables[name] = table.model_validate(_switch_off(table, values.get(name, {})))
            except ValidationError as error:
                faults += faults_in(error, name)
        if faults:
            raise ValueError("; ".join(faults))
        return values | tables

    def changed(self, changes: Mapping[str, Any], where: str = "settings") -> "Settings":
        """These settings with some changed, such as ``{"wrtds": {"flow_window": 7}}``.

        TOML has no null, so ``false`` switches off a setting that is optional.
        """
        unset = {"first_month"} - self.model_fields_set  # until it is set, a record's own holds
        values = overlay(self.model_dump(exclude=unset), changes)
        return validate(Settings, _switch_off(Settings, values), where)


def overlay(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables, with ``changes`` laid over ``base``."""
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = overlay(base[key], value) if nested else value
    return merged


def _switch_off(table: type[SettingsTable], values: Any) -> Any:
    """The values for a table, with None in place of ``false`` for each optional setting."""
    if not isinstance(values, dict):
        return values
    values = dict(values)
    for name, field in table.model_fields.items():
        if field.default is None and values.get(name) is False:
            values[name] = None
        elif isinstance(field.default, SettingsTable) and name in values:
            values[name] = _switch_off(type(field.default), values[name])
    return values
