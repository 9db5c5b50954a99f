"""Every scenario on many plants. Each run is printed as it ends, and all are counted at the end.

    python benchmarks/scenario_campaign.py bundled [PLANT...]   each heater; then the PythonFMU
    python benchmarks/scenario_campaign.py designed [FIRST_SEED COUNT]   operable, native
    python benchmarks/scenario_campaign.py weirs [FIRST_SEED COUNT]   with no other new part, native
    python benchmarks/scenario_campaign.py stability

Each native run gives its imbalances of mass, salt, energy and air, the invariants that it breaks,
and how far from the design point a restart ends. Each PythonFMU run gives its gap from the native
one in TBT. The exit status is 1 if a run fails, does not close, or breaks an invariant.
"""

from __future__ import annotations

import argparse
import collections
import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from harness import ROSSO  # noqa: F401, which sets up NumPy
from timing import ROOT, heading

sys.path += [str(ROOT / "tests"), str(ROOT / "examples")]

import numpy as np
from balances import ACCOUNTS, NativeSampler, draw_account, sample_segments
from cases import random_plant
from design_requests import random_request
from scenarios import Columns, scenarios

from msf_fmu import (
    MsfError,
    Plant,
    SimulationResult,
    SteadyState,
    build_fmu,
    design_plant,
    load_plant,
    steady_state,
)
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.run import run_on
from msf_fmu.simulation.schedule import Schedule
from msf_fmu.solver.sizing import sized_model
from msf_fmu.studies.audit.invariants import check_results
from msf_fmu.studies.audit.study import ROW_STEP

BUNDLED = ("azzour", "zuetina", "rosso", "doha")
HEATERS = ("steam-flow", "tbt-control", "steam-header")
ENDING_ELSEWHERE = ("load-change", "winter", "shutdown")  # the others return to the design point
LARGEST_IMBALANCE = 1e-4
# The samples of a segment. The check's own integrals may miss what happens between two of them,
# such as a relief valve that opens. So a run that does not close is repeated with more samples.
# That also shortens the solver's steps, but it would not cure a leak in the equations.
SAMPLES = (241, 2881, 11521)
COMPARISON_STEP = 300.0  # s between the rows at which the two builds are compared


@dataclass
class Outcome:
    """What one run showed: its figures and the invariants that it broke, or why it failed."""

    figures: dict[str, float] = field(default_factory=dict)
    broken: list[str] = field(default_factory=list)
    failure: str | None = None

    @property
    def closes(self) -> bool:
        """Whether each imbalance that was measured is small enough."""
        return all(self.figures.get(name, 0.0) < LARGEST_IMBALANCE for name in ACCOUNTS)

    def __str__(self) -> str:
        if self.failure is not None:
            return f"FAILED: {self.failure}"
        words = [f"{name} {value:.2g}" for name, value in self.figures.items()]
        if not self.closes:
            words.append("DOES NOT CLOSE")
        return "  ".join(words + [f"BREAKS {finding}" for finding in self.broken])


def reported(label: str, scenario: str, run: Callable[[], Outcome]) -> Outcome:
    """Make one run, and print its line with the processor time that it took."""
    started = time.process_time()
    try:
        outcome = run()
    except MsfError as error:
        outcome = Outcome(failure=str(error))
    print(f"{label:24} {scenario:14}{time.process_time() - started:5.1f} s  {outcome}", flush=True)
    return outcome


def judged_run(sampler: NativeSampler, design: SteadyState, name: str, inputs: Columns) -> Outcome:
    """Run a scenario natively. One run serves both the balances and the audit."""
    model = sampler.model
    for samples in SAMPLES:
        sampled = sample_segments(model, inputs, samples, longest_step=ROW_STEP)
        states, result = sampler.run(sampled, cold_start=name == "cold-start")
        imbalance = draw_account(model, sampled, states).imbalance(design)
        if imbalance.max() < LARGEST_IMBALANCE:
            break
    figures = dict(zip(ACCOUNTS, imbalance.tolist(), strict=False))
    figures["level, m"] = result.profile("brine_level").max()
    if name not in ENDING_ELSEWHERE:
        figures["return, K"] = max(abs(result[end][-1] - design[end]) for end in ("TBT", "BBT"))
    findings = check_results(model.plant, result)
    return Outcome(figures, broken=[str(finding) for finding in findings if finding.is_broken])


