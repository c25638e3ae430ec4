"""A study: data files, settings and decisions, and the records and analyses that they give."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from wqnb.analysis.across_stations.survey import Neighbours
from wqnb.analysis.analysis import Analysis
from wqnb.analysis.network_context import ShiftDecision
from wqnb.data import calendar, formatting
from wqnb.data.record import Record, Years, check_years
from wqnb.errors import InputError, check_choice
from wqnb.io.layouts.stations import StationMatcher
from wqnb.study import handover
from wqnb.study.check import check_row
from wqnb.study.decisions.record_decisions import ALL_STATIONS, ChosenPeriod, Decisions, Sample
from wqnb.study.decisions.store import DecisionFiles, save_decisions
from wqnb.study.network_survey import NetworkSurvey
from wqnb.study.results.across_stations import read_shifts
from wqnb.study.results.findings import read_findings
from wqnb.study.results.load_tables import read_load_table
from wqnb.study.results.network import Network
from wqnb.study.results.status import read_status
from wqnb.study.results.trends import read_trends
from wqnb.study.settings.map_outline import read_outline
from wqnb.study.settings.study_file import study_folder
from wqnb.study.workspace import Workspace


def open_study(path: str | os.PathLike[str] = ".") -> "Study":
    """Open the study in a folder. Its data are read when they are first needed.

    Parameters
    ----------
    path : str or path, default "."
        The folder that holds study.toml, or that file itself.

    Returns
    -------
    Study
        The records, settings, decisions and results of that folder.

    Raises
    ------
    InputError
        If there is no study.toml, or it is not valid.

    See Also
    --------
    read_record : Read one record without a study.

    Examples
    --------
    >>> study = open_study("my-study")  # doctest: +SKIP
    >>> study.record("01491000", "nitrate")  # doctest: +SKIP
    """
    return Study(path)


class Study:
    """A study folder: its data, its settings, the analyst's decisions and the last run's results.

    `record`, `analysis` and `check` work from the data. `findings`, `status`, `trends`,
    `loads` and `network` read what the last ``wqnb run`` wrote, and compute no trend.

    Parameters
    ----------
    path : str or path
        The folder that holds study.toml, or that file itself.

    See Also
    --------
    open_study : The usual way to get one.

    Notes
    -----
    Data files are never written to. An excluded sample or a chosen period is saved beside them as a
    decision, with its reason, and applied whenever the record is analysed.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = study_folder(path)
        self._workspace = Workspace(self.path)
        self._survey: NetworkSurvey | None = None

    def __repr__(self) -> str:
        return f"Study({self.path.name!r})"

    @property
    def stations(self) -> pd.DataFrame:
        """``name, latitude, longitude, area_km2`` and the stations file's other columns, by id."""
        return self._workspace.data.stations

    @property
    def series(self) -> pd.DataFrame:
        """A row for each station and parameter: ``unit, n, n_censored, first, last``."""
        return self._workspace.data.series

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions on the files, and on overrides and decisions that match no record."""
        pairs = set(zip(self.series["station"], self.series["parameter"], strict=True))
        notes = [
            "An [[override]] for "
            f"{' and '.join(repr(key) for key in (o.station, o.parameter) if key)} "
            "matches no record, and has no effect."
            for o in self._workspace.config.override
            if not any(o.station in (None, s) and o.parameter in (None, p) for s, p in pairs)
        ]
        config = self._workspace.config
        names = {parameter.casefold() for _, parameter in pairs}
        judged = {c for pair in pairs for c in config.criteria_for(*pair)}
        notes += [
            f"One of the [[criteria]] for {c.parameter!r} matches no record, and has no effect."
            for c in config.criteria
            if c not in judged
        ]
        notes += [
            f"One of the [[comparisons]] for {c.station!r} matches no record, and has no effect."
            for c in config.comparisons
            if not any(c.applies_to(*pair) for pair in pairs)
        ]
        notes += [
            f"[better] names {name!r}, which is no parameter's name."
            for name in config.better
            if name.casefold() not in names
        ]
        matcher = StationMatcher(self.stations.index)
        notes += [
            f"[load_groups] puts {station!r} in {group!r}, but there is no such station."
            for group, stations in config.load_groups.items()
            for station in stations
            if not matcher.find(station)
        ]
        try:
            if config.report.map:
                read_outline(self.path, config.report.map)
        except InputError as error:
            notes.append(str(error))
        return (*self._workspace.data.notes, *notes, *DecisionFiles(self.path).notes(pairs))

    def parameters(self, station: str) -> list[str]:
        """The parameters sampled at a station, the most sampled first.

        Parameters
        ----------
        station : str
            The station's id, as text.

        Returns
        -------
        list of str
            The names that `record` and `analysis` take.
        """
        return self._workspace.parameters(station)

    def analysis(self, station: str, parameter: str | None = None) -> Analysis:
        """Every method's results under the study's settings and decisions: what a run reports.

        Parameters
        ----------
        station : str
            The station's id, as text.
        parameter : str, optional
            Needed where the station has more than one.

        Returns
        -------
        Analysis
            It computes each result when that is first asked for.
        """
        record = self._workspace.as_read(station, parameter)
        if received := handover.received(self.path, station):
            return received.analyses[record.parameter]
        survey = survey_of(self)
        saved = survey.files.read(record.station).get(record.parameter, Decisions())
        return survey.analysis(record, saved)

    def record(
        self, station: str, parameter: str | None = None, *, decisions: bool = True
    ) -> Record:
        """One parameter's samples at one station, with its flow.

        Parameters
        ----------
        station : str
            The station's id, as text.
        parameter : str, optional
            Needed where the station has more than one.
        decisions : bool, default True
            Whether to apply the saved exclusions, and the ``same_day`` setting. With False, every
            sample that was read is there.

        Returns
        -------
        Record
            Its years start in the study's ``first_month``.
        """
        if decisions:
            return self.analysis(station, parameter).record
        record = self._workspace.as_read(station, parameter)
        return replace(record, first_month=self._workspace.settings(record).first_month)

    def check(self, *stations: str) -> pd.DataFrame:
        """Say what each record holds and which methods it can support, without fitting any.

        Parameters
        ----------
        *stations : str
            The ids of the stations to check. By default, all.

        Returns
        -------
        DataFrame
            A row for each record: its span, counts and flow; for each method ``"yes"`` or why not;
            its ``notes``; and ``error``, which is empty unless it could not be read.
        """
        rows = []
        survey = survey_of(self)
        series = self.series[self.series["station"].isin(stations)] if stations else self.series
        for station, parameter in series[["station", "parameter"]].itertuples(index=False):
            row: dict[str, Any] = {"station": station, "parameter": parameter}
            try:
                record = self._workspace.as_read(station, parameter)
                decisions = survey.files.read(station).get(parameter, Decisions())
                analysis = survey.analysis(record, decisions)
                row |= check_row(analysis) | {"notes": analysis.record.notes, "error": ""}
            except InputError as error:
                row |= {"notes": (), "error": str(error)}
            rows.append(row)
        return pd.DataFrame(rows)

    def findings(self) -> pd.DataFrame:
        """results/findings.csv from the last run: an answer for each record and period."""
        return read_findings(self._workspace.results_home)

    def status(self) -> pd.DataFrame:
        """results/status.csv from the last run: each record's state, against any criteria."""
        return read_status(self._workspace.results_home)

    def trends(self) -> pd.DataFrame:
        """results/trends.csv from the last run, with ids as text. Empty before any run."""
        return read_trends(self._workspace.results_home)

    def loads(self) -> pd.DataFrame:
        """results/loads.csv from the last run: each year's load, with its interval and cautions."""
        return read_load_table(self._workspace.results_home, "loads")

    def shifts(self) -> pd.DataFrame:
        """results/shifts.csv from the last run: the steps that many stations share."""
        return read_shifts(self._workspace.results_home)

    def network(self) -> Network:
        """The last run's results across stations."""
        return Network(self._workspace.results_home)

    def _decide(self, record: Record, change: Callable[[Decisions], Decisions]) -> None:
        base = self._workspace.decisions(record)
        save_decisions(self.path, record.station, record.parameter, base, change(base))

    def exclude(self, station: str, parameter: str | None, date: Any, reason: str) -> None:
        """Save the decision to exclude the samples of one day.

        Parameters
        ----------
        station : str
            The station's id, as text.
        parameter : str or None
            None will do where the station has only one.
        date : str or date
            The day, such as ``"2004-06-15"``. All of its samples are excluded.
        reason : str
            Why. It is saved with the decision.

        Raises
        ------
        InputError
            If the record has no sample on that day.
        """
        record = self._workspace.as_read(station, parameter)
        rows = record.samples.index[record.samples["date"] == calendar.as_day("date", date)]
        if rows.empty:
            raise InputError(f"{record.parameter} at {record.station} has no sample on {date}.")
        samples = [Sample.at(record, row, reason) for row in rows]
        self._decide(record, lambda saved: saved.changed(exclude=(*saved.exclude, *samples)))

    def set_period(self, station: str, parameter: str | None, years: Years, reason: str) -> None:
        """Save the decision to report this trend period.

        Parameters
        ----------
        station : str
            The station's id, as text.
        parameter : str or None
            None will do where the station has only one.
        years : (int, int)
            The first and last year, both included. An end with no sample is moved inward to the
            nearest year that has one.
        reason : str
            Why. It is saved with the decision.

        Raises
        ------
        InsufficientData
            If the record has no sample in those years.
        """
        record = self._workspace.as_read(station, parameter)
        period = ChosenPeriod(years=record.between(check_years(years)).years, reason=reason)
        self._decide(record, lambda saved: saved.changed(period=period))

    def decide_shift(
        self, parameter: str, date: Any, cause: str | None, reason: str = "", *, months: Any = None
    ) -> None:
        """Save a decision on a shared shift, for all of its stations at once, or take one back.

        Parameters
        ----------
        parameter : str
            The parameter that shifted.
        date : str, date or None
            The first month at the new level, such as ``"2021-03"``. It need not be one that the
            search found. None, with the cause ``"real"``, speaks of the parameter's shared trend.
        cause : {"laboratory", "real", "leave out"} or None
            With ``"laboratory"``, each station's finding models a step of the size that all show
            together. With ``"real"``, only the caution goes. None takes the decision back.
        reason : str, optional
            Why. It is saved with the decision, and printed on each station's page.
        months : (first, last), optional
            The months to leave out, such as ``("2021-03", "2022-07")``, both included.

        Raises
        ------
        InputError
            If too few stations were sampled on both sides of the date to show a step.

        See Also
        --------
        wqnb.shared_shifts : How shifts are found.
        """
        check_choice("parameter", parameter, sorted(set(self.series["parameter"])))
        survey = survey_of(self)
        base = survey.files.read(ALL_STATIONS).get(parameter, Decisions())
        decision = ShiftDecision.of(date, "real" if cause is None else cause, months, reason)
        changed = base.with_shift(decision.month, None if cause is None else decision)
        if cause is None and changed == base:
            made = formatting.listing(f"“{shift}”" for shift in base.shifts) or "none"
            raise InputError(f"There is no such decision on {parameter}. Those saved are: {made}.")
        if cause == "laboratory" and not survey.can_size(parameter, decision, changed.shifts):
            raise InputError(
                f"Too few stations have {parameter} on both sides of {decision.date:%B %Y} to "
                "show the size of a step."
            )
        save_decisions(self.path, ALL_STATIONS, parameter, base, changed)


def survey_of(study: Study) -> NetworkSurvey:
    """What a study's stations say about each other, under the decisions that are saved now."""
    files = DecisionFiles(study.path)
    if study._survey is None or study._survey.files.fingerprint != files.fingerprint:
        study._survey = NetworkSurvey(study._workspace, files)
    return study._survey


def neighbours_of(study: Study, station: str, parameter: str) -> Neighbours:
    """What a run takes from other stations for a record."""
    if received := handover.received(study.path, station):
        return received.neighbours[parameter]
    return survey_of(study).neighbours(station, parameter)


def workspace_of(study: Study) -> Workspace:
    """What lies behind a study, for the rest of wqnb."""
    return study._workspace
