"""A batch run, from finding what is out of date to the report."""

from collections.abc import Callable, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from tqdm import tqdm

from wqnb.batch.cluster import run_on_cluster
from wqnb.batch.local import run_locally
from wqnb.batch.notebooks import read_template
from wqnb.batch.plan import Plan
from wqnb.batch.results import Results
from wqnb.batch.templates import template_path
from wqnb.core import words
from wqnb.core.compiled import processors
from wqnb.core.warm import warm_up
from wqnb.errors import InputError
from wqnb.study import Study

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
    wanted = [study._data.station_id(station) for station in options.stations] or list(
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
    study, results, outcomes = plan.study, Results(plan.study, say), plan.stored
    for station in outcomes.keys() - set(study.stations.index):
        say(f"{station} is no longer in the data, so its results are removed.")
        results.forget(outcomes.pop(station))
    changes = {station: plan.changes(station) for station in study.stations.index}
    stale = {station for station, why in changes.items() if why}
    reasons = {
        s: changes[s] or plan.lacks(s) or ["--force was given"] * options.force for s in wanted
    }
    due = [station for station in wanted if reasons[station]]
    _explain(reasons, say)
    if results.write_tables(outcomes, stale) or due:
        results.withdraw_report()
    reporting = options.notebooks and not results.has_report()
    with results.start_report() if reporting else nullcontext() as kernel:
        if due:
            _work(plan, results, due, stale, options)
        failures = {s: outcomes[s].failures for s in wanted if outcomes[s].failures}
        if kernel and (problem := results.write_report(kernel, options.timeout)):
            failures["The network report"] = [problem]
    for station, problems in failures.items():
        say(f"{station} failed: {' '.join(problems)}")
    if behind := sorted(stale & outcomes.keys()):
        say(f"Out of date, and not asked for: {words.listing(behind, _MOST_NAMED)}.")
    where = results.folder / ("html/index.html" if options.notebooks else "trends.csv")
    say(f"{len(due)} run, {len(wanted) - len(due)} up to date, {len(failures)} failed. See {where}")
    return not failures


def _explain(reasons: dict[str, list[str]], say: Callable[[str], None]) -> None:
    groups: dict[str, list[str]] = {}
    for station, why in reasons.items():
        groups.setdefault(words.listing(why), []).append(station)
    for because, stations in groups.items():
        if because:
            say(f"To run, because {because}: {words.listing(stations, _MOST_NAMED)}")


def _work(plan: Plan, results: Results, due: list[str], stale: set[str], options: Options) -> None:
    jobs = map(plan.job, due)
    if options.scheduler:
        products = run_on_cluster(jobs, options.scheduler)
    else:
        workers = min(options.jobs or min(processors(), _MOST_WORKERS), len(due))
        if workers > 1:  # or each would compile the same code
            warm_up()
        products = run_locally(jobs, workers)
    try:
        with closing(products), tqdm(products, total=len(due), unit="station") as progress:
            for product in progress:
                station = product.outcome.station
                results.store(product, plan.stored.get(station))
                plan.stored[station] = product.outcome
                stale.discard(station)
    finally:
        results.write_tables(plan.stored, stale)
