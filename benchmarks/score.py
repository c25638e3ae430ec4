"""Scores `wqnb.find_trend` on the simulated rivers of rivers.py.

Run ``python -m benchmarks.score [RECORDS] [SEED]``.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import wqnb
from benchmarks.rivers import RIVERS, River, make


def trial(river: River, slope: float, rng: np.random.Generator) -> tuple[str, bool]:
    """The finding's direction, and whether its 90% interval holds the true change."""
    samples, flow = make(river, slope, rng)
    finding = wqnb.find_trend(wqnb.read_record(samples, flow=flow), confidence=0.9)
    truth = 100 * np.expm1(slope * (finding.years[1] - finding.years[0]))
    return finding.direction, finding.interval.low <= truth <= finding.interval.high


def score_river(river: River, records: int, seed: list[int]) -> dict[str, float]:
    """Rates on records with no trend, and on as many with a fall of 0.8 noise deviations."""
    rng = np.random.default_rng(seed)
    flat, falling = (
        pd.DataFrame([trial(river, slope, rng) for _ in range(records)], columns=["said", "holds"])
        for slope in (0.0, -0.8 * river.noise / river.years)
    )
    return {
        "false_alarms": flat.said.isin(["up", "down"]).mean(),
        "power": (falling.said == "down").mean(),
        "coverage": falling.holds[falling.said != "unknown"].mean(),
        "unknown": (pd.concat([flat.said, falling.said]) == "unknown").mean(),
    }


def score(rivers: dict[str, River], records: int, seed: int) -> pd.DataFrame:
    """A row for each river."""
    seeds = [[seed, i] for i in range(len(rivers))]
    with ProcessPoolExecutor() as pool:
        rows = pool.map(score_river, rivers.values(), [records] * len(rivers), seeds)
        return pd.DataFrame(rows, index=list(rivers))


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:]]
    table = score(RIVERS, *given, *[200, 0][len(given) :])
    print(pd.concat([table, table.mean().to_frame("mean").T]).round(3).to_string())
