"""The one state that components share. It holds no widgets."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import traitlets

from wqnb.analysis.across_stations.survey import ParameterSurvey
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.inputs import with_memory_of
from wqnb.analysis.network_context import ShiftDecision
from wqnb.analysis.settings import Settings, overlay
from wqnb.data.record import Record, Years, check_years
from wqnb.errors import Error, InputError
from wqnb.study import Study, open_study
from wqnb.study.decisions.changes import UnsavedChange, changes_between, explained, without
from wqnb.study.decisions.record_decisions import ALL_STATIONS, ChosenPeriod, Decisions
from wqnb.study.decisions.store import save_decisions
from wqnb.study.network_survey import NetworkSurvey
from wqnb.study.study import survey_of, workspace_of
from wqnb.widgets.state.unsaved import DecisionHistory, UnsavedDecisions


class State(traitlets.HasTraits):
    """A study or a bare record, the station and parameter in view, and the decisions on them.

    Decisions stay unsaved, across changes of station, until `save`. Meanwhile a draft of them is
    kept in the study, which the next `DecisionBar` offers.

    Parameters
    ----------
    source : Study, Record or path
        A study, its folder, or a bare record. Decisions on a bare record cannot be saved.
    station : str, optional
        The study's station to show first. By default, its first.
    parameter : str, optional
        By default, the station's most sampled.

    Attributes
    ----------
    analysis : Analysis
        The results under the decisions as they stand. Observe it to follow every change.
    record : Record
        The record as read, with its excluded samples.
    study : Study or None
        The study, unless the source is a bare record.

    Examples
    --------
    >>> import wqnb
    >>> state = State(wqnb.demo_record("sim-decline"))
    >>> state.set_years((2000, 2015))
    >>> state.analysis.kendall.years
    (2000, 2015)
    """

    analysis = traitlets.Any(read_only=True)

    def __init__(
        self,
        source: Study | Record | str | os.PathLike[str],
        station: str | None = None,
        parameter: str | None = None,
    ) -> None:
        super().__init__()
        self.study: Study | None = None
        self._pending = UnsavedDecisions(None)
        self._undecided = Settings()
        self._survey: NetworkSurvey | None = None
        if isinstance(source, Record):
            self.record = source
            self._undecided = Settings(first_month=source.first_month)
            self._pending.held[self._key] = DecisionHistory(Decisions(), Decisions())
            self.set_trait("analysis", Analysis(source, self._undecided))
            return
        if not isinstance(source, Study | str | os.PathLike):
            raise InputError(
                f"A component needs a study, a Record or a State, not {type(source).__name__}."
            )
        self.study = source if isinstance(source, Study) else open_study(source)
        self._pending = UnsavedDecisions(self.study)
        self.select(self.study.stations.index[0] if station is None else station, parameter)

    @property
    def station(self) -> str:
        """The station in view."""
        return self.record.station

    @property
    def parameter(self) -> str:
        """The parameter in view."""
        return self.record.parameter

    @property
    def parameters(self) -> list[str]:
        """The parameters at this station."""
        return self.study.parameters(self.station) if self.study else [self.parameter]

    @property
    def years(self) -> Years:
        """The trend period."""
        return self.analysis.years

    @property
    def _key(self) -> tuple[str, str]:
        return self.station, self.parameter

    @property
    def _decisions(self) -> Decisions:
        return self._pending.held[self._key].current

    @property
    def unsaved(self) -> list[tuple[str, str]]:
        """The station and parameter of each record with unsaved decisions."""
        return list(self._pending.unsaved)

    def select(self, station: str, parameter: str | None = None) -> None:
        """Go to another record of the study. Unsaved decisions on this one are kept.

        Parameters
        ----------
        station : str
            The station's id, as text.
        parameter : str, optional
            By default the parameter stays if the station has it, and is else its most sampled.
        """
        if self.study is None:
            raise InputError(
                "A bare record has no other station: open a study to choose among them."
            )
        names = self.study.parameters(station)
        if parameter is None and names:
            parameter = self.parameter if self.analysis and self.parameter in names else names[0]
        record = workspace_of(self.study).as_read(station, parameter)
        saved = workspace_of(self.study).decisions(record)
        analysis = self.study.analysis(station, parameter)
        self.record, self._undecided = record, workspace_of(self.study).settings(record)
        self._survey = survey_of(self.study)
        if self._key not in self.unsaved:
            self._pending.held[self._key] = DecisionHistory(saved, saved)
        if self._key in self.unsaved or self._unsaved_shifts is not None:
            analysis = self._among_others(self._decisions)
        self.set_trait("analysis", analysis)

    def set_years(self, years: Years) -> None:
        """Set the trend period of the record in view, as an unsaved decision.

        Parameters
        ----------
        years : (int, int)
            The first and last year, both included.
        """
        saved = self._pending.held[self._key].saved.period
        current = self._decisions.period
        reason = current.reason if current and current != saved else ""  # typed, and not yet saved
        period: ChosenPeriod | None = ChosenPeriod(years=check_years(years), reason=reason)
        if saved is not None and saved.years == check_years(years):
            period = saved
        elif check_years(years) == Analysis(self.analysis.record, self._undecided).years:
            period = None
        self._decide(period=period)

    def change_settings(self, changes: Mapping[str, Any]) -> None:
        """Change settings for the record in view, as an unsaved decision.

        Parameters
        ----------
        changes : mapping
            Keys as under ``[settings]`` in study.toml, such as ``{"wrtds": {"flow_window": 7}}``.
        """
        wanted = self._undecided.changed(overlay(self._decisions.settings, changes))
        settings = _differences(wanted.model_dump(), self._undecided.model_dump())
        saved = self._pending.held[self._key].saved
        reason = self._decisions.settings_reason
        if settings == saved.settings:
            reason = saved.settings_reason
        elif reason == saved.settings_reason:
            reason = ""  # it explained other settings
        self._decide(settings=settings, settings_reason=reason)

    def _decide(self, **changes: Any) -> None:
        held = self._pending.held[self._key]
        kind = ",".join(changes)
        before, after = held.current, held.current.changed(**changes)
        if after != before:
            analysis = self._analyse(after)
            if kind != "period" or not held.history or held.history[-1][0] != kind:
                held.remember(kind)  # a whole drag is one step to undo
            held.current = after
            self._publish(analysis)

    def _publish(self, analysis: Analysis) -> None:
        self._pending.keep()
        self.set_trait("analysis", analysis)

    @property
    def _unsaved_shifts(self) -> tuple[ShiftDecision, ...] | None:
        """The decisions on the parameter's shared shifts, if they are not those saved."""
        held = self._pending.held.get((ALL_STATIONS, self.parameter))
        return held.current.shifts if held and held.current != held.saved else None

    def _among_others(self, decisions: Decisions) -> Analysis:
        if self._survey is None:
            return decisions.analysis(self.record, self._undecided)
        return self._survey.analysis(self.record, decisions, self._unsaved_shifts)

    def _analyse(self, decisions: Decisions) -> Analysis:
        """The analysis under other decisions, keeping the record, and so its fits, if it can."""
        new = self._among_others(decisions)
        old = self.analysis
        same = (
            new.record.first_month == old.record.first_month
            and new.record.notes == old.record.notes
        )
        same = same and new.record.samples.equals(old.record.samples)
        new = with_memory_of(replace(new, record=old.record if same else new.record), old)
        new.record.between(new.years)  # refuses decisions that leave no samples
        return new

    def undo(self) -> None:
        """Take back the last decision on this record, or on its parameter's shared shifts."""
        if held := self._last_changed:
            held.current = held.history.pop()[1]
            self._publish(self._analyse(self._decisions))

    @property
    def _last_changed(self) -> DecisionHistory | None:
        keys = self._key, (ALL_STATIONS, self.parameter)
        histories = [h for key in keys if (h := self._pending.held.get(key)) and h.history]
        return max(histories, key=lambda held: held.history[-1][2], default=None)

    def save(self, reason: str = "") -> list[str]:
        """Save every record's decisions to the study. What another notebook saved is kept.

        Parameters
        ----------
        reason : str, optional
            The reason for each changed period, choice of model or set of settings that has none.

        Returns
        -------
        list of str
            Any decisions, saved meanwhile from another notebook, that these overrule. The decisions
            file preserves them too.

        Raises
        ------
        InputError
            If the state is of a bare record.
        """
        if self.study is None:
            raise InputError("A bare record has no study to save to. Make one with: wqnb init")
        overruled: list[str] = []
        for key in self.unsaved:
            held = self._pending.held[key]
            reasons = {
                name: chosen.model_copy(update={"reason": reason})
                for name in ("period", "choice")
                if (chosen := getattr(held.current, name)) != getattr(held.saved, name)
                and chosen
                and not chosen.reason
            }
            if held.current.settings != held.saved.settings and not held.current.settings_reason:
                reasons["settings_reason"] = reason
            reasons["shifts"] = tuple(
                shift
                if shift.reason or shift in held.saved.shifts
                else shift.model_copy(update={"reason": reason})
                for shift in held.current.shifts
            )
            merged = save_decisions(
                self.study.path, *key, held.saved, held.current.changed(**reasons)
            )
            overruled += merged.replaced[len(held.saved.replaced) :]
            self._pending.held[key] = DecisionHistory(merged, merged)
            self._pending.keep()
        self._survey = survey_of(self.study)
        self._publish(self._analyse(self._decisions))
        return overruled


