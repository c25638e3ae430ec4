"""Scores `wqnb.shared_shifts`.

    python -m benchmarks.shifts [real] [added] [simulated] [scaling]

``real`` lists the shifts in the Horizons network from July 2007, and ``added`` multiplies a step
of 40% into one of its parameters. ``simulated`` counts false alarms in networks that share only
their weather. ``scaling`` times the search and the choice of controls as a network grows.
"""

import sys
import tempfile
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import wqnb
from benchmarks.common import SHARED, markdown, report
from benchmarks.neighbours import with_step
from wqnb.analysis.across_stations.controls import controls_for
from wqnb.analysis.across_stations.parameter_network import ParameterNetwork
from wqnb.data.record import build_record
from wqnb.data.simulated.rivers import autoregression
from wqnb.study.settings.study_file import create_study

ADDED_TO = [
    "Total Nitrogen",
    "Total Phosphorus",
    "Dissolved Reactive Phosphorus",
    "Nitrate Nitrogen (NO3)",
    "Turbidity",
    "E. coli",
]
SIMULATED = {
    "30 stations, 1 parameter": {"stations": 30},
    "20 stations, 4 parameters": {"parameters": 4},
    "8 stations, 12 parameters": {"stations": 8, "parameters": 12},
    "Weather that lasts a year": {"parameters": 2, "memory": 0.9},
    "Wet and dry years": {"parameters": 2, "yearly": 0.6},
    "A shared trend, and a third censored": {"parameters": 2, "trend": -0.04, "censored": 0.33},
}


def simulated_network(
    seed,
    stations=20,
    parameters=1,
    years=15,
    memory=0.6,
    yearly=0.0,
    trend=0.0,
    censored=0.0,
    weather=0.2,
):
    """Monthly records from 2005, named S0, S1... and P0, P1..., that share weather and no shift.

    Each station has its own level, season, sampling days and sensitivity to the weather.
    """
    rng = np.random.default_rng(seed)
    months = np.datetime64("2005-01") + np.arange(12 * years)
    time = np.arange(len(months)) / 12

    def spell():
        passing = autoregression(memory, rng.standard_normal(len(months)))
        return passing + yearly * np.repeat(rng.standard_normal(years), 12)

    regional = spell()
    records = []
    for parameter in range(parameters):
        shared = weather * (0.85 * regional + 0.5 * spell())
        own = 0.25 * autoregression(0.3, rng.standard_normal((len(months), stations)))
        season = 0.3 * np.sin(2 * np.pi * time[:, None] + rng.normal(0, 0.5, stations))
        logs = own + season + np.outer(shared, rng.uniform(0.6, 1.4, stations))
        values = np.exp(logs + rng.normal(0, 0.5, stations) + trend * time[:, None])
        limit = np.quantile(values, censored) if censored else 0
        for station, series in enumerate(values.T):
            kept = rng.random(len(months)) > 0.05
            samples = {
                "date": (months.astype("datetime64[D]") + rng.integers(0, 28, len(months)))[kept],
                "low": np.where(series < limit, -np.inf, series)[kept],
                "high": np.maximum(series, limit)[kept],
            }
            about = {"station": f"S{station}", "parameter": f"P{parameter}", "unit": "mg/L"}
            records.append(build_record(samples, first_month=1, **about))
    return records


@cache
def horizons(since="2007-07-01"):
    """Every record of the Horizons network, from a date."""
    with tempfile.TemporaryDirectory() as folder:
        create_study(Path(folder), {"samples": str(SHARED / "data/horizons/samples")})
        study = wqnb.open_study(folder)
        pairs = study.series[["station", "parameter"]].itertuples(index=False)
        records = [study.record(*pair, decisions=False) for pair in pairs]
    return [
        replace(r, samples=r.samples[r.samples.date >= since].reset_index(drop=True))
        for r in records
    ]


def real():
    shifts = wqnb.shared_shifts(horizons())
    print(*shifts["sentence"], sep="\n")
    report("Shifts in all", len(shifts), at_most=30)
    report(
        "In E. coli and turbidity",
        shifts["parameter"].isin(["E. coli", "Turbidity"]).sum(),
        at_most=2,
    )


def added(trials=20):
    """A step counts as found if a rise is listed within three months of its date."""
    rng = np.random.default_rng(0)
    rows = {}
    for parameter in ADDED_TO:
        sizes = []
        for month in np.datetime64("2010-01") + rng.choice(14 * 12, trials, replace=False):
            date = f"{month}-01"
            records = [
                with_step(r, date, 40) if r.parameter == parameter else r for r in horizons()
            ]
            shifts = wqnb.shared_shifts(records).query(
                "parameter == @parameter and change_percent > 0"
            )
            sizes += list(
                shifts["change_percent"][(shifts["date"] - pd.Timestamp(date)).abs() < "95 days"][
                    :1
                ]
            )
        rows[parameter] = {
            "found": len(sizes) / trials,
            "median size (%)": pd.Series(sizes).median(),
        }
    markdown(pd.DataFrame(rows).T.round(2).rename_axis("A step of 40% in"))


def simulated(trials=100):
    rows = {}
    for name, options in SIMULATED.items():
        alarms = [
            len(wqnb.shared_shifts(simulated_network(seed, **options))) > 0
            for seed in range(trials)
        ]
        rows[name] = {"networks with a shift": np.mean(alarms)}
    markdown(pd.DataFrame(rows).T.rename_axis("Simulated network"))


def scaling():
    rows = {}
    wqnb.shared_shifts(simulated_network(0))  # loads the compiled code
    for stations in (125, 500, 2000):
        records = simulated_network(0, stations, parameters=2)
        start = time.process_time()
        wqnb.shared_shifts(records)
        searched = time.process_time()
        network = ParameterNetwork.of(records[:stations])
        for station in network.stations:
            controls_for(station, network, (2005, 2019), 1)
        rows[stations] = {
            "shifts, ms a record": 1000 * (searched - start) / len(records),
            "controls, ms a record": 1000 * (time.process_time() - searched) / stations,
        }
    markdown(pd.DataFrame(rows).T.round(2).rename_axis("Stations"))


if __name__ == "__main__":
    for part in (real, added, simulated, scaling):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
