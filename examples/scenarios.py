"""Ten upsets of a plant that can be operated, written as input files for `msf simulate`.

    python examples/scenarios.py rosso --heater steam-header

It runs each, and prints how it ended. See docs/scenarios.md.
"""

import argparse
from pathlib import Path

import numpy as np

import msf_fmu

MINUTE, HOUR = 60.0, 3600.0
COLDEST_SEA = 275.15
COLD_SET_POINT = 274.15  # K: with no trip input, a set point this low shuts the valve


def scenarios(plant):
    """By name, the input columns. Each row names what has changed by its time, along a ramp.

    The last four need the options that `plant.operable()` switches on.
    """
    design = msf_fmu.Simulator(plant, cold_start=True).settings
    sea = design["seawater_temperature"]
    pump = "seawater_flow" if plant.once_through else "circulation_flow"
    flows = [name for name in ("seawater_flow", "makeup_flow", pump) if name in design]

    def heat(share):
        """Return the input that gives this share of the design heating."""
        if "steam_supply" in design:
            return {"steam_supply": share * design["steam_supply"]}
        return {"TBT_setpoint": sea + share * (design["TBT_setpoint"] - sea)}

    def pumped(share, names=flows):
        return {name: share * design[name] for name in names}

    def columns(*rows):
        """Turn pairs of a time and the settings that have changed by then into input columns."""
        settings = dict(design)
        table = []
        for time, changes in rows:
            settings = settings | changes
            table.append({"time": time, **settings})
        changed = ["time", *dict.fromkeys(name for _, changes in rows for name in changes)]
        return {name: [row[name] for row in table] for name in changed}

    trips = {"valve_limit": 0.0, "steam_supply": 0.0, "TBT_setpoint": COLD_SET_POINT}
    trip = next(name for name in trips if name in design)
    winter = {"seawater_temperature": max(sea - 12, COLDEST_SEA)}
    if not plant.once_through:
        winter |= {"tempering_flow": design["tempering_flow"] + 0.2 * design["seawater_flow"]}
        winter |= {"seawater_flow": 0.8 * design["seawater_flow"]}
    start = 10 * MINUTE
    back = 130 * MINUTE
    vacuum = 2 * HOUR if "ejector_limit" in design else 0.0  # the ejector's time before any heat

    def upset(name, value):
        """One setting jumps, and two hours later returns over half an hour."""
        return columns(
            (0, {}), (start, {}), (start, {name: value}), (back, {}),
            (back + 30 * MINUTE, {name: design[name]}), (24 * HOUR, {}),
        )  # fmt: skip

    every = {
        "load-change": columns(
            (0, {}), (start, {}), (30 * MINUTE, heat(0.85) | pumped(0.9, [pump])), (4 * HOUR, {})
        ),
        "winter": columns((0, {}), (start, {}), (3 * HOUR, winter), (6 * HOUR, {})),
        "steam-trip": upset(trip, trips[trip]),
        "pump-trip": upset(pump, 0.0),
        "cold-start": columns(
            (0, heat(0) | pumped(0.5)), (vacuum + start, {}),
            (vacuum + HOUR, heat(0.7) | pumped(0.7)), (vacuum + 2 * HOUR, heat(1) | pumped(1)),
            (24 * HOUR, {}),
        ),
        "shutdown": columns(
            (0, {}), (start, {}), (HOUR, heat(0) | pumped(0.6)), (2 * HOUR, {}),
            (2 * HOUR + start, pumped(0)), (4 * HOUR, {}),
        ),
    }  # fmt: skip
    if "ejector_limit" in design:
        every["ejector-trip"] = upset("ejector_limit", 0.0)
        every["air-leak"] = upset("air_leak", 5 * design["air_leak"])
    if "blowdown_limit" in design:
        every["blowdown-trip"] = upset("blowdown_limit", 0.0)
    if "tube_leak" in design:
        every["tube-leak"] = upset("tube_leak", 0.5)
    return every


def write_inputs(path, inputs):
    """Write a file that `msf simulate --inputs` takes."""
    kinds = {"time": "s", "TBT_setpoint": "K", "seawater_temperature": "K"}
    kinds |= dict.fromkeys(("valve_limit", "ejector_limit", "blowdown_limit"), "1")
    titles = ",".join(f"{name} [{kinds.get(name, 'kg/s')}]" for name in inputs)
    rows = np.column_stack(list(inputs.values()))
    np.savetxt(path, rows, fmt="%.10g", delimiter=",", header=titles, comments="")


def plot(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 13), layout="constrained")
    labels = ("TBT, °C", "Distillate, kg/s", "Levels, m", "Last stage, kPa", "Salt, mg/kg")
    runs = list(results.items())
    for half, its_runs in zip(figure.subfigures(2), (runs[:5], runs[5:]), strict=True):
        grid = half.subplots(len(labels), len(its_runs), sharex="col", sharey="row")
        for (top, water, level, vacuum, salt), (name, run) in zip(grid.T, its_runs, strict=True):
            hours = run.time / HOUR
            levels = run.profile("brine_level")
            top.plot(hours, run["TBT"] - 273.15, color="C3")
            water.plot(hours, run["distillate_flow"])
            level.fill_between(hours, levels.min(1), levels.max(1), color="C2", alpha=0.7)
            vacuum.plot(hours, run.profile("pressure")[:, -1] / 1e3, color="C4")
            salt.semilogy(hours, 1e6 * run["product_salinity"], color="C5")
            top.set_title(name)
            salt.set(xlabel="h", xlim=(0, min(hours[-1], 5)), ylim=(0.1, 1e5))
        grid[3, 0].set(yscale="log", ylim=(1, 150))
        for axes, label in zip(grid[:, 0], labels, strict=True):
            axes.set_ylabel(label)
    figure.savefig(path, dpi=72)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plant", nargs="?", default="rosso", help="a bundled plant, or a file")
    modes = ["steam-header", "tbt-control", "steam-flow"]
    parser.add_argument("--heater", choices=modes, default=modes[0])
    parser.add_argument("--out", type=Path, default="scenarios", help="the folder to write")
    parser.add_argument("--plot", action="store_true", help="draw them too; needs matplotlib")
    options = parser.parse_args()
    plant = msf_fmu.load_plant(options.plant).operable({"options.heater": options.heater})
    results = {}
    options.out.mkdir(parents=True, exist_ok=True)
    print(f"{'':14}{'TBT at the end, degC':>22}{'distillate, kg/s':>18}{'highest level, m':>18}")
    for name, inputs in scenarios(plant).items():
        path = options.out / f"{name}.csv"
        write_inputs(path, inputs)
        run = results[name] = msf_fmu.simulate(plant, path, step=120, cold_start="cold" in name)
        end = run["TBT"][-1] - 273.15
        level = run.profile("brine_level").max()
        print(f"{name:14}{end:22.1f}{run['distillate_flow'][-1]:18.1f}{level:18.2f}")
    if options.plot:
        plot(results, options.out / "scenarios.png")


if __name__ == "__main__":
    main()
