"""Pressure drops that follow from the tubes."""

import numpy as np
import pytest
from cases import plant_named
from scipy.optimize import brentq

from msf_fmu import exergy, steady_state
from msf_fmu.physics.friction import smooth_tube_friction

pytestmark = pytest.mark.quick


def with_friction(name, **changes):
    return plant_named(name).with_values({"options.pressure_drops": "friction", **changes})


def drops_of(plant, **inputs):
    state = steady_state(plant, **inputs)
    return state.model.pumps.pressure_drops(state.snapshot)


@pytest.mark.parametrize("reynolds", np.geomspace(3e4, 5e5, 5))
def test_the_friction_factor_follows_colebrook(reynolds):
    colebrook = brentq(lambda f: f**-0.5 + 2 * np.log10(2.51 / reynolds / f**0.5), 1e-3, 1)
    assert smooth_tube_friction(reynolds) == pytest.approx(colebrook, rel=0.03)


def test_azzours_drops_are_near_those_of_almerri_et_al():
    """Their Table 4. Its tubes are assumed, and ours are clean and have no pipes between them."""
    drops = drops_of(with_friction("azzour"))
    assert (drops.heater, drops.rejection) == pytest.approx((21e3, 90e3), rel=0.1)
    assert 0.7 * 579e3 < drops.recovery < 579e3


def test_longer_tubes_cost_power_and_no_flow_costs_none():
    plant = with_friction("rosso")
    longer = plant.with_values({"recovery.area": 2 * plant.recovery.area})
    extra = drops_of(longer).recovery - drops_of(plant).recovery
    assert 0.6 < extra / drops_of(plant).recovery < 0.9  # the ends' losses stay as they are
    before, after = (steady_state(each) for each in (plant, longer))
    work = extra * after["heater_flow"] / 1040 / 0.75
    assert after["pumping_power"] - before["pumping_power"] == pytest.approx(work, rel=0.05)
    assert (
        after["TBT"] == steady_state(longer.with_values({"options.pressure_drops": "given"}))["TBT"]
    )


def test_exergy_takes_the_same_pumps_and_ignores_the_idle_pressures():
    plant = with_friction("doha", **{"pumps.recycle_pressure": 1e5})
    streams = exergy(plant).streams
    drop = streams["recovery_inlet"]["pressure"] - streams["heater_inlet"]["pressure"]
    assert drop == pytest.approx(drops_of(plant).recovery)
