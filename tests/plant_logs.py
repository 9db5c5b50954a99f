"""Simulated logs of a plant that fouls, with all that a real one suffers from, and their truth."""

from dataclasses import dataclass

import numpy as np

from msf_fmu import simulate
from msf_fmu.model.outputs import outputs as outputs_of
from msf_fmu.plant.variables import VariableTable
from msf_fmu.solver.sizing import sized_model
from msf_fmu.steady.solver import SteadySolver

DAY = 86400.0
OUTPUTS = (
    *("TBT", "BBT", "heater_inlet_temperature", "reject_temperature"),
    *("distillate_flow", "steam_flow", "blowdown_flow"),
)
FLOW_METERS = ("recycle_flow", "seawater_flow", "makeup_flow", "distillate_flow", "steam_flow")
SHAPES = {
    "straight": lambda years: years,
    "levelling": lambda years: 0.7 * -np.expm1(-years / 0.3),
    "quickening": lambda years: 0.5 * years + 0.7 * years**2,
}
GROWTH = {"heater": 2.5e-4, "recovery": 1.6e-4, "rejection": 2e-4}  # m2 K/W in a year, or so


@dataclass
class Truth:
    plant: object
    shape: str
    rates: dict
    cleanings: list  # of (time, sections)
    biases: dict

    def fouling(self, section, time):
        dates = np.array([0.0, *(date for date, sections in self.cleanings if section in sections)])
        age = time - dates[np.searchsorted(dates, time, "right") - 1]
        clean = float(np.mean(self.plant.bundles[section].tunable_fouling)) / 2 + 2e-5
        return clean + self.rates[section] * SHAPES[self.shape](age / (365 * DAY))


def random_truth(plant, rng, days=365):
    """None to three cleanings, at least 70 days apart, and none or one biased flow meter."""
    count, sections = rng.integers(4), list(plant.bundles)
    slack = np.sort(rng.uniform(0, days - 20 - 70 * count, count)) if count else np.empty(0)
    cleanings = [
        (DAY * day, sections if rng.random() < 0.6 else sections[: rng.integers(1, len(sections))])
        for day in slack + 70 * np.arange(1, count + 1)
    ]
    rates = {section: GROWTH[section] * rng.uniform(0.8, 1.5) for section in sections}
    meters = [name for name in FLOW_METERS if name in VariableTable(plant).by_name]
    bias = {str(rng.choice(meters)): rng.choice([-1, 1]) * rng.uniform(0.03, 0.08)}
    return Truth(
        plant, str(rng.choice(list(SHAPES))), rates, cleanings, bias if rng.random() < 0.5 else {}
    )


def operation(truth, rng, time):
    """The settings: seasons, and a load that changes every few days."""
    table = VariableTable(truth.plant)
    settings = {name: np.full(time.size, value) for name, value in table.start_values().items()}
    changes = np.cumsum(rng.uniform(1, 6, int(time[-1] / DAY) + 2)) * DAY

    def load(low, high):
        return rng.uniform(low, high, changes.size)[changes.searchsorted(time)]

    settings["seawater_temperature"] += (
        5 * np.sin(2 * np.pi * time / (365 * DAY) + rng.uniform(0, 6)) - 4
    )
    heat = table.inputs[0].name
    settings[heat] += load(-4, 2) if "supply" not in heat else settings[heat] * load(-0.1, 0.05)
    for name in sorted(settings.keys() & {"recycle_flow", "seawater_flow", "makeup_flow"}):
        settings[name] *= load(0.94, 1.04)
    return settings | {f"{s}_fouling": truth.fouling(s, time) for s in truth.plant.bundles}


def exact_log(truth, rng, days, rows_a_day, dynamic=False):
    time = np.arange(days * rows_a_day) * DAY / rows_a_day
    if dynamic:
        hours = np.arange(days * 24) * 3600.0 + 1500.0 * rng.random()
        hours[0] = 0.0
        inputs = operation(truth, rng, hours) | {"time": hours}
        return dict(simulate(truth.plant, inputs, time[-1], DAY / rows_a_day, native=True))
    model = sized_model(truth.plant)
    settings = operation(truth, rng, time)
    values = outputs_of(model, SteadySolver(model).solve_many(np.array(list(settings.values()))))
    names = (variable.name for variable in model.variables.outputs)
    return {"time": time, **settings, **dict(zip(names, values, strict=True))}


def as_logged(exact, truth, rng, outputs=OUTPUTS):
    """With noise of 0.1 K and 0.7 %, 3 % of gaps, 1 % of outliers, a frozen sensor and a stop."""
    time, table = exact["time"], VariableTable(truth.plant)
    names = [v.name for v in table.inputs if v.name not in ("tempering_flow", "seawater_salinity")]
    names += [n for n in outputs if not (truth.plant.once_through and n.startswith("reject"))]
    while True:  # a stop would hide the date of a cleaning
        stop = rng.uniform(0.1, 0.9) * time[-1]
        if all(abs(date - stop) > 8 * DAY for date, _ in truth.cleanings):
            break
    is_stopped, log = np.abs(time - stop) < 2.5 * DAY, {"time": time}
    for name in names:
        is_temperature = table.by_name[name].quantity.unit == "K"
        errors = rng.normal(size=time.size) * np.where(rng.random(time.size) < 0.01, 15, 1)
        if is_temperature:
            values = np.where(is_stopped, exact["seawater_temperature"], exact[name])
            values = values + 0.1 * errors + truth.biases.get(name, 0.0)
        else:
            values = (
                exact[name] * (1 + truth.biases.get(name, 0.0)) * (1 + 0.007 * errors) * ~is_stopped
            )
        log[name] = np.where(rng.random(time.size) < 0.03, np.nan, values)
    frozen = np.flatnonzero((np.abs(time - rng.uniform(0, time[-1])) < 2 * DAY) & ~is_stopped)
    if frozen.size:
        log[names[-2]][frozen] = exact[names[-2]][frozen[0]]
    return log