def _differences(wanted: Mapping[str, Any], base: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that differ from the study's, as TOML can hold them."""
    found: dict[str, Any] = {}
    for key, value in wanted.items():
        if value != base[key] and isinstance(value, Mapping):
            found[key] = _differences(value, base[key])
        elif value != base[key]:
            found[key] = (
                False if value is None else list(value) if isinstance(value, tuple) else value
            )
    return found


def decide(state: State, **changes: Any) -> None:
    """Change fields of the decisions on the record in view."""
    state._decide(**changes)


def parameter_survey(state: State) -> ParameterSurvey | None:
    """The other stations of the parameter in view, under the decisions on its shifts."""
    return (
        state._survey.parameter(state.parameter, state._unsaved_shifts) if state._survey else None
    )


def decide_shift(state: State, old: ShiftDecision | None, new: ShiftDecision | None) -> None:
    """Replace a decision on a shift of the parameter in view, as an unsaved change."""
    assert state._survey is not None, "only a study has shifts"
    key = ALL_STATIONS, state.parameter
    if state._unsaved_shifts is None:
        saved = state._survey.files.read(ALL_STATIONS).get(state.parameter, Decisions())
        state._pending.held[key] = DecisionHistory(saved, saved)
    held = state._pending.held[key]
    held.remember("shift")
    for decision, replacement in ((old, None), (new, new)):
        if decision:
            held.current = held.current.with_shift(decision.month, replacement)
    try:
        analysis = state._analyse(state._decisions)
    except Error:  # it leaves this record no samples
        held.current = held.history.pop()[1]
        raise
    state._publish(analysis)


def pending_of(state: State) -> UnsavedDecisions:
    """A state's unsaved changes, and the drafts on offer."""
    return state._pending


def discard(state: State, *changes: UnsavedChange) -> None:
    """Take back unsaved changes, on any records. Undo brings them back."""
    for key in dict.fromkeys((change.station, change.parameter) for change in changes):
        held = state._pending.held[key]
        held.remember("discard")
        for change in changes:
            if (change.station, change.parameter) == key:
                held.current = without(change, held.saved, held.current)
    state._publish(state._analyse(state._decisions))


def explain(state: State, change: UnsavedChange, reason: str) -> None:
    """Give an unsaved change its reason. No result depends on that, so nothing is redrawn."""
    held = state._pending.held[change.station, change.parameter]
    held.current = explained(change, held.current, reason)
    # Undo must not take the reason back.
    for position, (kind, then, turn) in enumerate(held.history):
        if change.subject in (c.subject for c in changes_between(held.saved, then, "", "")):
            held.history[position] = kind, explained(change, then, reason), turn
    state._pending.keep()


def answer_offer(state: State, take: bool) -> None:
    """Take up the drafts that were left, and go to a record that they change; or drop them."""
    changes = state._pending.offered()
    offered = [(c.station, c.parameter) for c in changes if c.station != ALL_STATIONS]
    state._pending.answer_offer(take)
    if take and offered and state._key not in offered:
        state.select(*offered[-1])
    else:
        state._publish(state._analyse(state._decisions))


def can_undo(state: State) -> bool:
    """Whether the record in view has a decision to take back."""
    return state._last_changed is not None


def decisions_of(state: State, analysis: Analysis | None = None) -> Decisions:
    """The decisions, as they stand, on the record of an analysis, or on the one in view."""
    record = (analysis or state.analysis).record
    if held := state._pending.held.get((record.station, record.parameter)):
        return held.current
    return workspace_of(state.study).decisions(record) if state.study else Decisions()


def as_read(state: State, analysis: Analysis) -> Record:
    """The record as read that an analysis of this state came from."""
    key = analysis.record.station, analysis.record.parameter
    if state.study and key != state._key:
        return workspace_of(state.study).as_read(*key)
    return state.record


def each_analysis(state: State) -> list[Analysis]:
    """The analysis of each parameter at the station in view."""
    if state.study is None:
        return [state.analysis]
    return [
        state.analysis if name == state.parameter else state.study.analysis(state.station, name)
        for name in state.parameters
    ]


StateSource = State | Study | Record | str | os.PathLike[str]


def as_state(source: StateSource) -> State:
    """The state that was given, or a new one for a study or record."""
    return source if isinstance(source, State) else State(source)
