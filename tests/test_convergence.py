"""`stagewise` needs no guess. For the full count: RANDOM_CASES=2000 pytest -s <this file>."""

import os
from collections import Counter

import numpy as np
from balances import steady_imbalance
from cases import CELSIUS, plant_named

from msf_fmu import PlantWarning, SimulationError, Simulator, SteadyStateError, steady_state
from msf_fmu.files.plant_file import bundled_plants
from msf_fmu.model.equations import Model
from msf_fmu.model.jacobian import jacobian
from msf_fmu.model.keys import keys_of
from msf_fmu.model.plant import Options
from msf_fmu.model.startup import solve_stagewise

COUNT = int(os.environ.get("RANDOM_CASES", 60))


def random_case(seed):
    rng = np.random.default_rng(seed)
    plant = plant_named(rng.choice(list(bundled_plants())))
    stages = int(rng.integers(3, 61))
    rejection = 0 if plant.once_through else int(rng.integers(1, min(4, stages - 1) + 1))
    changes = {f"options.{name}": rng.choice(key.choices) for name, key in keys_of(Options).items()}
    changes |= {"recovery.stages": stages - rejection}
    changes |= {"rejection.stages": rejection} if rejection else {}
    if rng.random() < 0.2:
        changes["recovery.heat_transfer_coefficient"] = rng.uniform(1500, 3500)
    inputs = {
        name: getattr(plant.operation, name) * rng.uniform(0.5, 1.3)
        for name in ("seawater_flow", "makeup_flow", "recycle_flow")
        if name in plant.input_names
    }
    if rejection:
        inputs["makeup_flow"] = min(inputs["makeup_flow"], inputs["seawater_flow"])
    inputs["steam_temperature"] = CELSIUS + rng.uniform(70, 125)
    inputs["seawater_temperature"] = CELSIUS + rng.uniform(10, 40)
    inputs["seawater_salinity"] = rng.uniform(0.03, 0.06)
    return plant.with_values(changes | inputs)


def never_settles(plant):
    """The second opinion on a refusal: the plant itself, run from cold for a month."""
    simulator = Simulator(plant, cold_start=True, tolerance=1e-4)
    try:
        simulator.step(30 * 86400)
    except SimulationError as error:
        return "limit of the seawater properties" in str(error)
    return bool(simulator.status & PlantWarning.BRINE_SHORTAGE)


def stays_put(plant):
    """A root that is unstable would be no steady state of the plant."""
    model = Model(plant)
    settings = model.variables.start_values()
    slopes = jacobian(
        model, solve_stagewise(model, settings).state, model.settings_vector(settings)
    )
    return np.linalg.eigvals(slopes).real.max() < 0


def outcome(plant):
    try:
        state = steady_state(plant)
    except SteadyStateError as error:
        is_reason = str(error).startswith("No steady state:")
        return str(error) if is_reason and never_settles(plant) else f"WRONG: {error}"
    is_sound = (
        steady_imbalance(state).max() < 1e-6
        and state.residual < 1e-9
        and state["blowdown_flow"] >= 0
        and np.diff(state.profile("brine_temperature")).max() < 1e-5
        and np.diff(state.profile("brine_salinity")).min() > 0
        and stays_put(plant)
    )
    return "converged" if is_sound else "WRONG: not a physical steady state"


def test_it_converges_or_names_the_reason():
    outcomes = [outcome(random_case(seed)) for seed in range(COUNT)]
    print(Counter(outcomes))
    assert not {seed: text for seed, text in enumerate(outcomes) if text.startswith("WRONG")}
    assert outcomes.count("converged") > 0.7 * COUNT
