"""Times a plant with four formulas against the same plant with the built-in correlations.

    python benchmarks/formula_speed.py

Each FMU steps through Huang's four disturbances. The plants take turns after every block of
results, in a random order, so that a slow spell of the machine hits them all. The figure is the
median, over the rounds, of the ratio of processor times. The formulas are the built-in
correlations typed out, or a constant times `builtin`.
"""

import random
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import harness
import numpy as np
from timing import ROOT, heading, machine

from msf_fmu import build_fmu
from msf_fmu.plant.formula_inputs import REPLACEABLE
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.run import run_on

sys.path.insert(0, str(ROOT / "tests"))
from typed_correlations import OPTION_SETS, builtin_and_typed

ROUNDS = {"PythonFMU": 9, "native": 101}


def plants_to_compare(plant):
    """Return the plant, and two with formulas that give its results, by their titles."""
    builtin, typed = builtin_and_typed(plant, OPTION_SETS[0])
    factors = {f"correlations.{key}": f"{key}_factor * builtin" for key in REPLACEABLE}
    factors |= {f"correlations.constants.{key}_factor": 1.0 for key in REPLACEABLE}
    return {"built-in": builtin, "typed out": typed, "factor * builtin": plant.with_values(factors)}


def stepping_times(fmus):
    """Return each FMU's processor time for the disturbances, without that of its starts."""
    times = np.zeros(len(fmus))
    for schedule in harness.DISTURBANCES:
        with ExitStack() as stack:
            runs = {}
            for number in random.sample(range(len(fmus)), len(fmus)):
                simulator = stack.enter_context(FmuSimulator(fmus[number]))
                runs[number] = run_on(simulator, Experiment(schedule)).blocks()
            while runs:
                for number in random.sample(list(runs), len(runs)):
                    start = time.process_time()
                    block = next(runs[number], None)
                    times[number] += time.process_time() - start
                    if block is None:
                        del runs[number]
    return times


def main():
    machine()
    random.seed(0)
    plants = plants_to_compare(harness.ROSSO)
    for build, rounds in ROUNDS.items():
        heading(f"The {build} build: seconds, and the cost over that of the built-in correlations")
        with tempfile.TemporaryDirectory() as folder:
            fmus = [
                build_fmu(plant, Path(folder, f"{number}.fmu"), native=build == "native")
                for number, plant in enumerate(plants.values())
            ]
            times = np.array([stepping_times(fmus) for _ in range(rounds)])
        seconds = np.median(times, axis=0)
        ratios = np.median(times / times[:, :1], axis=0)
        for number, title in enumerate(plants):
            print(f"{title:18} {seconds[number]:7.3f} {ratios[number]:5.2f} x", flush=True)


if __name__ == "__main__":
    main()
