"""Every scenario on many plants. Each run is printed, and counted at the end.

python benchmarks/scenario_campaign.py bundled [PLANT...]   each heater, in both builds
python benchmarks/scenario_campaign.py designed [FIRST_SEED COUNT]   operable, native
python benchmarks/scenario_campaign.py weirs [FIRST_SEED COUNT]   with no other new part, native
python benchmarks/scenario_campaign.py stability
"""

import collections
import logging
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import ROSSO  # noqa: F401, which sets up NumPy
from timing import ROOT, heading

sys.path += [str(ROOT / "tests"), str(ROOT / "examples")]

import numpy as np
from balances import run_imbalance
from cases import random_plant
from design_requests import random_request
from scenarios import scenarios

from msf_fmu import MsfError, build_fmu, design_plant, load_plant, steady_state
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.run import run_on
from msf_fmu.simulation.schedule import Schedule

HEATERS = ("steam-flow", "tbt-control", "steam-header")
STAYING_AWAY = ("load-change", "winter", "shutdown")
# The check's sums need this many samples of a segment to resolve pools that empty in turn.
SAMPLES = 2881


def collected(path, inputs, cold):
    columns = dict(inputs)
    schedule = Schedule(columns.pop("time"), columns)
    with FmuSimulator(path, cold_start=cold, **schedule.first()) as fmu:
        return run_on(fmu, Experiment(schedule, step=300.0)).collect()


def runs(label, plant, in_both=False):
    """Return the figures of each scenario, or None where it failed."""
    design = steady_state(plant)
    found = []
    with tempfile.TemporaryDirectory() as folder:
        native = build_fmu(plant, Path(folder, "native.fmu"), native=True)
        python = build_fmu(plant, Path(folder, "python.fmu")) if in_both else None
        for title, inputs in scenarios(plant).items():
            cold = "cold" in title
            try:
                run = collected(native, inputs, cold)
                away = max(abs(run[name][-1] - design[name]) for name in ("TBT", "BBT"))
                figures = {"return, K": 0.0 if title in STAYING_AWAY else away}
                figures["level, m"] = run.profile("brine_level").max()
                if in_both:
                    figures["imbalance"] = run_imbalance(plant, inputs, cold, SAMPLES, native)[
                        0
                    ].max()
                    figures["builds, K"] = np.abs(
                        run["TBT"] - collected(python, inputs, cold)["TBT"]
                    ).max()
                line = "  ".join(f"{name} {value:.3g}" for name, value in figures.items())
            except MsfError as error:
                figures = None
                line = f"FAILED: {error}"
            print(f"{label:30} {title:14} {line}", flush=True)
            found.append(figures)
    return found


def bundled(name, heater):
    return runs(f"{name} {heater}", load_plant(name).operable({"options.heater": heater}), True)


def designed(seed, is_operable):
    """The heaters take turns. A plant that cannot start fails all of its scenarios."""
    chosen = {"options.heater": HEATERS[seed % 3]}
    label = f"seed {seed} {HEATERS[seed % 3]}"
    try:
        plant = design_plant(**random_request(seed))
        if is_operable:
            return runs(label, plant.operable(chosen))
        chosen |= {"options.levels": "weirs", "options.pump": "circulation"}
        return runs(label, plant.with_values(chosen))
    except MsfError as error:
        print(f"{label:30} FAILED: {error}", flush=True)
        return [None] * (10 if is_operable else 6)


def random_stability(count=200):
    outcomes = collections.Counter()
    for seed in range(count):
        heater = ("steam-temperature", *HEATERS)[seed % 4]
        try:
            plant = random_plant(np.random.default_rng(seed))
            state = steady_state(
                plant.with_values({"options.levels": "weirs", "options.heater": heater})
            )
            outcomes["unstable" if state.instability else "rings" if state.ringing else "calm"] += 1
        except MsfError:
            outcomes["refused"] += 1
    print(dict(outcomes))


def campaign(kind="bundled", *arguments):
    if kind == "bundled":
        names = arguments or ("azzour", "zuetina", "rosso", "doha")
        work, cases = bundled, [(name, heater) for name in names for heater in HEATERS]
    else:
        first, count = map(int, arguments or (5000, 100 if kind == "designed" else 20))
        work, cases = designed, [(seed, kind == "designed") for seed in range(first, first + count)]
    with ProcessPoolExecutor() as pool:
        every = [
            run for of_a_plant in pool.map(work, *zip(*cases, strict=True)) for run in of_a_plant
        ]
    finished = [run for run in every if run]
    heading(f"{len(finished)} of {len(every)} runs finished")
    for name in finished[0] if finished else ():
        print(f"Greatest {name}: {max(run[name] for run in finished):.3g}")


if __name__ == "__main__":
    logging.disable()
    random_stability() if sys.argv[1:] == ["stability"] else campaign(*sys.argv[1:])
