"""Seasonal Kendall's adapter."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Literal

from wqnb.analysis.inputs import C, is_simulated, remember
from wqnb.analysis.methods.base import EstimateGroup, Method
from wqnb.core.estimates import Estimate, TrendTest, sizes_of
from wqnb.core.kendall import KendallResult, flow_kendall, seasonal_kendall
from wqnb.core.kendall.fit import MOST_CENSORED_TO_ADJUST, kendall_test
from wqnb.core.kendall.robust_test import robust_kendall
from wqnb.data import formatting
from wqnb.data.record import Years, in_years
from wqnb.data.scale import has_true_zero, measure_name
from wqnb.errors import Error, InsufficientData
from wqnb.validation import SettingsTable

_FEWEST_SAMPLES = 10
_FEWEST_YEARS = 3


class KendallSettings(SettingsTable):
    """Arguments of `seasonal_kendall`. The unadjusted test is always run as well."""

    seasons: Literal[12, 6, 4, 3, 2, 1, "auto"] = "auto"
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
    censoring: Literal["highest-limit", "intervals", "auto"] = "auto"


@lru_cache(maxsize=64)
def _with_curve(own: KendallSettings, flow_adjustment: str) -> KendallSettings:
    return own.model_copy(update={"flow_adjustment": flow_adjustment})


class Kendall(Method):
    """The test on concentration as measured, flow-adjusted, and on flow."""

    name = "seasonal_kendall"
    settings_table = KendallSettings
    quantity = "concentration"
    meaning = "the typical steady drift in {}, from the first year to the last"
    is_quick = True
    period_rank = 2
    met_by_robust_test = ("limit-ties", "no-variance")

    def _test(self, flow_adjustment: str) -> KendallResult:
        self.require_chosen()
        own = _with_curve(self.settings.seasonal_kendall, flow_adjustment)
        years = self.inputs.years
        confidence = self.settings.confidence

        def test() -> KendallResult:
            sampled = self.record.sample_years[in_years(self.record, years)].tolist()
            if len(sampled) < _FEWEST_SAMPLES or len(set(sampled)) < _FEWEST_YEARS:
                raise InsufficientData(
                    f"Too few data: a reported trend needs {_FEWEST_SAMPLES} samples in "
                    f"{_FEWEST_YEARS} years. There are {len(sampled)} in {len(set(sampled))}."
                )
            most_censored = 1.0 if is_simulated(self.inputs) else MOST_CENSORED_TO_ADJUST
            options = own.model_dump() | {"confidence": confidence}
            return kendall_test(self.record, years, options, most_censored)

        return remember(self.inputs, (own, years, confidence), test)

    def measured(self) -> KendallResult:
        """The test on concentration as measured."""
        return self._test("none")

    def adjusted(self) -> KendallResult:
        """The test on flow-adjusted concentration."""
        if self.settings.seasonal_kendall.flow_adjustment == "none":
            raise InsufficientData("Flow adjustment is switched off in the settings.")
        return self._test(self.settings.seasonal_kendall.flow_adjustment)

    def on_flow(self) -> KendallResult:
        """The test on flow. It is read beside that on concentration, and never stands alone."""
        self.check()
        own = self.settings.seasonal_kendall
        options = self.inputs.years, own.seasons, own.serial_correlation, self.settings.confidence
        return remember(self.inputs, ("flow", options), lambda: flow_kendall(self.record, *options))

    def check(self) -> None:
        self._main_test()  # the test itself is the quickest check

    def _main_test(self) -> KendallResult:
        with suppress(Error):
            return self.adjusted()
        return self.measured()

    def headline(self) -> Estimate:
        return self._main_test().estimate()

    def robust(self) -> dict[str, TrendTest]:
        test = self._main_test()
        compute = partial(
            robust_kendall,
            test.samples,
            self.record.first_month,
            test.settings["seasons"],
            logarithmic=has_true_zero(self.record),
            flow_adjusted=test.flow_fit is not None,
            confidence=self.settings.confidence,
        )
        return {test.quantity: remember(self.inputs, ("robust", test), compute)}

    def estimate_groups(self) -> list[EstimateGroup]:
        estimate_groups = [EstimateGroup(self.quantity, lambda: [self.measured().estimate()])]
        if self.settings.seasonal_kendall.flow_adjustment != "none":
            adjusted = "flow_adjusted_concentration"
            estimate_groups.append(EstimateGroup(adjusted, lambda: [self.adjusted().estimate()]))
        return [*estimate_groups, EstimateGroup("flow", lambda: [self.on_flow().estimate()])]

    def explanations(self) -> Iterator[str]:
        measured = self.measured()
        if (p_value := measured.homogeneity.p_value) < 0.05:
            yield (
                f"The seasons disagree ({formatting.p_text(p_value)}), and methods weigh them "
                "differently."
            )
        if (flow := self.on_flow()).p_value < 0.05:
            yield (
                f"Flow has a trend of its own ({sizes_of(flow.estimate())[0]}, "
                f"{formatting.p_text(flow.p_value)}), and each method removes flow's effect in "
                f"its own way. As measured, {measure_name(self.record)} changed by "
                f"{sizes_of(measured.estimate())[0]}."
            )

    def for_simulations(self, inputs: C) -> C:
        """With the choices that the record's own test made, whatever simulated samples suggest."""
        try:
            test = self._main_test()
        except Error:
            return inputs
        own = {name: test.settings[name] for name in KendallSettings.model_fields}
        return replace(inputs, settings=inputs.settings.changed({self.name: own}))

    def period_changes(self, pairs: list[Years]) -> dict[Years, tuple[float, bool]]:
        self.require_chosen()
        if not has_true_zero(self.record):
            raise InsufficientData("Periods are compared by percents, and this quantity has none.")
        options = self.settings.seasonal_kendall.model_dump(exclude={"flow_adjustment"})
        level = 1 - self.settings.confidence
        changes = {}
        for done, pair in enumerate(pairs):
            if self.inputs.progress:
                self.inputs.progress(done, len(pairs))
            with suppress(InsufficientData):
                test = seasonal_kendall(self.record, pair, **options)
                changes[pair] = test.estimate().change_percent, test.p_value < level
        return changes
