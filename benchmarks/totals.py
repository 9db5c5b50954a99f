"""Totals at a step of 2 h against rows at 5 s on random days, and what they cost a year's replay.

python benchmarks/totals.py days [FIRST_SEED COUNT]
python benchmarks/totals.py speed
"""

import logging
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from harness import ROSSO
from timing import ROOT, heading
from year_speed import MINUTES, si_columns

sys.path += [str(ROOT / "tests")]

import numpy as np
from days import integrals, random_day

from msf_fmu import MsfError, build_fmu, load_plant, simulate
from msf_fmu.report.peak_tracker import PeakTracker
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.run import run_on
from msf_fmu.simulation.schedule import Schedule
from msf_fmu.simulation.totals import RunTotals


def days(first=2000, count=120):
    """Print how far the totals of random days at a step of 2 h are from those at 5 s."""
    plants = [ROSSO, load_plant("doha"), load_plant("azzour").operable(), ROSSO.operable()]
    errors = []
    for seed in range(int(first), int(first) + int(count)):
        plant = plants[seed % 4]
        options = {"cold_start": seed % 5 == 0, "native": True}
        inputs = random_day(plant, seed)
        try:
            found = simulate(plant, inputs, step=7200.0, **options).totals
            exact = integrals(simulate(plant, inputs, step=5.0, **options))
            errors.append(max(abs(found[name] / total - 1) for name, total in exact.items()))
            if errors[-1] >= 1e-3:
                print(
                    f"seed {seed} is off by {errors[-1]:.3%}; it made {exact['distillate']:.3g} kg"
                )
        except MsfError as error:
            errors.append(np.inf)
            print(f"seed {seed} FAILED: {error}")
    heading(f"{np.sum(np.array(errors) < 1e-3)} of {count} days are within 0.1 %")
    print(f"Median {np.median(errors):.4%}, worst {max(errors):.4%} at {np.argmax(errors)}")


def speed():
    """Print what totals add to the time of a year's replay."""
    time, minutes = si_columns(MINUTES)
    hours = {name: column[::60] for name, column in minutes.items()}
    prices = Schedule([0.0], {"steam_price": 8e-3, "power_price": 2e-8, "makeup_price": 1e-5})
    with tempfile.TemporaryDirectory() as folder:
        path = build_fmu(ROSSO, Path(folder, "native.fmu"), native=True)
        for title, experiment in {
            "A row a minute, results every 10 min": Experiment(Schedule(time, minutes), step=600.0),
            "A row and a result an hour": Experiment(Schedule(time[::60], hours), step=3600.0),
        }.items():
            plain, counted = np.transpose([in_turns(experiment, path, prices) for _ in range(7)])
            low, middle, high = np.percentile(counted / plain, [0, 50, 100])
            spread = f"{middle:.3f} of that with totals ({low:.3f} to {high:.3f})"
            print(f"{title}: {np.median(plain):.2f} s, and {spread}")


def in_turns(experiment, path, prices):
    """Return the seconds without and with totals. They take turns, to meet the same noise."""
    start = experiment.schedule.first()
    seconds = [0.0, 0.0]
    with FmuSimulator(path, **start) as one, FmuSimulator(path, **start) as other:
        totals = RunTotals(other.variables, prices, observer=PeakTracker(other.variables))
        going = {0: run_on(one, experiment).blocks(), 1: run_on(other, experiment).blocks(totals)}
        while going:
            for side, blocks in [*going.items()]:
                began = perf_counter()
                if next(blocks, None) is None:
                    del going[side]
                seconds[side] += perf_counter() - began
    return seconds


if __name__ == "__main__":
    logging.disable()
    {"days": days, "speed": speed}[sys.argv[1]](*sys.argv[2:])
