"""The output step decides where results are written, and never moves the inputs."""

import numpy as np
import pytest

from msf_fmu import simulate
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.schedule import Schedule

pytestmark = pytest.mark.quick

DIP = {"time": [0, 100, 100, 500, 600], "steam_temperature": [370, 370, 365, 365, 370]}


@pytest.mark.parametrize("step", [1e10, 1e300])
def test_a_huge_step_ends_as_a_short_one_does(other_plant, step):
    found, expected = (simulate(other_plant, DIP, 620, each) for each in (step, 20))
    assert found.time.tolist() == [0, 620]
    assert found["TBT"][-1] == pytest.approx(expected["TBT"][-1], abs=0.01)
    assert found.totals["steam"] == pytest.approx(expected.totals["steam"], rel=1e-3)


@pytest.mark.parametrize("hold", [False, True])
@pytest.mark.parametrize(
    ("stop", "step"), [(620, 1e10), (1e10, 1e10), (1e10, 1e9), (0.025, 1e10), (1e-307, 1e-308)]
)
def test_no_step_moves_a_row(stop, step, hold):
    time = [0, 0.02, 100, 600, stop + 700]
    experiment = Experiment(Schedule(time, {"x": range(5)}), stop, step, hold)
    assert experiment.aligned_schedule.time.tolist() == time
    (segments,) = experiment.segments({"x": 0.0})
    for row in np.flatnonzero(np.array(time) < stop):
        assert segments.begin[segments.time == time[row]].tolist() == [[row]]


def test_a_held_input_is_never_sampled_ahead_of_time():
    schedule = Schedule([0, 1e10 - 5, 1e10], {"x": [0, 1, 2]})
    (segments,) = Experiment(schedule, 2e10, 1e10, hold=True).segments({"x": 0.0})
    assert segments.begin[:, 0].tolist() == [0, 1, 2, 2]


def test_a_row_that_only_rounding_parts_from_an_output_point_is_moved_onto_it():
    experiment = Experiment(Schedule([0, 0.3], {"x": [0, 1]}), 1.0, 0.1)
    assert experiment.aligned_schedule.time[1] == 3 * 0.1 != 0.3
