"""`PlantSlave` called directly, with no binary between it and the test."""

import json
import math

import pytest

from msf_fmu import Simulator
from msf_fmu.fmi.conventions import PLANT_FILE, QUIET_INSTANCE, STEP_ADVICE
from msf_fmu.fmi.slave import PlantSlave
from msf_fmu.plant.variables import VariableTable

pytestmark = pytest.mark.quick


class Host:
    """A slave that has been initialised, with access to its variables by name."""

    def __init__(self, plant, folder):
        (folder / PLANT_FILE).write_text(json.dumps(plant.sized().to_dict()))
        self.variables = VariableTable(plant).by_name
        self.slave = PlantSlave(instance_name=QUIET_INSTANCE, resources=str(folder))
        self.slave.exit_initialization_mode()

    def get(self, *names):
        return self.slave.get_real([self.variables[name].reference for name in names])

    def step(self, **values):
        references = [self.variables[name].reference for name in values]
        self.slave.set_real(references, list(values.values()))
        return self.slave.do_step(0.0, 20.0)


@pytest.fixture
def host(other_plant, tmp_path):
    return Host(other_plant, tmp_path)


def test_a_step_gives_the_simulators_outputs(host, other_plant):
    simulator = Simulator(other_plant)
    simulator.set(steam_temperature=372.0)
    simulator.step(20.0)
    assert host.step(steam_temperature=372.0)
    names = ["TBT", "steam_temperature", "status", "stage[2].pressure"]
    assert host.get(*names) == [simulator[name] for name in names]


def test_outputs_are_fetched_only_when_the_host_asks_for_one(host, monkeypatch):
    monkeypatch.setattr(Simulator, "outputs", property(lambda _: 1 / 0))
    assert host.step(steam_temperature=372.0)
    assert host.get("steam_temperature") == [372.0]
    assert host.get("status")[0] >= 0
    assert math.isnan(host.get("TBT")[0])


def test_a_saved_state_is_a_copy_that_can_be_restored_twice(host):
    (steam,) = host.get("steam_temperature")
    saved = host.slave._get_fmu_state()
    results = []
    for _ in range(3):
        assert host.get("steam_temperature") == [steam]
        assert host.step(steam_temperature=steam + 2.0)
        results.append(host.get("TBT"))
        host.slave._set_fmu_state(saved)
    assert results[0] == results[1] == results[2] != host.get("TBT")


def test_only_the_input_that_has_advice_gets_it(other_plant, tmp_path):
    host = Host(other_plant.with_values({"options.heater": "steam-header"}), tmp_path)
    (pressure,) = host.get("supply_pressure")
    advice = STEP_ADVICE["supply_pressure"]
    assert not host.step(supply_pressure=-1e5)
    assert host.slave.log_queue[-1].msg.endswith(advice)
    assert not host.step(supply_pressure=pressure, recycle_flow=-100.0)
    message = host.slave.log_queue[-1].msg
    assert message.startswith("recycle_flow") and advice not in message
