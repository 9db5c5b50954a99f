"""The failure policy: name the cause, keep the last good state, leave the host running."""

import math
import re

from fmi_host import Instance, in_own_process, status_of

BAD_INPUT, STEP_FAILED, NO_STEADY_STATE = -1, -2, -3
BAD_VALUES = [
    ("steam_temperature", math.nan, ["nan K", "274.15 to 423.15 K"]),
    ("seawater_flow", math.inf, ["inf kg/s", "0 to 100000 kg/s"]),
    ("recycle_flow", -5.0, ["-5 kg/s", "0 to 100000 kg/s"]),
    ("steam_temperature", 97.0, ["97 K", "274.15 to 423.15 K", "meant 97 degC"]),
    ("makeup_flow", 4000.0, ["4000 kg/s", "0 to seawater_flow = 3138.89 kg/s"]),
    ("heater_fouling", -1.0, ["-1 m2.K/W", "0 to 0.01"]),
]


@in_own_process
def test_a_bad_value_is_named_and_leaves_no_trace(fmu, failed_step):
    plant, undisturbed = Instance(fmu).start(), Instance(fmu).start()
    for instance in (plant, undisturbed):
        instance.step(20.0, steam_temperature=372.0)
    for name, value, phrases in BAD_VALUES:
        good, before = plant[name], plant.outputs()
        plant.log.clear()
        for _ in range(2):
            assert status_of(plant.step, 20.0, **{name: value}) == failed_step, name
        assert len(plant.log) == 1, plant.log
        assert all(phrase in plant.log[0] for phrase in [name, *phrases]), plant.log
        assert plant["status"] == BAD_INPUT
        assert plant.outputs() == before
        assert plant.step(20.0, **{name: good}) == undisturbed.step(20.0)
        assert plant["status"] == 0
    plant.free()


@in_own_process
def test_a_bad_start_is_reported_at_once_and_fails_the_first_step(fmu, failed_step):
    for values, status, phrase in [
        ({"steam_temperature": 97.0}, BAD_INPUT, "steam_temperature = 97 K"),
        ({"tolerance": -1.0}, BAD_INPUT, "tolerance = -1"),
        ({"makeup_flow": 0.0}, NO_STEADY_STATE, "No steady state"),
    ]:
        plant = Instance(fmu).start(**values)
        assert phrase in plant.log[0], plant.log
        assert plant["status"] == status
        for _ in range(2):
            assert status_of(plant.step, 20.0) == failed_step
            assert plant["status"] == status
        assert all(map(math.isnan, plant.outputs()))
        if "tolerance" not in values:
            corrected = {name: float(plant.variables[name].start) for name in values}
            assert plant.step(20.0, **corrected) == Instance(fmu).start().step(20.0)
        plant.free()


@in_own_process
def test_a_step_that_leaves_the_physics_fails_and_a_warning_does_not(fmu, failed_step):
    plant = Instance(fmu).start()
    before, makeup = plant.outputs(), plant["makeup_flow"]
    assert status_of(plant.step, 86400.0, makeup_flow=0.0) == failed_step
    assert "concentrates" in plant.log[-1], plant.log
    assert (plant["status"], plant.outputs()) == (STEP_FAILED, before)

    plant.log.clear()
    for _ in range(3):
        plant.step(1.0, makeup_flow=makeup, steam_temperature=320.0)
        assert plant["status"] > 0
    assert sum("no hotter" in message for message in plant.log) == 1, plant.log


@in_own_process
def test_calls_that_make_no_sense_are_refused(fmu, other_fmu, failed_step):
    plant = Instance(fmu).start()
    before = plant.step(20.0, steam_temperature=372.0)

    def refused(phrase, call, *arguments, **keywords):
        plant.log.clear()
        status_of(call, *arguments, **keywords)
        return any(phrase in message for message in plant.log) and plant.outputs() == before

    assert refused("TBT is an output", plant.set, TBT=300.0)
    assert refused("status is an output", plant.set, status=5)
    assert refused("cold_start is fixed", plant.set, cold_start=True)
    assert (plant["status"], plant["cold_start"]) == (0, False)
    for duration in (-1.0, math.nan, math.inf):
        assert refused("must be finite and not negative", plant.step, duration)
    assert refused("The step, 1e+300 s, must be at most 1e+100 s.", plant.step, 1e300)
    for reference in (10**6, 2**32 - 1):
        assert refused(f"reference {reference}", plant.fmi.getReal, [0, reference])
        assert refused(f"reference {reference - 1}", plant.fmi.setReal, [reference - 1], [0.0])
    assert refused("after initialisation", plant.fmi.setupExperiment)

    other = Instance(other_fmu).start().fmi
    intact = plant.fmi.serializeFMUstate(plant.fmi.getFMUstate())
    for serialised in (other.serializeFMUstate(other.getFMUstate()), intact[:-9], b"\xff" * 50):
        status_of(plant.step, 0.0)  # takes up the failure of the call before
        plant.step(0.0)
        assert refused(
            "saved state",
            lambda data: plant.fmi.setFMUstate(plant.fmi.deSerializeFMUstate(data)),
            serialised,
        )

    unstarted = Instance(fmu)
    assert status_of(unstarted.step, 20.0) == failed_step
    assert re.search("before fmi2(Enter|Exit)InitializationMode", unstarted.log[0])
