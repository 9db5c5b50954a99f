"""Thousands of steady states at once, and their slopes, against those solved one by one."""

import numpy as np
import pytest

from msf_fmu import load_plant, steady_state
from msf_fmu.model.outputs import outputs as outputs_of
from msf_fmu.solver.sizing import sized_model
from msf_fmu.steady.solver import SteadySolver

pytestmark = pytest.mark.quick

ROSSO = load_plant("rosso")


@pytest.mark.parametrize("heater", ["steam-temperature", "steam-flow", "tbt-control"])
def test_many_states_at_once_are_the_steady_states(heater):
    plant = ROSSO.with_values({"options.heater": heater}).sized()
    model = sized_model(plant)
    start = model.variables.start_values()
    cases = [start | {"seawater_temperature": t, "recovery_fouling": f} for t, f in
             ((295.0, 0.0), (303.0, 2e-4), (309.0, 4e-4))]  # fmt: skip
    settings = np.array([list(case.values()) for case in cases]).T
    table = outputs_of(model, SteadySolver(model).solve_many(settings))
    for name in ("TBT", "BBT", "distillate_flow", "steam_flow"):
        alone = [steady_state(plant, **case)[name] for case in cases]
        assert table[model.variables.output_index(name)] == pytest.approx(alone, rel=1e-6)


@pytest.mark.parametrize("is_many", [False, True])
def test_slopes_from_the_jacobian_are_those_of_new_steady_states(is_many):
    model = sized_model(ROSSO)
    solver = SteadySolver(model)
    start = model.variables.start_values()
    top = model.variables.output_index("TBT")
    changes = 1e-4 * np.diag(list(start.values()))
    if is_many:
        snapshot = solver.solve_many(model.settings_vector(start)[:, None])
        changes = changes[..., None]
    else:
        snapshot = solver.solve(start).snapshot
    for name, near in zip(start, solver.solve_perturbed(snapshot, changes), strict=True):
        moved = (outputs_of(model, near) - outputs_of(model, snapshot))[top]
        alone = steady_state(ROSSO, **{name: 1.0001 * start[name]})["TBT"]
        assert moved == pytest.approx(alone - steady_state(ROSSO)["TBT"], rel=2e-3, abs=1e-8)
