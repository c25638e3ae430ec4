"""How long a million-row Water Quality Portal export takes to read, and how much memory.

It also times `read_record` on a small DataFrame, which simulations call thousands of times.

Run ``python -m benchmarks.reading``. Each time is the best of two fresh processes.
The export is the real legacy one, repeated under new station ids, dates and values.
"""

import csv
import io
import json
import random
import subprocess
import sys
import tempfile
import threading
import time
import timeit
from pathlib import Path

from benchmarks.common import SHARED, report

ROWS = 1_000_000


def write_export(path, rows):
    with (SHARED / "data" / "exports" / "wqp_legacy_results.csv").open(newline="") as file:
        headings, *real = csv.reader(file)
    names = "MonitoringLocationIdentifier ActivityIdentifier ActivityStartDate ResultMeasureValue"
    station, activity, date, value = map(headings.index, names.split())
    rng = random.Random(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(headings)
        for i in range(rows):
            copy, position = divmod(i, len(real))
            row = list(real[position])
            row[station] += f"-{copy}"
            row[activity] += f"-{copy}"
            row[date] = f"{int(row[date][:4]) - 4 * (copy % 10)}{row[date][4:]}"
            row[value] = row[value] and f"{float(row[value]) * rng.uniform(0.5, 2):.4g}"
            writer.writerow(row)


def measure(reader, path):
    """Run one reader here, and print its processor seconds, wall seconds and peak memory."""
    import pandas as pd
    import psutil

    from wqnb.io import Dataset, DataSettings

    def watch():
        while True:
            peaks.append(psutil.Process().memory_info().rss)
            time.sleep(0.05)

    peaks = []
    threading.Thread(target=watch, daemon=True).start()
    start, started = time.process_time(), time.perf_counter()
    if reader == "pandas":
        pd.read_csv(path)
    else:
        dataset = Dataset(DataSettings(samples=path), Path())
        dataset.record(*dataset.series.loc[0, ["station", "parameter"]])
        _ = dataset.stations, dataset.parameters, dataset.set_aside
    print(
        json.dumps([time.process_time() - start, time.perf_counter() - started, max(peaks) / 1e9])
    )


def run(reader, path):
    command = [sys.executable, "-W", "ignore", "-m", "benchmarks.reading", reader, str(path)]
    runs = (subprocess.run(command, stdout=subprocess.PIPE, check=True) for _ in range(2))
    return min(json.loads(done.stdout) for done in runs)


def time_small_frame():
    import numpy as np
    import pandas as pd

    import wqnb

    dates = pd.date_range("2000-01-01", periods=300, freq="20D")
    values = np.random.default_rng(0).lognormal(size=300).round(3)
    columns = {"station": "A", "date": dates, "parameter": "nitrate", "value": values}
    frame = pd.DataFrame(columns | {"unit": "mg/L"})
    ours, bare = (
        min(timeit.repeat(call, timer=time.process_time, number=20, repeat=5)) / 20
        for call in (
            lambda: wqnb.read_record(frame),
            lambda: pd.read_csv(io.StringIO(frame.to_csv()), parse_dates=["date"]),
        )
    )
    detail = f"{1000 * ours:.1f} ms against {1000 * bare:.1f} ms"
    report(
        "read_record of 300 rows, over to_csv and read_csv", ours / bare, at_most=5, detail=detail
    )


def main():
    time_small_frame()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "results.csv"
        write_export(path, ROWS // 4)
        quarter, *_ = run("wqnb", path)
        write_export(path, ROWS)
        (bare, bare_wall, _), (ours, wall, memory) = run("pandas", path), run("wqnb", path)
    detail = f"{ours:.1f} s against {bare:.1f} s"
    report(
        "Processor time for a million rows, over read_csv's", ours / bare, at_most=3, detail=detail
    )
    # pandas may read on several threads, so this ratio grows with the number of idle cores.
    detail = f"{wall:.1f} s against {bare_wall:.1f} s"
    report("The same by the clock", wall / bare_wall, at_most=3, detail=detail)
    report("Peak memory, GB", memory, at_most=2)
    report("Cost of four times the rows", ours / quarter, at_most=5)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
