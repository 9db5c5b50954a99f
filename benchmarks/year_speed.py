"""Whole commands on noisy one-minute rows, by the clock. It needs Linux and a quiet machine.

python benchmarks/year_speed.py release   beside the last release
python benchmarks/year_speed.py growth    with rows, stages and cores
python benchmarks/year_speed.py floor     beside `solve_ivp`, and beside the work that it must do
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import monitor_speed
import numpy as np
import pandas as pd
from harness import ROSSO, with_stages
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from timing import (
    INPUTS,
    LAST_RELEASE,
    ROOT,
    Cost,
    best_time,
    check_out,
    command_cost,
    heading,
    machine,
)

import msf_fmu
from msf_fmu.solver.jacobian import jacobian
from msf_fmu.solver.sizing import sized_model
from msf_fmu.solver.startup import solve_stagewise

MINUTES = 365 * 1440
TO_SI = {"[degC]": (1.0, 273.15), "[g/kg]": (1e-3, 0.0), "[kg/s]": (1.0, 0.0)}


def noisy_columns(minutes):
    """A row a minute, in which every input drifts and carries a sensor's noise."""
    time, rng = 60.0 * np.arange(minutes + 1), np.random.default_rng(1)
    day, week = np.sin(2 * np.pi * time / 86400), np.sin(2 * np.pi * time / 604800)

    def noise(size):
        return rng.normal(0, size, time.size)

    return time, {
        "steam_temperature [degC]": 97 + day + noise(0.1),
        "seawater_temperature [degC]": 32 + 2 * week + day + noise(0.05),
        "seawater_salinity [g/kg]": 50 + week + noise(0.05),
        "recycle_flow [kg/s]": 1764 * (1 + 0.03 * week + noise(0.005)),
        "seawater_flow [kg/s]": 3139 * (1 + 0.03 * day + noise(0.005)),
        "makeup_flow [kg/s]": 1578 * (1 + 0.02 * week + noise(0.005)),
        "tempering_flow [kg/s]": 200 * (1 + 0.1 * day + noise(0.005)),
    }


def write_log(path, minutes):
    time, columns = noisy_columns(minutes)
    stamps = np.datetime_as_string(np.datetime64("2025-01-01T00:00:00") + time.astype("m8[s]"))
    cells = [stamps, *(np.char.mod("%.4f", values) for values in columns.values())]
    with path.open("w") as file:
        file.write(",".join(["time", *columns]) + "\n")
        file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def si_columns(minutes):
    """Return the times and the columns of `noisy_columns`, in SI units and by name."""
    time, columns = noisy_columns(minutes)
    split = ((*title.split(), values) for title, values in columns.items())
    return time, {name: TO_SI[unit][0] * values + TO_SI[unit][1] for name, unit, values in split}


def run_cost(folder, days, *options, source=ROOT, plant="rosso", rounds=2):
    """The best of some rounds, less the start-up, which is the same command on ten rows."""

    def best(minutes, count):
        if not (log := folder / f"{minutes}.csv").exists():
            write_log(log, minutes)
        command = ["simulate", plant, "--inputs", log, "--step", "10min", *options]
        return min(command_cost(folder, *command, source=source) for _ in range(count))

    start, whole = best(10, 3), best(int(days * 1440), rounds)  # the first of each may compile
    return Cost(whole.wall - start.wall, whole.processor - start.processor, whole.megabytes)


def describe(cost):
    return f"{cost.wall:6.1f} s, processor {cost.processor:6.1f} s, {cost.megabytes:4.0f} MB"


def side_by_side(there, here):
    return f"  {describe(there)}\n  {describe(here)}: {there.wall / here.wall:.2f} x"


def results(folder):
    return pd.read_csv(folder / "run/results.csv", usecols=lambda t: "level" in t or "TBT" in t)


def release(folder):
    """Time whole commands at the last release and here, and compare their results."""
    old = folder / "release"
    old.mkdir()
    check_out(LAST_RELEASE, old)
    weirs = ["--native", "--set", "options.levels=weirs"]
    jobs = {  # the days, and the options
        "A year, native": (365, ["--native"]),
        "A month, --no-native": (30, ["--no-native"]),
        "Half a year, native, weirs": (182.5, weirs),
    }
    heading(f"At {LAST_RELEASE}, and here")
    for title, (days, options) in jobs.items():
        there = run_cost(folder, days, *options, source=old)
        before, here = results(folder), run_cost(folder, days, *options)
        gaps = (results(folder) - before).abs().max()
        print(f"{title}\n{side_by_side(there, here)}", end=", ")
        print(f"TBT {gaps['TBT [degC]']:.4f} K, levels {gaps.filter(like='level').max():.4f} m")

    monitor_speed.write_log(folder / "meters.csv", 4)
    commands = {
        "msf monitor on a year": ["monitor", "rosso", "--data", "meters.csv"],
        "Two hours": ["simulate", "rosso", "--inputs", INPUTS / "steam-step.csv"],
    }
    for title, command in commands.items():
        rounds = [[command_cost(folder, *command, source=s) for s in (old, ROOT)] for _ in range(5)]
        there, here = map(min, zip(*rounds, strict=True))
        print(f"{title}, with start-up\n{side_by_side(there, here)}")


