"""A batch run, from finding what is out of date to the report."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from tqdm import tqdm

from wqnb.batch.cluster import run_on_cluster
from wqnb.batch.local import Workers
from wqnb.batch.notebooks import read_template
from wqnb.batch.plan import Plan
from wqnb.batch.precompile import fill_cache
from wqnb.batch.results_folder import ResultsFolder
from wqnb.batch.templates import template_path
from wqnb.core.compiled import processors
from wqnb.data import formatting
from wqnb.errors import InputError
from wqnb.process import uninterrupted
from wqnb.study import Study
from wqnb.study.study import workspace_of

_MOST_WORKERS = 8
_MOST_NAMED = 8


@dataclass(frozen=True)
class Options:
    """The options of ``wqnb run``."""

    stations: Sequence[str] = ()
    jobs: int | None = None
    scheduler: str | None = None
    template: Path | None = None
    notebooks: bool = True
    force: bool = False
    timeout: float = 3600.0


def run_study(study: Study, options: Options, say: Callable[[str], None]) -> bool:
    """Bring a study's results up to date. False if any station failed."""
    template = (
        read_template(options.template or template_path("station.ipynb"))
        if options.notebooks
        else None
    )
    wanted = [workspace_of(study).data.station_id(station) for station in options.stations] or list(
        study.stations.index
    )
    for note in study.notes:
        say(f"Note: {note}")
    (study.path / "results").mkdir(exist_ok=True)
    try:
        with FileLock(study.path / "results" / ".lock", timeout=0):
            return _run(
                Plan(study, template, options.timeout), list(dict.fromkeys(wanted)), options, say
            )
    except Timeout:
        raise InputError(
            f"Another wqnb run is working on {study.path}. Wait for it to end."
        ) from None


def _run(plan: Plan, wanted: list[str], options: Options, say: Callable[[str], None]) -> bool:
    study = plan.study
    results = ResultsFolder(plan.study, say)
    outcomes = plan.stored
    gone = [outcomes.pop(station) for station in outcomes.keys() - set(study.stations.index)]
    changes = {station: plan.changes(station) for station in study.stations.index}
    stale = {station for station, why in changes.items() if why}
    for station in outcomes.keys() - stale:  # so that the next run need not build its records
        if outcomes[station].made_from["files"] != plan.files:
            outcomes[station].made_from["files"] = plan.files
            outcomes[station].save(study.path)
    forced = ["--force was given"] if options.force else []
    reasons = {station: changes[station] or plan.lacks(station) or forced for station in wanted}
    due = [station for station in wanted if reasons[station]]
    _explain(reasons, say)
    failures = _produce(plan, results, due, stale, options)
    for outcome in gone:
        say(f"{outcome.station} is no longer in the data, so its results are removed.")
        if outcome.stem not in {kept.stem for kept in outcomes.values()}:
            results.forget(outcome)
    for station in wanted:
        if problems := outcomes[station].failures:
            failures.append(f"{station} failed: {' '.join(problems)}")
        elif options.notebooks and (problem := outcomes[station].notebook_problem):
            failures.append(f"The notebook of {station} failed; its numbers are kept. {problem}")
    for failure in failures:
        say(failure)
    if behind := sorted(stale & outcomes.keys()):
        say(f"Out of date, and not asked for: {formatting.listing(behind, _MOST_NAMED)}.")
    where = results.folder / ("html/index.html" if options.notebooks else "findings.csv")
    say(f"{len(due)} run, {len(wanted) - len(due)} up to date, {len(failures)} failed. See {where}")
    return not failures


def _produce(
    plan: Plan, results: ResultsFolder, due: list[str], stale: set[str], options: Options
) -> list[str]:
    """The stations, then the tables, then the report. Returns the report's failure, if any.

    Nothing old goes until what replaces it is there.
    """
    outcomes = plan.stored
    count = min(options.jobs or min(processors(), _MOST_WORKERS), max(len(due), 1))
    with Workers(count) as workers:
        try:
            try:
                _work(plan, results, due, stale, options.scheduler or workers)
            finally:
                with uninterrupted():
                    results.write_tables(outcomes, stale)
            results.withdraw_documents(outcomes.values())
            if results.has_report(outcomes, stale):
                return []
            if not options.notebooks:
                results.withdraw_report()
                return []
            report = workers.report(results.report_job(outcomes, stale, options.timeout))
            results.write_report(report)
            return [f"The network report failed: {report.problem}"] if report.problem else []
        except BaseException:
            if not results.has_report(outcomes, stale):
                results.flag_report()
            raise


def _explain(reasons: dict[str, list[str]], say: Callable[[str], None]) -> None:
    groups: dict[str, list[str]] = {}
    for station, why in reasons.items():
        groups.setdefault(formatting.listing(why), []).append(station)
    for because, stations in groups.items():
        if because:
            say(f"To run, because {because}: {formatting.listing(stations, _MOST_NAMED)}")


def _work(
    plan: Plan, results: ResultsFolder, due: list[str], stale: set[str], where: Workers | str
) -> None:
    """Run stations on local workers, or at a Dask scheduler's address."""
    if not due:
        return
    jobs = map(plan.job, due)
    if isinstance(where, str):
        products = run_on_cluster(jobs, where)
    else:
        fill_cache()
        products = where.stations(jobs)
    with closing(products), tqdm(products, total=len(due), unit="station") as progress:
        for product in progress:
            station = product.outcome.station
            with uninterrupted():
                plan.stored[station] = results.store(product, plan.stored.get(station))
                stale.discard(station)
