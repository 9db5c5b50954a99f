import numpy as np
import pytest
from balances import steady_imbalance, transient_imbalance
from cases import CASES, disturbance, plant_named, random_plant

from msf_fmu import Simulator, steady_state


@pytest.mark.quick
@pytest.mark.parametrize("case", CASES)
def test_steady_state_closes(case):
    assert steady_imbalance(steady_state(plant_named(case))).max() < 1e-6


@pytest.mark.parametrize("case", CASES)
def test_transient_closes(case):
    plant = plant_named(case)
    segments = [(disturbance(Simulator(plant).settings), 300)]
    assert transient_imbalance(plant, segments).max() < 1e-4


@pytest.mark.parametrize("seed", range(40))
def test_random_plant_closes_and_cools_along_its_stages(seed):
    state = steady_state(random_plant(np.random.default_rng(seed)))
    assert steady_imbalance(state).max() < 1e-6
    assert (np.diff(state.profile("brine_temperature")) < 0).all()
    assert (np.diff(state.profile("brine_salinity")) > 0).all()


@pytest.mark.parametrize("seed", range(6))
def test_random_plant_closes_through_a_transient(seed):
    plant = random_plant(np.random.default_rng(seed))
    segments = [(disturbance(Simulator(plant).settings), 200)]
    assert transient_imbalance(plant, segments).max() < 1e-4
