"""Accounts of mass, salt, energy and air round the whole plant, apart from its equations.

An *imbalance* has an entry for each of `ACCOUNTS`, in that order. Only a run of a plant with an
ejector has the last one. A *segment* is the time between two rows of a run's inputs.
"""

from itertools import pairwise
from typing import NamedTuple

import fmpy
import numpy as np
from scipy.integrate import cumulative_simpson

from msf_fmu import SimulationError, SimulationResult, Simulator, steady_state
from msf_fmu.model.geometry import HOLDUP_DENSITY
from msf_fmu.model.heater import SHELL_HEAT_CAPACITY
from msf_fmu.model.outputs import readings
from msf_fmu.physics import seawater, steam
from msf_fmu.simulation.backends.c_driver import CDriverBackend
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.schedule import Schedule
from msf_fmu.simulation.segments import InputSegments
from msf_fmu.solver.simulator import state_vector
from msf_fmu.solver.sizing import sized_model

ACCOUNTS = ("mass", "salt", "energy", "air")
REFERENCE_TIME = 4 * 3600.0  # s; a run's imbalance is a share of what passes in this time
TRANSIENT_TIME = 2 * 3600.0  # s from the start of a segment, after which only slow drifts are left


def carried(flow, temperature, salinity):
    return np.array([flow, flow * salinity, flow * seawater.enthalpy(temperature, salinity)])


def net_inflow(values, reject_salinity):
    """Return the kg/s of mass and of salt, and the W, from the variables that a user sees."""
    intake = (values[f"seawater_{name}"] for name in ("flow", "temperature", "salinity"))
    heat = values["steam_flow"] * steam.latent_heat(values["condensate_temperature"])
    if "supply_enthalpy" in values:
        heat = values["steam_flow"] * (values["supply_enthalpy"] - values["condensate_enthalpy"])
    product = values.get("product_flow", values["distillate_flow"])
    relief = values.get("relief_flow", 0.0 * heat)
    return (
        carried(*intake)
        - np.array([relief, 0.0 * relief, relief * values.get("relief_enthalpy", 0.0)])
        + np.array([0.0 * heat, 0.0 * heat, heat - values["heat_loss"]])
        - carried(product, values["distillate_temperature"], values.get("product_salinity", 0.0))
        - carried(values["blowdown_flow"], values["BBT"], values["blowdown_salinity"])
        - carried(values["reject_flow"], values["reject_temperature"], reject_salinity)
    )


def throughput(values):
    flow = values["seawater_flow"]
    return np.array([flow, flow * values["seawater_salinity"], values["heater_duty"]])


def steady_imbalance(state):
    return np.abs(net_inflow(state, state["seawater_salinity"]) / throughput(state))


def transient_imbalance(plant, segments):
    """Run (changes, seconds) segments from the steady state, and return the imbalance."""
    model = sized_model(plant)
    design = model.variables.start_values()
    time = 1.0  # a jump at 0 would move the start
    rows = [{"time": 0.0, **design}, {"time": time, **design}]
    for changes, seconds in segments:
        time += seconds
        rows.append(rows[-1] | changes)
        rows.append(rows[-1] | {"time": time})
    inputs = {name: [row[name] for row in rows] for name in rows[0]}
    sampled = sample_segments(model, inputs, samples=121)
    account = draw_account(model, sampled, _python_states(model, sampled, cold_start=False))
    scale = account.scale(steady_state(plant), time)
    assert abs(account.stored[2]) > 1e-3 * scale[2], "the run must store heat, to test its storage"
    return account.missing / scale


def run_imbalance(plant, inputs, cold_start=False, samples=241, native_fmu=None):
    """Return the largest imbalance at any time in a run of input columns, and its last values."""
    model = sized_model(plant)
    sampled = sample_segments(model, inputs, samples)
    if native_fmu:
        with NativeSampler(model, native_fmu) as sampler:
            states, _ = sampler.run(sampled, cold_start)
    else:
        states = _python_states(model, sampled, cold_start)
    account = draw_account(model, sampled, states)
    return account.imbalance(steady_state(plant)), account.last_values


class Account(NamedTuple):
    """The accounts of one run, in kg and J."""

    duration: float  # s
    missing: np.ndarray  # the most that is unaccounted for at any time
    stored: np.ndarray  # the change in the plant's contents
    most_held: np.ndarray
    last_values: dict

    def scale(self, design, seconds):
        """Return what passes in this time at the steady state `design`, or the air held if more."""
        scale = throughput(design) * seconds
        if len(self.missing) < len(ACCOUNTS):
            return scale
        return np.append(scale, max(design["air_inflow"] * seconds, self.most_held[-1]))

    def imbalance(self, design):
        """Return what is missing, as a share of the scale for the first four hours."""
        return self.missing / self.scale(design, min(self.duration, REFERENCE_TIME))


def draw_account(model, sampled, states):
    """Set the integral of the net inflows against the contents, at each sample of each segment."""
    gained = []
    contents = []
    for segment, its_states in zip(sampled, states, strict=True):
        settings = np.vstack((segment.begin[:1], segment.end))
        snapshot = model.evaluate(np.ascontiguousarray(its_states.T), settings.T.copy())
        values = snapshot.settings | readings(model, snapshot).values
        flows = net_inflow(values, snapshot.feeds.reject.salinity)
        held = _contents(model, snapshot)
        if "air_inflow" in values:
            flows = np.vstack((flows, values["air_inflow"] - values["air_outflow"]))
            held = np.vstack((held, snapshot.state[model.vacuum.mass].sum(axis=0)))
        so_far = gained[-1][:, -1:] if gained else 0.0
        gained.append(so_far + cumulative_simpson(flows, x=segment.time, initial=0.0))
        contents.append(held)
    contents = np.hstack(contents)
    change = contents - contents[:, :1]
    return Account(
        duration=sampled[-1].time[-1],
        missing=np.abs(np.hstack(gained) - change).max(axis=1),
        stored=change[:, -1],
        most_held=contents.max(axis=1),
        last_values={name: value[-1] for name, value in values.items() if np.ndim(value) == 1},
    )


