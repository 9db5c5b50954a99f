"""Long logs of noisy inputs for any plant, with upsets, and the same runs in one piece."""

import numpy as np

from msf_fmu import SimulationError, Simulator, simulate
from msf_fmu.simulation.experiment import Experiment
from msf_fmu.simulation.run import open_build, run_on
from msf_fmu.simulation.schedule import Schedule
from msf_fmu.simulation.totals import RunTotals

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
PUMPS = ("circulation_flow", "recycle_flow", "seawater_flow", "makeup_flow")
HEAT = ("steam_temperature", "TBT_setpoint")


def noisy_log(plant, time, seed=0):
    """The design inputs, which drift by the day and the week and carry a sensor's noise."""
    design, rng = Simulator(plant, cold_start=True).settings, np.random.default_rng(seed)
    log = {"time": time}
    for name in (*HEAT, "seawater_temperature", *PUMPS):
        if name in design:
            period = rng.choice([DAY, 7 * DAY])
            wave = np.sin(2 * np.pi * time / period) + rng.normal(0, 0.1, time.size)
            log[name] = design[name] + wave * (0.02 * design[name] if name in PUMPS else 1.0)
    if "makeup_flow" in log:
        log["makeup_flow"] = np.minimum(log["makeup_flow"], log["seawater_flow"])
    return log


def upset(log, name, value, start, length, fall=1.0):
    """One input goes to this value, and comes back over half an hour."""
    corners = np.cumsum([start, fall, length, 30 * MINUTE])
    log[name] = log[name] + np.interp(log["time"], corners, [0, 1, 1, 0]) * (value - log[name])


def pump_trip(log, start):
    upset(log, "circulation_flow", 0.0, start, 2 * HOUR)


def shutdown(log, start, length):
    """The heat goes first, and comes back last."""
    upset(log, "TBT_setpoint", 280.0, start, length + 2 * HOUR, fall=HOUR)
    for name in ("circulation_flow", "makeup_flow", "seawater_flow"):
        upset(log, name, 0.0, start + 2 * HOUR, length, fall=10 * MINUTE)


def outcome(run):
    """The rows that `run` gives, and the message if it fails."""
    try:
        return run(), None
    except SimulationError as error:
        return error.result, str(error)


def in_windows(plant, log, **options):
    return outcome(lambda: simulate(plant, log, **options))


def in_one_piece(plant, log, step, tolerance=1e-7, hold=False, cold_start=False):
    """By the native FMU itself, as any host would run it."""
    columns = dict(log)
    schedule = Schedule(columns.pop("time"), columns)
    with open_build(plant, True) as build:
        fmu = build.start(plant, tolerance=tolerance, cold_start=cold_start, **schedule.first())
        run = run_on(fmu, Experiment(schedule, step=step, hold=hold))
        totals = RunTotals(fmu.variables, cold_start=cold_start)
        return outcome(lambda: run.collect(totals))


def gaps(run, reference):
    """The largest in TBT, any stage's temperature, and any level."""
    assert np.array_equal(run.time, reference.time)
    profiles = ("brine_temperature", "brine_level")
    stages = (np.abs(run.profile(name) - reference.profile(name)).max() for name in profiles)
    return np.array([np.abs(run["TBT"] - reference["TBT"]).max(), *stages])
