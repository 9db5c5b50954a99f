"""`msf monitor` on a year's log, beside reading the log and solving its steady states once."""

import os
import sys
import tempfile
from pathlib import Path

from timing import ROOT, best_time, command_cost, heading, machine

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(ROOT / "tests"))

import numpy as np
import pandas as pd
from plant_logs import DAY, GROWTH, Truth, as_logged, exact_log

from msf_fmu import load_plant, sweep

ROSSO, DAYS = load_plant("rosso"), 365
ROWS_A_DAY = (4, 1440)


def write_log(path, rows_a_day):
    """With a cleaning, and a meter that reads high. Returns the true values."""
    cleanings = [(0.55 * DAYS * DAY, list(GROWTH))]
    truth = Truth(ROSSO, "straight", GROWTH, cleanings, {"recycle_flow": 0.05})
    rng = np.random.default_rng(0)
    exact = exact_log(truth, rng, DAYS, rows_a_day, dynamic=rows_a_day > 24)
    log = as_logged(exact, truth, rng)
    titles = ["time [s]", *(f"{n} [{'kg/s' if 'flow' in n else 'K'}]" for n in list(log)[1:])]
    formats = ["%d"] + ["%.2f"] * (len(log) - 1)
    np.savetxt(path, np.column_stack([*log.values()]), formats, ",", header=",".join(titles))
    path.write_text(path.read_text().removeprefix("# ").replace("nan", ""))
    return exact


def solving_time(exact, folder):
    """One compiled steady state for each row, with the true inputs and fouling given."""
    cases = {name: exact[name] for name in (*ROSSO.input_names, *(f"{s}_fouling" for s in GROWTH))}

    def solve():
        return sweep(ROSSO, cases=cases, out=tempfile.mkdtemp(dir=folder), jobs=1, native=True)

    seconds, result = best_time(solve)  # the first may build the FMU
    assert not result.failed
    return seconds


def main(folder):
    logs = {rows: folder / f"{rows}.csv" for rows in ROWS_A_DAY}
    sparse, _ = (write_log(path, rows) for rows, path in logs.items())
    solving = solving_time(sparse, folder)
    heading(f"Processor time for {DAYS} days")
    print(f"{sparse['time'].size} compiled steady states: {solving:.1f} s")
    for rows, path in logs.items():
        whole = command_cost(folder, "monitor", "rosso", "--data", path).processor
        reading = best_time(lambda path=path: pd.read_csv(path))[0]
        print(
            f"{rows:4} rows a day: monitor {whole:.1f} s, pandas reading {reading:.2f} s, "
            f"{whole / (reading + solving):.1f} times reading and steady states"
        )


if __name__ == "__main__":
    machine()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