def growth(folder):
    """Print how the time grows with rows and stages, and falls with cores."""
    for stages in (40, 100):
        msf_fmu.save_plant(with_stages(stages), folder / f"{stages}.toml")
    cases = {  # days, the plant, and more options
        "A month": (30, "rosso"),
        "A year": (365, "rosso"),
        "Two years": (730, "rosso"),
        "A year, one process": (365, "rosso", "--jobs", "1"),
        "A month, 40 stages": (30, "40.toml"),
        "A month, 100 stages": (30, "100.toml"),
        "A month, weirs": (30, "rosso", "--set", "options.levels=weirs"),
        "A month, operable": (30, "rosso", "--operable"),
    }
    for build, rounds in (("--native", 2), ("--no-native", 1)):
        heading(build)
        for title, (days, plant, *options) in cases.items():
            cost = run_cost(folder, days, build, *options, plant=plant, rounds=rounds)
            print(f"{title:22}{describe(cost)}", flush=True)


def floor(folder):
    """Print the time for a row in each backend, beside `solve_ivp` and reading the log."""
    time, columns = si_columns(MINUTES)
    whole = run_cost(folder, 365, "--native").processor
    inputs, options = {"time": time, **columns}, {"step": 600.0, "jobs": 1}
    stepping = best_time(lambda: msf_fmu.simulate(ROSSO, inputs, native=True, **options), 2)[0]
    log = folder / f"{MINUTES}.csv"
    reading = best_time(lambda: pd.read_csv(log, parse_dates=["time"], date_format="ISO8601"))[0]
    heading("Processor time for a year")
    print(f"Command {whole:.1f} s, simulate() from arrays {stepping:.1f} s, pandas {reading:.1f} s")

    heading("Processor time for each row, in us")
    print(f"SIMD    {1e6 * stepping / MINUTES:8.1f}")
    ensemble = best_time(lambda: msf_fmu.simulate(ROSSO, inputs, 60 * 86400.0, **options), 1)[0]
    print(f"NumPy   {1e6 * ensemble / (60 * 1440):8.1f}")
    hours = 3 * 3600.0
    alone = best_time(lambda: msf_fmu.simulate(ROSSO, inputs, hours, 600.0))[0]
    print(f"Python  {1e6 * alone / 180:8.1f}")
    exact = msf_fmu.simulate(ROSSO, inputs, hours, 60.0, tolerance=1e-8, native=True)["TBT"]
    for method in ("RK23", "LSODA", "BDF", "Radau"):
        for tolerance in (1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6):  # the loosest that will do
            seconds, found = best_time(partial(by_scipy, method, tolerance, time[:181], columns), 1)
            if (error := np.abs(found - exact).max()) < 0.01:
                print(f"{method:7} {1e6 * seconds / 180:8.1f}  TBT within {error:.4f} K")
                break


def by_scipy(method, tolerance, time, columns):
    """TBT at each of these times, from one call that is never restarted."""
    model = sized_model(ROSSO)
    rows = [{name: column[i] for name, column in columns.items()} for i in range(time.size)]
    rows = [model.variables.start_values() | row for row in rows]
    settings = make_interp_spline(time, [*map(model.settings_vector, rows)], k=1)
    options = {"method": method, "rtol": 1e-13, "atol": tolerance * model.layout.scales}
    if method != "RK23":
        options["jac"] = lambda t, state: jacobian(model, state, settings(t))
    start = solve_stagewise(model, rows[0]).state
    found = solve_ivp(
        lambda t, x: model.rates(x, settings(t)), time[[0, -1]], start, t_eval=time, **options
    )
    return found.y[0]


if __name__ == "__main__":
    machine()
    with tempfile.TemporaryDirectory() as scratch:
        {job.__name__: job for job in (release, growth, floor)}[sys.argv[1]](Path(scratch))
