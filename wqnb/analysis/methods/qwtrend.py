"""QWTREND's adapter."""

from dataclasses import replace
from typing import Any

import pandas as pd

from wqnb.analysis.case import C, remember
from wqnb.analysis.methods.base import Method
from wqnb.analysis.settings import QwtrendSettings
from wqnb.core.qwtrend import QwtrendResult, compare_models, fit_models
from wqnb.core.qwtrend.compare import SEARCH_CAUTION, SEARCHED, usual_models
from wqnb.core.qwtrend.family import Family, Trends
from wqnb.core.qwtrend.prepare import prepare
from wqnb.core.qwtrend.robust import robust_qwtrend
from wqnb.core.qwtrend.trends import AttributeStep, describe, parse_trends
from wqnb.core.results import Estimate, Robust
from wqnb.errors import Error


class Qwtrend(Method):
    """The candidate models, and the one that is reported."""

    name = "qwtrend"
    settings_table = QwtrendSettings
    quantity = "flow_adjusted_concentration"
    meaning = (
        "the geometric mean of {}, from the start of the first calendar year to the end of the last"
    )
    met_by_robust_test = ("boundary-fit",)

    def family(self) -> Family:
        """The prepared record, which remembers each model's search."""
        self.require_chosen()
        options = self.case.years, self.settings.qwtrend.strict
        return remember(
            self.case, ("family", options), lambda: Family(prepare(self.record, *options))
        )

    def candidates(self) -> dict[str, Trends]:
        """The analyst's models, with the built-in ones that a table and a report need."""
        usual = usual_models(self.family().prepared.years)
        if not self.case.models:
            return usual
        own = {name: parse_trends(trends) for name, trends in self.case.models.items()}
        added = {}
        for name in ["null"] if self.case.choice in own else ["null", "one trend"]:
            if usual[name] not in own.values():
                added[f"{name}*" if name in own else name] = usual[name]
        return added | own

    def fits(self) -> dict[str, QwtrendResult]:
        """The candidates, all fitted with one error model."""
        family, models, errors = self.family(), self.candidates(), self.settings.qwtrend.error_model

        def fit() -> dict[str, QwtrendResult]:
            fits = fit_models(family, models, errors, self.case.progress)
            for name in models:
                if name.startswith(SEARCHED):
                    fits[name] = replace(fits[name], notes=(*fits[name].notes, SEARCH_CAUTION))
            return fits

        return remember(self.case, (family, errors, tuple(models.items())), fit)

    def model_table(self) -> pd.DataFrame:
        """Their GLR table."""
        return compare_models(self.fits())

    def reported(self) -> QwtrendResult:
        """The chosen model, or else one trend over the period."""
        fits, single = self.fits(), usual_models(self.family().prepared.years)["one trend"]
        return fits.get(self.case.choice) or next(q for q in fits.values() if q.terms == single)

    def check(self) -> None:
        self.family()

    def headline(self) -> Estimate:
        return self.reported().estimate(self.settings.confidence)

    def robust(self) -> dict[str, Robust]:
        fit, confidence = self.reported(), self.settings.confidence
        change = remember(self.case, (fit, confidence), lambda: robust_qwtrend(fit, confidence))
        return {self.quantity: change}

    def models_laboratories(self) -> bool:
        return any(isinstance(trend, AttributeStep) for trend in self.reported().terms)

    def columns(self) -> dict[str, Any]:
        table = self.model_table()
        return {
            "model": describe(self.reported().terms),
            "preferred_model": table.loc[table["preferred"].idxmax(), "trends"],
        }

    def annual(self) -> pd.DataFrame:
        return self.reported().annual()

    def is_calibrated(self) -> bool:
        return self.settings.calibration.qwtrend

    def for_simulations(self, case: C) -> C:
        """With the reported model alone, so that no fit is spent on the GLR table."""
        try:
            trends = tuple(map(str, self.reported().terms))
        except Error:
            return case
        return replace(case, models={"model": trends}, choice="model")
