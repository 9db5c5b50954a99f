"""Mass, salt and energy accounts drawn round the whole plant, apart from its equations."""

from contextlib import nullcontext

import numpy as np
from scipy.integrate import cumulative_simpson

from msf_fmu import Simulator, steady_state
from msf_fmu.model.gates import SUMP_DEPTH
from msf_fmu.model.geometry import HOLDUP_DENSITY
from msf_fmu.model.heater import SHELL_HEAT_CAPACITY
from msf_fmu.model.outputs import readings
from msf_fmu.physics import seawater, steam
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.simulation.schedule import Schedule
from msf_fmu.solver.simulator import state_vector
from msf_fmu.solver.sizing import sized_model


def carried(flow, temperature, salinity):
    return np.array([flow, flow * salinity, flow * seawater.enthalpy(temperature, salinity)])


def net_inflow(values, reject_salinity):
    """kg/s of mass and of salt, and W, from the variables that a user sees."""
    intake = (values[f"seawater_{name}"] for name in ("flow", "temperature", "salinity"))
    heat = values["steam_flow"] * steam.latent_heat(values["condensate_temperature"])
    if "supply_enthalpy" in values:
        heat = values["steam_flow"] * (values["supply_enthalpy"] - values["condensate_enthalpy"])
    product = values.get("product_flow", values["distillate_flow"])
    return (
        carried(*intake)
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
    """Run (changes, seconds) segments from the steady state. Returns what is unaccounted for."""
    design, time = sized_model(plant).variables.start_values(), 1.0
    rows = [
        {"time": moment, **design} for moment in (0.0, time)
    ]  # a jump at 0 would move the start
    for changes, seconds in segments:
        rows.append(rows[-1] | changes)
        rows.append(rows[-1] | {"time": (time := time + seconds)})
    inputs = {name: [row[name] for row in rows] for name in rows[0]}
    missing, stored, _ = _account(plant, inputs, False, 121, None)
    scale = throughput(steady_state(plant)) * time
    assert abs(stored[2]) > 1e-3 * scale[2], "the run must store heat, or it tests no storage"
    return missing / scale


def run_imbalance(plant, inputs, cold_start=False, samples=241, native_fmu=None):
    """The most that is unaccounted for at any time in a run of input columns, and its last values.

    It is a share of what the plant passes in the first four hours.
    """
    missing, _, last = _account(plant, inputs, cold_start, samples, native_fmu)
    return missing / (throughput(steady_state(plant)) * min(inputs["time"][-1], 4 * 3600)), last


def _account(plant, inputs, cold_start, samples, native_fmu):
    """Return the largest imbalance, the change in contents, and the last values of a run."""
    model = sized_model(plant)
    gained = np.zeros((3, 1))
    missing = np.zeros(3)
    first = None
    for times, states, settings in _segments(model, inputs, cold_start, samples, native_fmu):
        snapshot = model.evaluate(states, settings)
        values, contents = (
            snapshot.settings | readings(model, snapshot).values,
            _contents(model, snapshot),
        )
        flows = net_inflow(values, snapshot.feeds.reject.salinity)
        gained = gained[:, -1:] + cumulative_simpson(flows, x=times, initial=0.0)
        first = contents[:, :1] if first is None else first
        missing = np.maximum(missing, np.abs(gained - (contents - first)).max(axis=1))
    last = {name: value[-1] for name, value in values.items() if np.ndim(value) == 1}
    return missing, (contents - first)[:, -1], last


def _segments(model, inputs, cold_start, samples, native_fmu):
    """The times, states and settings from each row to the next, a sample in each column."""
    columns, design = dict(inputs), model.variables.start_values()
    schedule = Schedule(columns.pop("time"), columns)
    (segments,) = Experiment(schedule, step=schedule.time[-1]).segments(design)
    start = {"cold_start": cold_start, **dict(zip(design, segments.begin[0].tolist(), strict=True))}
    if native_fmu:
        running = FmuSimulator(native_fmu, **start)
    else:
        running = nullcontext(Simulator(model.plant, **start))
    with running as plant:
        for seconds, begin, end in zip(
            np.diff(segments.time), segments.begin, segments.end, strict=False
        ):
            # Closest just after a change. A ramp may turn a valve or the interlock at any time.
            shares = np.linspace(0, 1, samples) ** (1 if (begin != end).any() else 3)
            points = begin + shares[:, None] * (end - begin)
            plant.set(**dict(zip(design, begin.tolist(), strict=True)))
            states = [_state(plant)]
            for step, point in zip(seconds * np.diff(shares), points[1:].tolist(), strict=True):
                plant.ramp(step, **dict(zip(design, point, strict=True)))
                states.append(_state(plant))
            yield seconds * shares, np.array(states).T, points.T


def _state(plant):
    return state_vector(plant) if isinstance(plant, Simulator) else plant.continuous_state()


def _contents(model, snapshot):
    """Return the mass, salt and energy that the plant holds, for each state of a batch."""
    geometry = model.geometry.as_columns()
    layout = model.layout
    brine = snapshot.brine
    floor = geometry.width * geometry.length
    each = np.ones(snapshot.state.shape[1])
    depth = snapshot.pools.level + SUMP_DEPTH * model.hydraulics.levels_move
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
