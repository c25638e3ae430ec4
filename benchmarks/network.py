"""Reading a real network of 167 workbooks, against ``pandas.read_excel`` with openpyxl (R).

Run ``python -m benchmarks.network``. Each of our times is a whole new process, by the clock.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.common import SHARED, report

HORIZONS = SHARED / "data" / "horizons"
OPEN_ONE = (
    "import sys, wqnb; wqnb.open_study(sys.argv[1]).record('Hautapu at Alabasters', 'Turbidity')"
)


def process_seconds(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - start


def peer_seconds():
    start = time.perf_counter()
    for path in sorted((HORIZONS / "samples").glob("*.xlsx")):
        pd.read_excel(path, engine="openpyxl")
    return time.perf_counter() - start


def main():
    peer = peer_seconds()
    print(f"R, one pandas.read_excel of the workbooks: {peer:.1f} s", flush=True)

    def share(name, elapsed, parts):
        report(f"{name}, runs in R", peer / elapsed, at_least=parts, detail=f"{elapsed:.2f} s")

    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch) / "study"
        files = "--samples", HORIZONS / "samples", "--stations", HORIZONS / "stations.csv"
        share(
            "First reading, by wqnb init", process_seconds("-m", "wqnb", "init", study, *files), 4
        )
        shutil.rmtree(study / ".wqnb-cache")
        share("One record with no cache", process_seconds("-c", OPEN_ONE, study), 4)
        share("One record after that", process_seconds("-c", OPEN_ONE, study), 15)
        run = "-m", "wqnb", "run", study, "--no-notebooks"
        print(f"The tables, from nothing: {process_seconds(*run):.1f} s", flush=True)
        share("An unchanged rerun", process_seconds(*run), 8)


if __name__ == "__main__":
    main()
