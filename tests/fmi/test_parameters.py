"""Design parameters, against plants that were changed and solved anew in Python."""

from operator import attrgetter

import fmpy
import numpy as np
import pytest
from cases import plant_named, temperatures
from fmi_host import Instance, status_of

from msf_fmu import Simulator, simulate
from msf_fmu.plant.parameters import design_parameters

EVERY_OPTION = {
    "options.heater": "steam-header",
    "options.levels": "weirs",
    "options.heat_transfer": "resistances",
    "recovery.area": [8000.0, 9000.0, 10000.0],
    "rejection.heat_transfer_coefficient": 3000.0,
}


@pytest.fixture(scope="module")
def sized(other_plant):
    return other_plant.with_values(EVERY_OPTION).sized()


def changed(plant, name):
    """The plant with 3 % more of this key, and the parameter's value for it."""
    value = np.multiply(attrgetter(name)(plant), 1.03)
    value = value.round().astype(int) if name.endswith("tubes") else value
    return plant.with_values({name: value.tolist()}), float(value.mean())


@pytest.mark.parametrize(
    "build", [pytest.param("python", marks=pytest.mark.long), "native"], indirect=True
)
def test_each_gives_the_steady_state_and_the_response_of_the_changed_plant(fmu_of, sized):
    instance, idle = Instance(fmu_of(sized), logging=False), []
    names = list(instance.references("output"))
    moved = {"TBT_setpoint": sized.operation.TBT_setpoint + 3, "recycle_flow": 1500.0}
    moved["seawater_flow"] = 3000.0
    usual = instance.start().outputs() + instance.step(30.0, **moved)
    for name in design_parameters(sized):
        plant, value = changed(sized, name)
        instance.fmi.reset()
        simulator = Simulator(plant)
        found, expected = [instance.start(**{name: value}).outputs()], [simulator.outputs]
        simulator.set(**moved)
        simulator.step(30.0)
        found.append(instance.step(30.0, **moved))
        expected.append(simulator.outputs)
        ours, theirs = (dict(zip(names, np.transpose(v), strict=True)) for v in (found, expected))
        assert np.abs(temperatures(ours) - temperatures(theirs)).max() < 1e-3, name
        np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-7, err_msg=name)
        if found[0] + found[1] == usual:
            idle.append(name)
    assert len(design_parameters(sized)) > 45
    # These act only at a limit, or on no gate, or under no fixed U, or only split a pressure drop.
    assert set(idle) <= {
        *("recovery.flooding_level", "rejection.flooding_level", "controller.interlock_flow"),
        *("recovery.brine_level", "pumps.blowdown_capacity"),
        *("rejection.gate_height", "rejection.discharge_coefficient"),
        *("rejection.tube_conductivity", "pumps.heater_inlet_pressure"),
    }


@pytest.mark.quick
def test_only_keys_that_the_options_use_are_parameters():
    rosso, doha = (design_parameters(plant_named(name)) for name in ("rosso", "doha"))
    assert {"recovery.tubes", "pumps.intake_pressure", "rejection.width"} <= rosso.keys()
    assert (
        not {"controller.gain", "recovery.gate_height", "heater.tube_conductivity"} & rosso.keys()
    )
    assert not {"rejection.area", "pumps.intake_pressure", "recovery.stages"} & doha.keys()


def test_a_share_of_a_tube_is_allowed_in_either_interface(native_fmu, plant):
    ends = [Simulator(plant.with_values({"recovery.tubes": n}))["TBT"] for n in (3000, 3001)]
    for kind in ("CoSimulation", "ModelExchange"):
        start = {"recovery.tubes": 3000.5}
        run = fmpy.simulate_fmu(native_fmu, fmi_type=kind, stop_time=60, start_values=start)
        assert run["TBT"] == pytest.approx(np.mean(ends), abs=0.1 * np.ptp(ends))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("recovery.area", -1.0, "recovery.area = -1 m2 is outside its range"),
        ("heater.tubes", np.nan, "heater.tubes = nan is outside its range"),
        ("heater.inner_diameter", 0.1, "heater.inner_diameter must be less than its outer"),
    ],
)
def test_a_bad_value_is_refused_by_name_and_can_be_corrected(fmu, plant, name, value, message):
    instance = Instance(fmu).start(**{name: value})
    assert instance["status"] == -1 and any(message in line for line in instance.log)
    assert status_of(instance.step, 1.0) != 0
    instance.set(**{name: float(attrgetter(name)(plant))})
    assert instance.step(1.0) == pytest.approx(Simulator(plant).outputs, rel=1e-7)


def test_one_is_fixed_once_the_run_starts(fmu):
    instance = Instance(fmu).start()
    area = instance["recovery.area"]
    instance.set(**{"recovery.area": area})
    assert instance.log == []
    instance.set(**{"recovery.area": 3000.0})
    assert instance.log == ["recovery.area is fixed once a run starts, so it was not set."]
    assert instance["recovery.area"] == area


def test_a_saved_state_carries_them(fmu, plant):
    first, second = Instance(fmu).start(**{"recovery.area": 3000.0}), Instance(fmu).start()
    saved = first.fmi.serializeFMUstate(first.fmi.getFMUstate())
    second.fmi.setFMUstate(second.fmi.deSerializeFMUstate(saved))
    assert second["recovery.area"] == 3000.0
    assert second.disturb() == first.disturb()
    assert abs(second["TBT"] - simulate(plant, stop=20)["TBT"][-1]) > 0.1


def test_status_can_be_read_as_a_real(fmu):
    instance = Instance(fmu).start()
    instance.step(20.0, steam_temperature=320.0)
    assert instance.fmi.getReal([instance.variables["status"].valueReference]) == [8.0]
