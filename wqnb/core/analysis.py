"""One record, one period and one set of settings, through every method, each computed once."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from wqnb.core.kendall import KendallResult, flow_kendall, seasonal_kendall
from wqnb.core.outliers import OutlierScreen, screen_outliers
from wqnb.core.qwtrend import QwtrendResult, compare_models, fit_models
from wqnb.core.qwtrend.compare import SEARCH_CAUTION, SEARCHED, usual_models
from wqnb.core.qwtrend.family import Family, Trends
from wqnb.core.qwtrend.prepare import prepare
from wqnb.core.qwtrend.trends import parse_trends
from wqnb.core.regression import RegressionResult, regression_trend
from wqnb.core.results import METHODS, Estimate, Progress
from wqnb.core.settings import Settings, WrtdsFitSettings
from wqnb.core.wrtds import Bands, Bootstrap, WrtdsResult, wrtds
from wqnb.data.coverage import usual_period
from wqnb.data.record import Record, Years, check_years
from wqnb.errors import Cancelled, Error, InsufficientData

T = TypeVar("T")
_REMEMBERED = 96
_FEWEST_SAMPLES, _FEWEST_YEARS = 10, 3


@dataclass(frozen=True, eq=False)
class Analysis:
    """Every method's results for a record, as a batch run and the widgets get them.

    A result is computed when first asked for. One that the record cannot support raises
    `InsufficientData`. `dataclasses.replace` gives a variant that reuses whatever its change
    leaves valid, so a new period does not refit WRTDS.

    Attributes
    ----------
    models : mapping of name to trends as text
        The QWTREND models to compare. With none: no trend, one trend and two pieces.
    choice : str
        The model to report. With none, one trend over the period is reported.
    """

    record: Record
    settings: Settings = field(default_factory=Settings)
    models: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    choice: str = ""
    progress: Progress | None = field(default=None, repr=False)
    _memory: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def _remember(self, key: tuple[Hashable, ...], compute: Callable[[], T]) -> T:
        """A result, or the error that stood in for it, from the last few computed."""
        key = (self.record, *key)
        if (value := self._memory.pop(key, None)) is None:
            try:
                value = compute()
            except Cancelled:
                raise
            except Error as error:
                value = type(error)(*error.args)
        self._memory[key] = value
        for oldest in list(self._memory)[:-_REMEMBERED]:
            self._memory.pop(oldest, None)
        if isinstance(value, Error):
            raise type(value)(*value.args)
        return value

    def _require(self, method: str) -> None:
        if method not in self.settings.methods:
            raise InsufficientData(f"{METHODS[method]} is not among the methods in the settings.")

    @cached_property
    def years(self) -> Years:
        """The trend period: the one in the settings, cut to the samples, or else the usual one."""
        if self.settings.years is None:
            return usual_period(self.record)
        return self.record.between(check_years(self.settings.years)).years

    def _kendall(self, flow_adjustment: str) -> KendallResult:
        self._require("seasonal_kendall")
        options: dict[str, Any] = self.settings.seasonal_kendall.model_dump() | {
            "years": self.years,
            "flow_adjustment": flow_adjustment,
            "confidence": self.settings.confidence,
        }

        def test() -> KendallResult:
            sampled = self.record.between(self.years).sample_years
            if len(sampled) < _FEWEST_SAMPLES or len(set(sampled)) < _FEWEST_YEARS:
                raise InsufficientData(
                    f"Too few data: a reported trend needs {_FEWEST_SAMPLES} samples in "
                    f"{_FEWEST_YEARS} years. There are {len(sampled)} in {len(set(sampled))}."
                )
            return seasonal_kendall(self.record, **options)

        return self._remember(("kendall", *options.values()), test)

    @property
    def kendall(self) -> KendallResult:
        """Seasonal Kendall on concentration as measured."""
        return self._kendall("none")

    @property
    def kendall_adjusted(self) -> KendallResult:
        """Seasonal Kendall on flow-adjusted concentration."""
        if self.settings.seasonal_kendall.flow_adjustment == "none":
            raise InsufficientData("Flow adjustment is switched off in the settings.")
        return self._kendall(self.settings.seasonal_kendall.flow_adjustment)

    @property
    def kendall_flow(self) -> KendallResult:
        """Seasonal Kendall on flow."""
        own = self.settings.seasonal_kendall
        options = self.years, own.seasons, own.serial_correlation, self.settings.confidence
        _ = self.kendall  # the test on flow is read beside it, and never stands alone
        return self._remember(("flow", *options), lambda: flow_kendall(self.record, *options))

    @property
    def _fit_options(self) -> dict[str, Any]:
        return self.settings.wrtds.model_dump(include=set(WrtdsFitSettings.model_fields))

    @property
    def _normalization(self) -> dict[str, Any]:
        return self.settings.wrtds.model_dump(include={"months", "flow_window", "flow_break"})

    @property
    def _resampling(self) -> dict[str, Any]:
        return self._normalization | {
            "block_days": self.settings.wrtds.block_days,
            "rng": self.settings.seed,
            "confidence": self.settings.confidence,
        }

    def _wrtds_key(self, *what: Hashable) -> tuple[Hashable, ...]:
        return (*what, *self._fit_options.values(), *self._resampling.values())

    @property
    def wrtds(self) -> WrtdsResult:
        """The WRTDS fit, which always uses the whole record."""
        self._require("wrtds")
        options = self._fit_options
        return self._remember(("wrtds", *options.values()), lambda: wrtds(self.record, **options))

    @property
    def wrtds_annual(self) -> pd.DataFrame:
        """WRTDS's annual values."""
        fit = self.wrtds
        return self._remember(self._wrtds_key("annual"), lambda: fit.annual(**self._normalization))

    @property
    def _end_years(self) -> Years:
        _ = self.wrtds
        if self.years[0] == self.years[1]:
            raise InsufficientData("Too few data: a change needs two years, and there is one.")
        return self.years

    @property
    def change(self) -> pd.DataFrame:
        """The flow-normalised change from the first year to the last."""
        return self.wrtds.change(*self._end_years, **self._normalization)

    def bands(self, replicates: int | None = None) -> Bands:
        """WRTDS's bands. With as many replicates as the test uses, it needs no more refits."""
        fit, count = self.wrtds, replicates or self.settings.wrtds.band_replicates
        return self._remember(
            self._wrtds_key("bands", count),
            lambda: fit.bands(count, progress=self.progress, **self._resampling),
        )

    @property
    def _has_all_years(self) -> bool:
        key = self._wrtds_key(self.record, "bands", self.settings.wrtds.replicates)
        return isinstance(self._memory.get(key), Bands)

    @property
    def _bootstrap_is_ready(self) -> bool:
        """Whether the test and the bands can be had with no refit."""
        own = self.settings.wrtds
        tested = (
            self._wrtds_key(self.record, "bootstrap", self.years, own.replicates) in self._memory
        )
        banded = self._wrtds_key(self.record, "bands", own.band_replicates) in self._memory
        return banded and (tested or self._has_all_years)

    @property
    def bootstrap(self) -> Bootstrap:
        """The bootstrap test of that change."""
        years, count = self._end_years, self.settings.wrtds.replicates

        def test() -> Bootstrap:
            if self._has_all_years:
                return self.bands(count).bootstrap(*years)
            return self.wrtds.bootstrap(*years, count, progress=self.progress, **self._resampling)

        return self._remember(self._wrtds_key("bootstrap", years, count), test)

    @property
    def _family(self) -> Family:
        self._require("qwtrend")
        options = self.years, self.settings.qwtrend.strict
        return self._remember(("family", *options), lambda: Family(prepare(self.record, *options)))

    @property
    def _candidates(self) -> dict[str, Trends]:
        usual = usual_models(self._family.prepared.years)
        if not self.models:
            return usual
        own = {name: parse_trends(trends) for name, trends in self.models.items()}
        needed = ["null"] if self.choice in own else ["null", "one trend"]
        lacking = {name: usual[name] for name in needed if usual[name] not in own.values()}
        return {name + "*" * (name in own): trends for name, trends in lacking.items()} | own

    @property
    def qwtrend_models(self) -> dict[str, QwtrendResult]:
        """The candidate QWTREND models by name, all with one error model."""
        family, models, errors = self._family, self._candidates, self.settings.qwtrend.error_model

        def fit() -> dict[str, QwtrendResult]:
            fits = fit_models(family, models, errors, self.progress)
            for name in filter(lambda name: name.startswith(SEARCHED), models):
                fits[name] = replace(fits[name], notes=(*fits[name].notes, SEARCH_CAUTION))
            return fits

        return self._remember(("qwtrend", family, errors, *models.items()), fit)

    @property
    def model_table(self) -> pd.DataFrame:
        """Their GLR table."""
        return compare_models(self.qwtrend_models)

    @property
    def qwtrend(self) -> QwtrendResult:
        """The model to report: the chosen one, or else one trend over the period."""
        fits, single = self.qwtrend_models, usual_models(self._family.prepared.years)["one trend"]
        return fits.get(self.choice) or next(q for q in fits.values() if q.terms == single)

    def _regression(self, flow_trend: bool) -> RegressionResult:
        self._require("regression")
        options: dict[str, Any] = self.settings.regression.model_dump() | {
            "years": self.years,
            "confidence": self.settings.confidence,
            "flow_trend": flow_trend,
        }
        return self._remember(
            ("regression", *options.values()), lambda: regression_trend(self.record, **options)
        )

    @property
    def regression(self) -> RegressionResult:
        """The regression trends."""
        return self._regression(True)

    @property
    def outliers(self) -> OutlierScreen:
        """The screen for outliers."""
        return self._remember(("outliers",), lambda: screen_outliers(self.record))

    def headline(self, method: str) -> Estimate:
        """A method's trend in concentration, with flow's effect removed where it can be."""
        if method == "seasonal_kendall":
            with suppress(Error):
                return self.kendall_adjusted.estimate()
            return self.kendall.estimate()
        if method == "qwtrend":
            return self.qwtrend.estimate(self.settings.confidence)
        return (self.bootstrap if method == "wrtds" else self.regression).estimates()[0]

    def _quick_headline(self, method: str) -> Estimate:
        """The same, without regression's model of daily flow, which that trend does not need."""
        return (
            self._regression(False).estimates()[0]
            if method == "regression"
            else self.headline(method)
        )


def analyse(record: Record, years: Years | None, **changes: Any) -> Analysis:
    """An analysis of a bare record, with the default settings but for these."""
    given = {"years": years and check_years(years), "first_month": record.first_month, **changes}
    return Analysis(record, Settings().changed(given, "the arguments"))
