"""Failures, warnings and saved states in Model Exchange."""

import ctypes

import pytest
from fmi_host import Instance, status_of, unpacked
from fmpy.fmi2 import FMU2Model, fmi2Discard, fmi2Error


@pytest.fixture
def model(native_fmu):
    return Instance(native_fmu, interface=FMU2Model)


@pytest.fixture
def states(native_fmu):
    return (ctypes.c_double * unpacked(native_fmu)[1].numberOfContinuousStates)()


def integrating(model):
    model.start().fmi.newDiscreteStates()
    model.fmi.enterContinuousTimeMode()
    return model.fmi


def test_an_input_acts_at_once_and_a_bad_one_fails_each_read(model, states):
    fmi, duty = integrating(model), model["heater_duty"]
    model.set(steam_temperature=97.0)
    assert status_of(fmi.getDerivatives, states, len(states)) == fmi2Error
    assert status_of(model.outputs) == fmi2Error
    assert model["status"] == -1
    (message,) = model.log
    assert "steam_temperature = 97 K" in message
    model.set(steam_temperature=372.0)
    assert model["heater_duty"] > 1.05 * duty


def test_a_warning_comes_as_an_event(model):
    fmi = integrating(model)
    assert not any(fmi.completedIntegratorStep())
    model.set(steam_temperature=320.0)
    assert fmi.completedIntegratorStep()[0]
    assert model["status"] == 0
    fmi.enterEventMode()
    fmi.newDiscreteStates()
    assert model["status"] & 8
    assert any("no hotter" in message for message in model.log)


def test_states_beyond_the_physics_are_discarded_and_cannot_be_accepted(model, states):
    fmi = integrating(model)
    saved, before = fmi.getFMUstate(), model.outputs()
    states[:] = [1e200] * len(states)
    fmi.setContinuousStates(states, len(states))
    assert status_of(fmi.getDerivatives, states, len(states)) == fmi2Discard
    assert status_of(model.outputs) == fmi2Discard
    assert status_of(fmi.completedIntegratorStep) == fmi2Error
    fmi.enterEventMode()
    assert status_of(fmi.newDiscreteStates) == fmi2Error
    assert model["status"] == -2
    fmi.setFMUstate(saved)
    assert (model["status"], model.outputs()) == (0, before)


def test_a_corrected_start_moves_the_states_only_at_an_event(model, native_fmu):
    model.start(steam_temperature=97.0).set(steam_temperature=372.0)
    assert status_of(model.outputs) == fmi2Error
    states_changed = model.fmi.newDiscreteStates()[3]
    assert states_changed
    assert model.outputs() == Instance(native_fmu).start(steam_temperature=372.0).outputs()


@pytest.mark.parametrize(
    ("logging", "categories", "logged"),
    [(True, [], True), (False, [], False), (True, ["logStatusError"], False)],
)
def test_the_host_chooses_whether_warnings_are_logged(model, logging, categories, logged):
    model.fmi.setDebugLogging(logging, categories)
    integrating(model).enterEventMode()
    model.set(steam_temperature=320.0)
    model.fmi.newDiscreteStates()
    assert bool(model.log) == logged
