"""Failures, warnings and saved states in Model Exchange."""

import ctypes

import numpy as np
import pytest
from fmi_host import Instance, status_of, unpacked
from fmpy.fmi2 import FMU2Model, fmi2Discard, fmi2Error

from msf_fmu.solver.sizing import sized_model
from msf_fmu.solver.startup import cold_state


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


def test_a_corrected_start_is_told_at_the_event(model, native_fmu):
    model.start(steam_temperature=97.0)
    assert status_of(model.outputs) == fmi2Error
    model.set(steam_temperature=372.0)
    states_changed = model.fmi.newDiscreteStates()[3]
    assert states_changed
    assert model.outputs() == Instance(native_fmu).start(steam_temperature=372.0).outputs()


@pytest.mark.parametrize(
    "values", [{"heater_fouling": 4e-4}, {"cold_start": True}, {"recovery.area": 3000.0}]
)
def test_parameters_set_just_after_initialisation_start_it_again(model, native_fmu, states, values):
    """The calls of OpenModelica's wrapper."""
    before = model.start()["TBT"]
    model.set(**values)
    model.fmi.getContinuousStates(states, len(states))
    model.fmi.setContinuousStates(states, len(states))
    model.fmi.newDiscreteStates()
    assert model.outputs() == Instance(native_fmu).start(**values).outputs()
    assert abs(model["TBT"] - before) > 0.5
    assert model.log == [] or "cold_start" in values


def test_after_the_first_event_fouling_is_a_step_and_the_design_is_fixed(model):
    before = model.start()["TBT"]
    model.fmi.newDiscreteStates()
    model.set(heater_fouling=4e-4, **{"recovery.area": 3000.0})
    assert model["TBT"] == before and model["recovery.area"] != 3000.0
    assert model.log == ["recovery.area is fixed once a run starts, so it was not set."]


def test_a_jump_in_an_input_tells_the_host_to_restart_its_solver(model):
    """fmusim restarts CVode only for changed states."""
    fmi, told = integrating(model), []
    for steam in (370.15, 372.15, 372.15):
        fmi.enterEventMode()
        model.set(steam_temperature=steam)
        told.append(bool(fmi.newDiscreteStates()[3]))
        fmi.enterContinuousTimeMode()
    assert told == [False, True, False]


def test_casadi_loads_it_and_evaluates_its_rates(small_native_fmu, other_plant):
    casadi = pytest.importorskip("casadi")
    dae = casadi.DaeBuilder("plant", str(unpacked(small_native_fmu)[0]))
    function = dae.create("f", ["x", "u"], ["ode", "y"])
    model = sized_model(other_plant)
    settings = model.variables.start_values() | {"steam_temperature": 372.0}
    state = cold_state(model, settings) * np.linspace(1.1, 1.0, model.layout.size)
    assert dae.x() == [variable.name for variable in model.layout.states]
    rates, _ = function(state, [settings[name] for name in dae.u()])
    expected = model.rates(state, model.settings_vector(settings))
    np.testing.assert_allclose(rates.full().ravel(), expected, rtol=1e-9, atol=1e-12)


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
