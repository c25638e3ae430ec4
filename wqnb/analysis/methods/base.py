"""The one interface between a method's numerics and the rest of wqnb."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from wqnb.analysis.inputs import AnalysisInputs, C
from wqnb.core.estimates import Estimate, TrendTest
from wqnb.core.interval import Interval
from wqnb.data import calendar
from wqnb.data.cautions import Caution, bearing_on, cautions_in
from wqnb.data.coverage import ALL_MONTHS
from wqnb.data.display_names import method_title
from wqnb.data.record import Years
from wqnb.data.scale import log_scale_cautions
from wqnb.errors import InsufficientData
from wqnb.validation import SettingsTable


class EstimateGroup(NamedTuple):
    """Estimates that stand or fall together. ``quantity`` names their row if they fall."""

    quantity: str
    estimates: Callable[[], list[Estimate]]


class SimulatedTest(NamedTuple):
    """A test's outcome: whether it rejects, its |z|, and its log change with the standard error."""

    significant: float
    score: float
    change: float
    error: float

    @classmethod
    def of(
        cls, p_value: float, percent: float, limits: Interval, confidence: float
    ) -> "SimulatedTest":
        """From a p-value, and a percent change with its limits."""
        with np.errstate(divide="ignore", invalid="ignore"):
            change, low, high = np.log1p(np.array([percent, *limits]) / 100)
            error = (high - low) / (2 * special.ndtri(0.5 + confidence / 2))
        score = -special.ndtri(np.maximum(p_value, 1e-300) / 2)
        return cls(p_value < 1 - confidence, score, change, error)


class Method(ABC):
    """A method at work on one record. An adapter must have `check` and `headline`, and no more.

    Whatever the record cannot support raises `InsufficientData`.
    """

    name: ClassVar[str]
    settings_table: ClassVar[type[SettingsTable]]
    quantity: ClassVar[str]
    """What its main estimate is of."""
    meaning: ClassVar[str]
    """What its headline estimates, with {} for the quantity."""
    is_quick: ClassVar[bool] = False
    """Whether `quick_headline` can follow a click."""
    is_slow_to_test: ClassVar[bool] = False
    """Whether its `trend_test` takes so long that the finding asks for it only when it must."""
    period_rank: ClassVar[int] = 0
    """From 1, if it has `period_changes`: its place among the methods to try for them."""
    met_by_robust_test: ClassVar[tuple[str, ...]] = ()
    """The codes of its cautions that do not apply to `robust`."""

    def __init__(self, inputs: AnalysisInputs) -> None:
        self.inputs = inputs
        self.record = inputs.record
        self.settings = inputs.settings

    def require_chosen(self) -> None:
        """Refuse if the settings leave this method out."""
        if self.name not in self.settings.methods:
            title = method_title(self.name)
            raise InsufficientData(f"{title} is not among the methods in the settings.")

    def require_true_zero(self) -> None:
        """Refuse a quantity that a method on logarithms does not suit."""
        for caution in log_scale_cautions(self.record, method_title(self.name)):
            raise InsufficientData(caution.text)

    @abstractmethod
    def check(self) -> None:
        """Refuse a record that lacks what the method needs, with little or no fitting."""

    @abstractmethod
    def headline(self) -> Estimate:
        """Its trend in concentration, adjusted for flow where it can be."""

    def cautions(self) -> tuple[Caution, ...]:
        """The cautions on its headline: its own, and those of the record that bear on it."""
        return self.headline().cautions

    def quick_headline(self) -> Estimate:
        """The same change, with no work that it can do without. A slow test may be left out."""
        return self.headline()

    def estimate_groups(self) -> list[EstimateGroup]:
        """All its estimates. If it has no headline, only the first group is tried."""
        return [EstimateGroup(self.quantity, lambda: [self.headline()])]

    def robust(self) -> dict[str, TrendTest]:
        """By quantity, its headline and any flux under a test allowing for serial correlation."""
        return {}

    def trend_test(self) -> TrendTest | None:
        """The test that counts: the robust one, or its own if it offers no other."""
        headline = self.quick_headline()
        if robust := self.robust():
            return robust[headline.quantity]
        if np.isnan([headline.change_low, headline.change_high, headline.p_value]).any():
            return None
        percents = headline.change_percent, headline.change_low, headline.change_high
        estimate, low, high = np.log1p(np.array(percents) / 100)
        return TrendTest(estimate, Interval(low, high), headline.p_value, "its own test")

    def months(self) -> tuple[int, ...] | None:
        """The months that it is confined to, if it is."""
        return None

    def models_laboratories(self) -> bool:
        """Whether its headline leaves out steps between laboratories."""
        return False

    def columns(self) -> dict[str, Any]:
        """What it adds to its rows of trends.csv."""
        return {}

    def annual(self) -> pd.DataFrame | None:
        """Its values by year, in columns of annual.csv, if it has any."""
        return None

    def annual_months(self) -> str:
        """The months that each of those values is for, such as ``Oct-Sep`` for water years."""
        return calendar.list_months(self.months() or ALL_MONTHS)

    def explanations(self) -> Iterator[str]:
        """What it sees in the record that makes methods differ."""
        return iter(())

    def period_changes(self, pairs: list[Years]) -> dict[Years, tuple[float, bool]]:
        """For many periods, the percent change and whether it is significant."""
        raise NotImplementedError

    def period_cautions(self) -> tuple[Caution, ...]:
        """The cautions that bear on all of those."""
        return cautions_in(bearing_on(self.record.notes, "values"))

    def is_calibrated(self) -> bool:
        """Whether calibration takes it in."""
        return True

    def for_simulations(self, inputs: C) -> C:
        """The inputs, changed so that this method can test hundreds of simulated records."""
        return inputs

    def simulated_test(self) -> SimulatedTest:
        """How its test comes out, for calibration."""
        found = self.quick_headline()
        limits = Interval(found.change_low, found.change_high)
        return SimulatedTest.of(found.p_value, found.change_percent, limits, found.confidence)
