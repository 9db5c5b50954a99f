"""What the model collects from all of its parts, and what it needs of its plant."""

import numpy as np
import pytest
from cases import CASES, plant_named

from msf_fmu import Plant, Simulator
from msf_fmu.model.equations import Model
from msf_fmu.model.limits import status
from msf_fmu.model.outputs import readings
from msf_fmu.solver.sizing import sized, sized_model
from msf_fmu.solver.startup import cold_state, solve_stagewise

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("case", CASES)
def test_each_state_belongs_to_one_part(case):
    model = sized_model(plant_named(case))
    owners = np.zeros(model.layout.size, dtype=int)
    for part in model.parts:
        for block in part.state_blocks:
            owners[block] += 1
    assert owners.tolist() == [1] * model.layout.size


@pytest.mark.parametrize("case", ["rosso", "whole-unit"])
def test_a_batch_has_the_status_of_each_of_its_states(case):
    model = sized_model(plant_named(case))
    settings = model.variables.start_values()
    steady = solve_stagewise(model, settings).state
    states = [steady, cold_state(model, settings), np.full_like(steady, np.nan)]

    def status_at(state):
        snapshot = model.evaluate(state, model.settings_vector(settings))
        return status(snapshot, readings(model, snapshot))

    one_by_one = [status_at(state) for state in states]
    assert one_by_one[0] == 0 and one_by_one[2] > 0 and type(one_by_one[0]) is int
    assert status_at(np.column_stack(states)).tolist() == one_by_one


def test_the_solver_sizes_a_plant_without_the_public_wrapper(monkeypatch):
    monkeypatch.setattr(Plant, "sized", lambda plant: pytest.fail("the wrapper was used"))
    plant = plant_named("rosso").operable({"recovery.area": 4001.0})
    assert Simulator(plant).status == 0
    assert Model(sized(plant)).plant.controller.valve_area > 0
    with pytest.raises(ValueError, match="needs a sized plant"):
        Model(plant)
