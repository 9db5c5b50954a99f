"""The examples that use the FMU, run as a user runs them."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from msf_fmu import Simulator

EXAMPLES = Path(__file__).parents[2] / "examples"


def printed_table(script, *arguments):
    command = [sys.executable, EXAMPLES / script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return np.loadtxt(done.stdout.splitlines(), skiprows=1, unpack=True)


def test_fmpy_only_goes_from_one_steady_state_to_the_next(fmu, plant):
    time, top_brine_temperature, distillate = printed_table("fmpy_only.py", fmu)
    assert time[-1] == 3600
    for row, steam in ((0, 97.0), (-1, 100.0)):
        steady = Simulator(plant, steam_temperature=steam + 273.15)
        assert top_brine_temperature[row] + 273.15 == pytest.approx(steady["TBT"], abs=0.01)
        assert distillate[row] == pytest.approx(steady["distillate_flow"], rel=1e-3)
    assert "msf_fmu" not in (EXAMPLES / "fmpy_only.py").read_text()


def test_hand_stepping_holds_its_setpoint_through_a_disturbance(fmu, plant):
    time, setpoint, top_brine_temperature, steam, recycle = printed_table("hand_stepping.py", fmu)
    error = abs(top_brine_temperature - setpoint)
    assert error[0] > 1.0
    assert error[time == 1500] < 0.02
    assert error[-1] < 0.02
    assert recycle[-1] > 1.05 * recycle[0]
    steady = Simulator(plant, steam_temperature=steam[-1] + 273.15, recycle_flow=recycle[-1])
    assert steady["TBT"] - 273.15 == pytest.approx(setpoint[-1], abs=0.05)