def sample_segments(model, inputs, samples, longest_step=np.inf):
    """Cut each segment of a run at `samples` times, and return an `InputSegments` for each.

    Further cuts keep the steps within `longest_step`, in s, for the first two hours of a segment.
    """
    columns = dict(inputs)
    schedule = Schedule(columns.pop("time"), columns)
    experiment = Experiment(schedule, step=schedule.time[-1])
    (whole,) = experiment.segments(model.variables.start_values())
    sampled = []
    for index, seconds in enumerate(np.diff(whole.time)):
        change = whole.end[index] - whole.begin[index]
        # Samples lie closest just after a jump. But a ramp may turn a valve at any time.
        shares = np.linspace(0.0, 1.0, samples) ** (1 if change.any() else 3)
        pieces = np.maximum(np.ceil(seconds * np.diff(shares) / longest_step), 1.0)
        pieces[seconds * shares[:-1] > TRANSIENT_TIME] = 1.0
        shares = np.interp(np.arange(pieces.sum() + 1), np.append(0.0, pieces.cumsum()), shares)
        settings = whole.begin[index] + shares[:, None] * change
        settings[-1] = whole.end[index]
        segment = InputSegments(
            time=whole.time[index] + seconds * shares,
            begin=settings,
            end=settings[1:],
            ends_in_row=np.ones(len(shares) - 1, dtype=bool),
        )
        sampled.append(segment)
    return sampled


def _named(model, settings):
    return dict(zip(model.variables.start_values(), settings.tolist(), strict=True))


def _python_states(model, sampled, cold_start):
    """Run the Python model, and return the states of each segment, with a row for each sample."""
    plant = Simulator(model.plant, cold_start=cold_start, **_named(model, sampled[0].begin[0]))
    states = []
    for segment in sampled:
        plant.set(**_named(model, segment.begin[0]))
        rows = [state_vector(plant)]
        for step, settings in zip(np.diff(segment.time), segment.end, strict=True):
            plant.ramp(step, **_named(model, settings))
            rows.append(state_vector(plant))
        states.append(np.array(rows))
    return states


class NativeSampler(FmuSimulator):
    """A native FMU whose states are read at every sample, with no call from Python for each."""

    def __init__(self, model, fmu_path):
        super().__init__(fmu_path, start=False)
        self.model = model
        declared = fmpy.read_model_description(fmu_path, validate=False).modelVariables
        references = {variable.name: variable.valueReference for variable in declared}
        # The C driver reads whatever this list names, so it now reads the states too.
        self.binding.output_references += [references[state.name] for state in model.layout.states]

    def run(self, sampled, cold_start):
        """Return the states of each segment, and the FMU's own results at the same samples."""
        self.restart(cold_start=cold_start, **_named(self.model, sampled[0].begin[0]))
        start = [*self.binding.get_reals(self.binding.output_references), self.status]
        whole = InputSegments.concatenate(sampled)
        backend = CDriverBackend.open(self)
        if backend is None:
            raise SimulationError("The C driver cannot step this FMU on this machine.")
        table = np.vstack([start, *(block.outputs for block in backend.integrate([whole]))])

        state_columns = np.s_[len(self.variables.outputs) : -1]
        ends = np.cumsum([0] + [segment.segment_count for segment in sampled])
        states = [table[first : last + 1, state_columns] for first, last in pairwise(ends)]
        rows = self.variables.rows(whole.time, whole.begin, np.delete(table, state_columns, axis=1))
        names = ["time", *(variable.name for variable in self.variables.columns)]
        return states, SimulationResult(values=dict(zip(names, rows.T, strict=True)))


def _contents(model, snapshot):
    """Return the mass, salt and energy that the plant holds, for each state of a batch."""
    geometry = model.geometry.as_columns()
    layout = model.layout
    brine = snapshot.brine
    floor = geometry.width * geometry.length
    each = np.ones(snapshot.state.shape[1])
    depth = snapshot.pools.depth  # the level is clipped at zero, and leaves out the sump
    masses = np.vstack((geometry.tube_mass * each, HOLDUP_DENSITY * floor * depth * each))
    held = carried(masses, brine.temperature, brine.salinity).sum(axis=1)
    metal = (geometry.metal_heat_capacity * brine.temperature[layout.bundles]).sum(axis=0)
    shell_temperature = getattr(snapshot.steam, "shell_temperature", 0.0)
    metal += SHELL_HEAT_CAPACITY * geometry.area[0] * shell_temperature
    metal += (model.plant.shell.heat_capacity or 0.0) * (
        floor * brine.temperature[layout.pools]
    ).sum(0)
    water = (geometry.tray_time * snapshot.state[model.trays.outflow]).sum(axis=0)
    heat = (geometry.tray_time * snapshot.state[model.trays.enthalpy_outflow]).sum(axis=0)
    return held + np.array([water, 0.0 * water, heat + metal])
