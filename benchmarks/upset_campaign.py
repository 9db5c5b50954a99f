"""Random upsets on twelve operable plants, in the native build. Every run is counted.

python benchmarks/upset_campaign.py [FIRST_SEED COUNT]

A seed alone fixes both the plant and the schedule, so `SEED 1` runs one again. That also prints
all of its findings, and `SEED 1 FILE.csv` writes its rows of results, in SI units.
"""

import logging
import sys
import time

from harness import ROSSO  # noqa: F401, which sets up NumPy
from timing import ROOT, heading

sys.path.append(str(ROOT / "tests"))

import numpy as np
from design_requests import random_request

from msf_fmu import MsfError, SimulationError, design_plant, load_plant
from msf_fmu.report.tables.audit_tables import broken_run_lines, invariant_table, verdict_lines
from msf_fmu.simulation.run import open_build
from msf_fmu.studies.audit.result import AuditedRun
from msf_fmu.studies.audit.study import audit_upset, run_upset
from msf_fmu.studies.audit.upsets import random_upset

FIRST_SEED = 20000
COUNT = 300
HEATERS = ("steam-header", "tbt-control", "steam-flow", "steam-temperature")
# The heaters take turns within each group of four plants, so both layouts meet every heater.
PLANTS = [
    *("rosso", "azzour", "zuetina", "doha"),
    *("recycle",) * 4,
    *("once-through",) * 4,
]


def plant_of(index):
    """Return the label and the plant for the seeds that leave this remainder."""
    kind = PLANTS[index]
    heater = HEATERS[index % len(HEATERS)]
    if kind in ("recycle", "once-through"):
        plant = design_plant(**random_request(index) | {"once_through": kind == "once-through"})
        kind = f"designed {kind} {index}"
    else:
        plant = load_plant(kind)
    return f"{kind}, {heater}", plant.operable({"options.heater": heater}).sized()


def write_rows(path, plant, upset, build):
    try:
        result = run_upset(plant, upset, build)
    except SimulationError as error:
        result = error.result
    rows = np.column_stack(list(result.values()))
    np.savetxt(path, rows, fmt="%.10g", delimiter=",", header=",".join(result), comments="")


def runs_of_plant(index, seeds, rows_path):
    label, plant = plant_of(index)
    runs = []
    with open_build(plant, native=True) as build:
        for seed in seeds:
            upset = random_upset(plant, seed)
            try:
                run = audit_upset(plant, upset, build)
            except MsfError as error:
                run = AuditedRun(upset, findings=[], failure=str(error))
            if run.faults:
                print(f"[{label}]", "\n".join(broken_run_lines(run)), flush=True)
            if rows_path:
                write_rows(rows_path, plant, upset, build)
            runs.append(run)
    print(f"[{label}] {verdict_lines(runs)[0]}", flush=True)
    return runs


def campaign(first_seed=FIRST_SEED, count=COUNT, rows_path=None):
    seeds = range(int(first_seed), int(first_seed) + int(count))
    runs = []
    for index in sorted({seed % len(PLANTS) for seed in seeds}):
        its_seeds = [seed for seed in seeds if seed % len(PLANTS) == index]
        runs += runs_of_plant(index, its_seeds, rows_path)
    if len(runs) == 1:
        heading(str(runs[0].upset))
        print(*(finding for finding in runs[0].findings if finding.exercised), sep="\n")
    heading(f"Seeds {seeds[0]} to {seeds[-1]}")
    print(invariant_table(runs), *verdict_lines(runs), sep="\n")
    print(f"Processor time, without compiling: {time.process_time():.0f} s")


if __name__ == "__main__":
    logging.disable()
    campaign(*sys.argv[1:])