def native_runs(label: str, make_plant: Callable[[], Plant], count: int = 13) -> list[Outcome]:
    """Run each scenario of a plant. If it cannot be made or started, `count` runs have failed."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            plant = make_plant()
            inputs_by_name = scenarios(plant)
            count = len(inputs_by_name)
            design = steady_state(plant)
            fmu = build_fmu(plant, Path(folder, "native.fmu"), native=True)
        except MsfError as error:
            print(f"{label:24} all {count} FAILED: {error}", flush=True)
            return [Outcome(failure=str(error))] * count
        with NativeSampler(sized_model(plant), fmu) as sampler:
            return [
                reported(label, name, partial(judged_run, sampler, design, name, inputs))
                for name, inputs in inputs_by_name.items()
            ]


def bundled(name: str, heater: str) -> list[Outcome]:
    """Run a bundled plant natively, with one heater."""
    return native_runs(
        f"{name} {heater}", lambda: load_plant(name).operable({"options.heater": heater})
    )


def designed(seed: int, is_operable: bool) -> list[Outcome]:
    """Run a designed plant natively. The heaters take turns."""
    heater = HEATERS[seed % len(HEATERS)]
    options = {"options.heater": heater}

    def make_plant() -> Plant:
        plant = design_plant(**random_request(seed))
        if is_operable:
            return plant.operable(options)
        return plant.with_values(
            options | {"options.levels": "weirs", "options.pump": "circulation"}
        )

    return native_runs(f"seed {seed} {heater}", make_plant, count=13 if is_operable else 6)


def run_build(plant: Plant, name: str, native: bool) -> SimulationResult:
    """Return the results of a scenario in one of the two builds."""
    columns = scenarios(plant)[name]
    schedule = Schedule(columns.pop("time"), columns)
    with tempfile.TemporaryDirectory() as folder:
        path = build_fmu(plant, Path(folder, "plant.fmu"), native=native)
        with FmuSimulator(path, cold_start=name == "cold-start", **schedule.first()) as fmu:
            return run_on(fmu, Experiment(schedule, step=COMPARISON_STEP)).collect()


def both_builds(plant_name: str, name: str) -> list[Outcome]:
    """Run one scenario in the PythonFMU build, and compare it with the native build."""

    def compare() -> Outcome:
        plant = load_plant(plant_name).operable()
        gap = run_build(plant, name, native=False)["TBT"] - run_build(plant, name, True)["TBT"]
        return Outcome({"gap between the builds, K": np.abs(gap).max()})

    return [reported(f"{plant_name} PythonFMU", name, compare)]


def campaign(title: str, jobs: Sequence[Callable[[], list[Outcome]]], workers: int | None) -> bool:
    """Do the jobs, print the counts and the greatest figures, and return whether all passed."""
    with ProcessPoolExecutor(workers, initializer=logging.disable) as pool:
        futures = [pool.submit(job) for job in jobs]
        outcomes = [outcome for future in futures for outcome in future.result()]
    finished = [outcome for outcome in outcomes if outcome.failure is None]
    heading(f"{title}: {len(finished)} of {len(outcomes)} runs finished")
    judged = [outcome for outcome in finished if "mass" in outcome.figures]
    if judged:
        print(f"{sum(run.closes for run in judged)} close within {LARGEST_IMBALANCE:g}")
        print(f"{sum(not run.broken for run in judged)} break no invariant")
    for name in dict.fromkeys(name for run in finished for name in run.figures):
        print(f"Greatest {name}: {max(run.figures.get(name, 0.0) for run in finished):.3g}")
    print(f"Processor time so far: {sum(os.times()[:4]) / 60:.1f} min", flush=True)
    return all(run.failure is None and run.closes and not run.broken for run in outcomes)


def random_stability(count: int = 200) -> None:
    """Count the random plants with weirs that are calm, that ring, and that are unstable."""
    outcomes: collections.Counter[str] = collections.Counter()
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


def main() -> bool:
    """Run the campaign that the command line names, and return whether all of its runs passed."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    kinds = ["bundled", "designed", "weirs", "stability"]
    parser.add_argument("kind", nargs="?", choices=kinds, default=kinds[0])
    parser.add_argument("arguments", nargs="*", help="plants, or the first seed and the count")
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    parser.add_argument("--build", choices=["native", "python"], help="only this half of `bundled`")
    options = parser.parse_args()
    logging.disable()

    if options.kind == "stability":
        random_stability()
        return True
    if options.kind != "bundled":
        is_operable = options.kind == "designed"
        first, count = map(int, options.arguments or (5000, 100 if is_operable else 20))
        jobs = [partial(designed, seed, is_operable) for seed in range(first, first + count)]
        return campaign("Native", jobs, options.workers)

    plants = options.arguments or BUNDLED
    passed = True
    if options.build != "python":
        jobs = [partial(bundled, plant, heater) for plant in plants for heater in HEATERS]
        passed &= campaign("Native", jobs, options.workers)
    if options.build != "native":
        jobs = [
            partial(both_builds, plant, name)
            for plant in plants
            for name in scenarios(load_plant(plant).operable())
        ]
        passed &= campaign("PythonFMU", jobs, options.workers)
    return passed


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
