"""What the benchmarks share: the real records, the peer's fit, and the report."""

import os
import time
import warnings
from functools import cache
from pathlib import Path

import wqnb

SHARED = Path(os.environ.get("WQNB_SHARED", Path(__file__).resolve().parents[2] / "shared"))
AS_A_USER = {
    name: value
    for name, value in os.environ.items()
    if name not in ("OMP_NUM_THREADS", "PYTHONDONTWRITEBYTECODE")
}
"""The environment for a whole command."""

CHOPTANK, ARKANSAS = "01491000", "07263450"


@cache
def station(name):
    """The record of a real station."""
    folder = SHARED / "data" / "usgs"
    if not folder.exists():
        raise SystemExit(f"{folder} is absent; set WQNB_SHARED to the folder that holds data/.")
    return wqnb.read_record(folder / "samples.csv", flow=folder / "flow", station=name)


def seconds(work, repeats=5, clock=time.perf_counter):
    """The best time of several calls, after one that loads compiled code."""
    work()
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


@cache
def peer_fit_seconds():
    """Processor time of one fit of the Choptank by the ``wrtds`` package: the yardstick."""
    import pandas as pd
    from wrtds import WRTDS

    record = station(CHOPTANK)
    samples = record.samples
    daily = pd.DataFrame({"Date": record.flow.index, "Q": record.flow.to_numpy()})
    sample = pd.DataFrame(
        {"Date": samples["date"], "ConcLow": samples["low"].clip(0), "ConcHigh": samples["high"]}
    )
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        WRTDS(daily, sample).fit()
    elapsed = time.process_time() - start
    print(f"One fit of the Choptank by the wrtds package: {elapsed:.1f} s", flush=True)
    return elapsed


def markdown(table):
    """Print a table in the form that the docs use."""
    table = table.reset_index()
    for row in (table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def report(name, value, *, at_least=None, at_most=None, detail=""):
    """Print a figure beside its target."""
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    target = f">= {at_least:g}" if at_least is not None else f"<= {at_most:g}"
    print(f"{'met ' if met else 'MISS'} {name}: {value:.4g} (target {target}) {detail}", flush=True)


def share(name, elapsed, parts):
    """Print a time that must be at most one part in ``parts`` of the peer's fit."""
    ratio = peer_fit_seconds() / elapsed
    report(f"{name}, runs in one peer fit", ratio, at_least=parts, detail=f"{elapsed:.2f} s")
