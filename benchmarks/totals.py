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
from msf_fmu.report.conclusions.watch import Watch
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.run import Run
from msf_fmu.simulation.schedule import Schedule
from msf_fmu.simulation.totals import Tally


def days(first=2000, count=120):
    plants = [ROSSO, load_plant("doha"), load_plant("azzour").operable(), ROSSO.operable()]
    errors = []
    for seed in range(int(first), int(first) + int(count)):
        plant, how = plants[seed % 4], {"cold_start": seed % 5 == 0, "native": True}
        inputs = random_day(plant, seed)
        try:
            found = simulate(plant, inputs, step=7200.0, **how).totals
            exact = integrals(simulate(plant, inputs, step=5.0, **how))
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
    time, minutes = si_columns(MINUTES)
    hours = {name: own[::60] for name, own in minutes.items()}
    prices = Schedule([0.0], {"steam_price": 8e-3, "power_price": 2e-8, "makeup_price": 1e-5})
    with tempfile.TemporaryDirectory() as folder:
        path = build_fmu(ROSSO, Path(folder, "native.fmu"), native=True)
        for title, run in {
            "A row a minute, results every 10 min": Run(Schedule(time, minutes), step=600.0),
            "A row and a result an hour": Run(Schedule(time[::60], hours), step=3600.0),
        }.items():
            plain, counted = np.transpose([in_turns(run, path, prices) for _ in range(7)])
            low, middle, high = np.percentile(counted / plain, [0, 50, 100])
            spread = f"{middle:.3f} of that with totals ({low:.3f} to {high:.3f})"
            print(f"{title}: {np.median(plain):.2f} s, and {spread}")


def in_turns(run, path, prices):
    """Seconds without and with totals, block about, so that both meet the same noise."""
    start, seconds = run.schedule.first(), [0.0, 0.0]
    with FmuSimulator(path, **start) as one, FmuSimulator(path, **start) as other:
        tally = Tally(other.variables, prices, watch=Watch(other.variables, None))
        going = dict(enumerate((run.blocks(one), run.blocks(other, tally))))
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
