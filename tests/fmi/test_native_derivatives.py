"""The native FMU's directional derivatives against finite differences of what it shows."""

import ctypes

import numpy as np
import pytest
from cases import disturbance, plant_named
from fmi_host import Instance, unpacked
from fmpy.fmi2 import FMU2Model
from fmu_fixtures import LONG_NATIVE_CASES, each_case_with_long


class Probe:
    """An instance, with its real variables sorted into settings, states and what they decide."""

    def __init__(self, fmu, design=False, **options):
        self.plant = Instance(fmu, **options)
        self.fmi, description = self.plant.fmi, unpacked(fmu)[1]
        reals = [v for v in description.modelVariables if v.type == "Real"]
        settable = [v for v in reals if v.causality in ("input", "parameter")]
        self.settings = [v for v in settable if design or v.variability != "fixed"]
        self.outputs = [v for v in reals if v.causality == "output"]
        self.rates = [unknown.variable for unknown in description.derivatives]
        self.states = [rate.derivative for rate in self.rates]

    def get(self, variables):
        return np.array(self.fmi.getReal([v.valueReference for v in variables]))

    def put(self, values):
        """The settings, and the states if there are values for them too."""
        settings, states = np.split(values, [len(self.settings)])
        self.fmi.setReal([v.valueReference for v in self.settings], settings)
        if states.size:
            self.fmi.setContinuousStates((ctypes.c_double * states.size)(*states), states.size)

    def derivative(self, unknowns, knowns, seed):
        references = ([v.valueReference for v in group] for group in (unknowns, knowns))
        return np.array(self.fmi.getDirectionalDerivative(*references, list(seed)))

    def assert_matches_differences(self, unknowns, knowns, step=1e-6):
        """Along random directions. A value at the end of its range stays there."""
        centre, rng = self.get(knowns), np.random.default_rng(1)
        is_inside = centre != [float(v.max or "inf") for v in knowns]
        for _ in range(3):
            seed = is_inside * centre * rng.uniform(-1.0, 1.0, centre.size)
            ends = []
            for sign in (1, -1):
                self.put(centre + sign * step * seed)
                ends.append(self.get(unknowns))
            self.put(centre)
            nominals = np.array([float(v.nominal) for v in unknowns])
            expected = (ends[0] - ends[1]) / (2 * step) / nominals
            assert abs(expected).max() > 1e-3
            found = self.derivative(unknowns, knowns, seed) / nominals
            np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-6)


def exchanging(fmu):
    """In continuous-time mode, and away from rest."""
    probe = Probe(fmu, interface=FMU2Model)
    probe.plant.start().fmi.newDiscreteStates()
    probe.fmi.enterContinuousTimeMode()
    probe.plant.set(**disturbance({v.name: float(v.start) for v in probe.settings}))
    return probe


@each_case_with_long(*LONG_NATIVE_CASES, "gates")
def test_in_model_exchange(fmu_factory, case):
    probe = exchanging(fmu_factory(plant_named(case), "native"))
    unknowns, knowns = probe.outputs + probe.rates, probe.settings + probe.states
    probe.assert_matches_differences(unknowns, knowns, step=1e-7)


@each_case_with_long(*LONG_NATIVE_CASES)
@pytest.mark.parametrize("cold", [False, True], ids=["steady", "cold"])
def test_in_initialisation_the_start_state_moves_too(fmu_factory, case, cold):
    probe = Probe(fmu_factory(plant_named(case), "native"), design=True)
    probe.plant.set(cold_start=cold)
    probe.fmi.enterInitializationMode()
    probe.assert_matches_differences(probe.outputs + probe.states + probe.rates, probe.settings)


def test_in_co_simulation_inputs_move_the_rates_and_outputs_hold(native_fmu):
    probe = Probe(native_fmu)
    probe.plant.start().step(20.0, steam_temperature=372.0)
    probe.assert_matches_differences(probe.outputs + probe.rates, probe.settings)

    twin = exchanging(native_fmu)
    twin.put(probe.get(probe.settings + probe.states))
    question = probe.outputs + probe.rates, probe.states, probe.get(probe.states)
    assert probe.derivative(*question).tolist() == twin.derivative(*question).tolist()


def test_the_declared_dependencies_cover_the_true_ones(native_fmu):
    probe, description = exchanging(native_fmu), unpacked(native_fmu)[1]
    unknowns = [
        u for u in description.outputs + description.derivatives if u.variable.type == "Real"
    ]
    inputs = [v for v in probe.settings if v.causality == "input"]
    assert inputs and probe.states
    for known in inputs + probe.states:
        moved = probe.derivative([u.variable for u in unknowns], [known], [1.0]) != 0
        declared = np.array([known in unknown.dependencies for unknown in unknowns])
        assert not any(moved & ~declared), known.name
        assert not declared.all(), known.name
