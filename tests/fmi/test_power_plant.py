"""The power-plant example. One process runs all its cases, since TESPy is slow to import."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from fmi_host import HOST_ENVIRONMENT, needs_libcosimpy
from fmpy.validation import validate_fmu
from iapws import IAPWS97
from scipy.optimize import brentq

from msf_fmu import Simulator

pytestmark = needs_libcosimpy

EXAMPLE = Path(__file__).parents[2] / "examples" / "power_plant"
SCRIPT = """
import pickle, sys
from pathlib import Path
import cosimulate as example, msf_fmu

plant = example.on_the_header(msf_fmu.load_plant("rosso"))
fmus = example.build_fmus(plant, Path.cwd())
runs = {{}}
for step, options in {options_by_step}.items():
    runs[step] = example.cosimulate(plant, fmus, step=step, **options)
Path("runs.pickle").write_bytes(pickle.dumps(runs))
"""
PLOT_AND_BAD_ARGUMENTS = """
example.plot(runs[40], "Title", Path("run.png"))
sys.argv[1:] = ["--extracted", "0.8", "--header-volume", "50", "--step", "20"]
try:
    example.main()
except SystemExit as end:
    print(end)
sys.argv[1:] = ["--load", "-1", "--step", "60"]
example.main()
"""
TRIP = {"load": 0.85, "trip": 480, "stop": 720}
SMALL_HEADER = {"load": 0.999, "share": 0.8, "volume": 50}


def run_example(folder, options_by_step, more_code=""):
    """Co-simulate at each coupling step, in a new process that stores the runs in `folder`."""
    environment = os.environ | HOST_ENVIRONMENT | {"PYTHONPATH": str(EXAMPLE)}
    command = [sys.executable, "-c", SCRIPT.format(options_by_step=options_by_step) + more_code]
    process = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert (folder / "runs.pickle").exists(), process.stderr
    return process


def stored_runs(folder):
    return pickle.loads((folder / "runs.pickle").read_bytes())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("power_plant")


@pytest.fixture(scope="module")
def process(folder):
    options_by_step = {40: {"load": 0.85, "stop": 1800}, 20: TRIP | {"stop": 4000}, 10: TRIP}
    return run_example(folder, options_by_step, PLOT_AND_BAD_ARGUMENTS)


@pytest.fixture(scope="module")
def runs(folder, process):
    assert (folder / "run.png").exists(), process.stderr
    return stored_runs(folder)


def test_the_pair_rests_until_the_load_changes(runs, plant):
    run, design = runs[10], Simulator(plant)
    before = run["time"] <= 120
    assert run["TBT"][before] == pytest.approx(design["TBT"], abs=1e-3)
    assert run["electric_power"][before] == pytest.approx(run["electric_power"][0], rel=1e-5)


def test_once_settled_the_cycle_gives_the_heat_that_the_heater_takes(runs, plant):
    run = runs[40]
    assert run["heater_duty"][-1] == pytest.approx(run["heater_duty"][-5], rel=2e-4)
    assert run["heat_given"][-1] == pytest.approx(run["heater_duty"][-1], rel=0.001)
    assert run["valve_opening"][-1] > 1.1 * run["valve_opening"][0]
    assert 0.8 < run["electric_power"][-1] / run["electric_power"][0] < 0.85
    assert run["distillate_flow"][-1] == pytest.approx(
        Simulator(plant)["distillate_flow"], rel=1e-3
    )


def test_the_heat_closes_through_a_turbine_trip(runs):
    run = runs[20]
    assert run["electric_power"].min() == 0 and np.ptp(run["TBT"]) > 10
    assert run["TBT"][-1] == pytest.approx(run["TBT"][0], abs=0.1)
    assert run["heat_given"].sum() == pytest.approx(run["heater_duty"].sum(), rel=0.001)


def test_the_heaters_demand_sets_the_extraction_pressure(runs, plant):
    """The turbines again, on other steam tables. Flow goes as the root of pressure * density."""

    def swallowed(steam):
        return (steam.P * steam.rho) ** 0.5

    def extraction(load, pressure):
        wanted = load * swallowed(IAPWS97(P=9.0, T=793.15))
        live = IAPWS97(
            P=brentq(lambda p: swallowed(IAPWS97(P=p, T=793.15)) - wanted, 5, 10), T=793.15
        )
        steam = IAPWS97(P=pressure, h=live.h - 0.85 * (live.h - IAPWS97(P=pressure, s=live.s).h))
        return steam, design["heater_duty"] / 1e3 / (steam.h - shell.h)

    design = Simulator(plant)
    shell = IAPWS97(T=design["condensate_temperature"], x=0)
    first, last = runs[40]["supply_pressure"][[0, -1]] / 1e6
    (before, taken_before), (after, taken) = extraction(1.0, first), extraction(0.85, last)
    passing = (0.85 * 5 * taken_before - taken) / (4 * taken_before)
    assert swallowed(after) / swallowed(before) == pytest.approx(passing, rel=0.003)


def coupling_error(run):
    """Return the mean disagreement on the heat, over the four minutes after the trip."""
    after = (run["time"] > 480) & (run["time"] <= 720)
    return abs(run["heat_given"] - run["heater_duty"])[after].mean()


def test_halving_the_coupling_step_reduces_the_coupling_error(runs):
    assert coupling_error(runs[10]) < 0.7 * coupling_error(runs[20])


@pytest.mark.long
def test_halving_the_coupling_step_again_reduces_the_error_again(runs, tmp_path):
    run_example(tmp_path, {5: TRIP})
    assert coupling_error(stored_runs(tmp_path)[5]) < 0.7 * coupling_error(runs[10])


def test_it_refuses_a_step_that_is_too_long_for_the_header(process):
    assert "which allows 2.4 s" in process.stdout and "Give --step 1," in process.stdout
    assert "it allows any step" in process.stdout


@pytest.mark.long
def test_the_header_swings_at_a_step_that_is_refused(tmp_path):
    """test_header_rule.py checks the same rule in every run, on a simpler header."""
    steps = (1.5, 4)
    run_example(tmp_path, {step: SMALL_HEADER | {"stop": 120 + 40 * step} for step in steps})
    runs = stored_runs(tmp_path)
    calm, swinging = (abs(np.diff(runs[step]["supply_pressure"][-12:], 2)).max() for step in steps)
    assert swinging > 100 * calm


def test_the_cycles_fmu_is_valid(folder, runs):
    assert validate_fmu(str(folder / "cycle.fmu")) == []


def test_a_failed_step_ends_the_example_with_its_cause(process):
    assert process.returncode == 1
    assert "cycle: load = -1 must be a positive share" in process.stderr
    assert "The step from 120 s failed." in process.stderr
    assert "Traceback" not in process.stderr
