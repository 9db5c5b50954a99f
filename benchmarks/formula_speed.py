"""Times a plant with four formulas against the same plant with the built-in correlations.

    python benchmarks/formula_speed.py

Each FMU steps through Huang's four disturbances. The plants take turns, so that a slow spell of
the machine hits them all. The figure is the median, over the turns, of the ratio of processor
times. The formulas are the built-in correlations typed out, or a constant times `builtin`.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import harness
from timing import ROOT, heading, machine

from msf_fmu import build_fmu
from msf_fmu.plant.formula_inputs import REPLACEABLE
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.run import run_on
from msf_fmu.simulation.totals import RunTotals

sys.path.insert(0, str(ROOT / "tests"))
from typed_correlations import OPTION_SETS, builtin_and_typed

TURNS = {"PythonFMU": 15, "native": 101}


def plants_to_compare(plant):
    """Return the plant, and two with formulas that give its results, by their titles."""
    builtin, typed = builtin_and_typed(plant, OPTION_SETS[0])
    factors = {f"correlations.{key}": f"{key}_factor * builtin" for key in REPLACEABLE}
    factors |= {f"correlations.constants.{key}_factor": 1.0 for key in REPLACEABLE}
    return {"built-in": builtin, "typed out": typed, "factor * builtin": plant.with_values(factors)}


def stepping_time(fmu):
    """Return the processor time of the four disturbances, without that of starting the FMU."""
    total = 0.0
    for schedule in harness.DISTURBANCES:
        with FmuSimulator(fmu) as simulator:
            run = run_on(simulator, Experiment(schedule))
            totals = RunTotals(simulator.variables)
            start = time.process_time()
            run.collect(totals)
            total += time.process_time() - start
    return total


def main():
    machine()
    plants = plants_to_compare(harness.ROSSO)
    for build, turns in TURNS.items():
        heading(f"The {build} build: seconds, and the cost over that of the built-in correlations")
        with tempfile.TemporaryDirectory() as folder:
            fmus = [
                build_fmu(plant, Path(folder, f"{number}.fmu"), native=build == "native")
                for number, plant in enumerate(plants.values())
            ]
            times = [[stepping_time(fmu) for fmu in fmus] for _ in range(turns)]
        for number, title in enumerate(plants):
            seconds = statistics.median(turn[number] for turn in times)
            ratio = statistics.median(turn[number] / turn[0] for turn in times)
            print(f"{title:18} {seconds:7.3f} {ratio:5.2f} x", flush=True)


if __name__ == "__main__":
    main()
