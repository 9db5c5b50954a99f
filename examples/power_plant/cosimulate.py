"""A power plant sheds load, trips and restarts, beside the desalination plant that it heats.

    pip install tespy libcosimpy matplotlib
    python examples/power_plant/cosimulate.py

Both plants are FMUs, and libcosimpy is the master. See docs/power-plant.md.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from fmpy import read_model_description
from header import longest_step
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
from libcosimpy.CosimManipulator import CosimManipulator
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave
from matplotlib.figure import Figure
from pythonfmu.builder import FmuBuilder
from steam_cycle import EXTRACTED_SHARE, HEADER_VOLUME, design_enthalpy

import msf_fmu

HERE = Path(__file__).parent
CHANGE_TIME = 120.0  # s
TRIP_LENGTH = 600.0  # s
MOST_FOR_A_RESTART = 0.3  # of the steam, as the cold plant then opens its valve wide
EXTRACTION_PRESSURE = 4e5  # Pa at full load, where the steam is superheated
WIRES = [  # an output of the first FMU drives the second's input of the same name
    ("cycle", "plant", "supply_pressure"),
    ("cycle", "plant", "supply_enthalpy"),
    ("plant", "cycle", "steam_flow"),
    ("plant", "cycle", "condensate_enthalpy"),
]
RECORDED = {
    "cycle": ["electric_power", "heat_given", "supply_pressure"],
    "plant": ["distillate_flow", "heater_duty", "TBT", "valve_opening"],
}


def on_the_header(plant: msf_fmu.Plant) -> msf_fmu.Plant:
    """The plant with its steam valve sized for the cycle's extraction at full load."""
    pressure = max(EXTRACTION_PRESSURE, 3 * msf_fmu.steady_state(plant)["steam_pressure"])
    supply = {"supply_pressure": pressure, "supply_enthalpy": design_enthalpy(pressure)}
    return plant.with_values({"options.heater": "steam-header", **supply})


def build_fmus(plant: msf_fmu.Plant, folder: Path, native: bool = False) -> dict[str, Path]:
    script, model = HERE / "steam_cycle_fmu.py", [HERE / "steam_cycle.py", HERE / "header.py"]
    return {
        "cycle": FmuBuilder.build_FMU(script, folder / "cycle.fmu", project_files=model),
        "plant": msf_fmu.build_fmu(plant, folder / "plant.fmu", native=native),
    }


def check_step(plant: msf_fmu.Plant, step: float, share: float, volume: float) -> str:
    """Says what the header allows, and raises if `step` is longer."""
    design = msf_fmu.Simulator(plant)
    # The low-pressure turbine's flow goes as its inlet pressure.
    turbine_slope = design["steam_flow"] * (1 / share - 1) / design["supply_pressure"]
    longest = longest_step(plant, volume, turbine_slope)
    if step > longest:
        raise RuntimeError(
            f"A coupling step of {step:g} s is too long for this header, which allows "
            f"{longest:.2g} s: its pressure could swing from step to step. "
            f"Give --step {longest / 2:.1g}, or a larger --header-volume."
        )
    allowed = "any step" if longest == np.inf else f"steps up to {longest:.2g} s"
    alone = longest_step(plant, volume)
    return f"The header's time constant is {alone:.2g} s. With this turbine it allows {allowed}."


def cosimulate(
    plant: msf_fmu.Plant,
    fmus: dict[str, Path],
    load: float,
    step: float,
    stop: float,
    trip: float = np.inf,
    share: float = EXTRACTED_SHARE,
    volume: float = HEADER_VOLUME,
) -> dict[str, np.ndarray]:
    """Run from full load, ask for `load` at CHANGE_TIME, and trip at `trip` s. A row a step."""
    log_output_level(CosimLogLevel.ERROR)
    master = CosimExecution.from_step_size(round(step * 1e9))  # nanoseconds
    slaves = {name: CosimLocalSlave(str(path), name) for name, path in fmus.items()}
    index = {name: master.add_local_slave(slave) for name, slave in slaves.items()}
    reference = {
        name: {v.name: v.valueReference for v in read_model_description(path).modelVariables}
        for name, path in fmus.items()
    }

    def port(fmu: str, variable: str) -> tuple[int, int]:
        return index[fmu], reference[fmu][variable]

    # The cycle is sized for this plant, so the pair starts at rest.
    design = msf_fmu.Simulator(plant)
    sizes = {"pressure": "supply_pressure", "flow": "steam_flow", "return": "condensate_enthalpy"}
    for size, name in sizes.items():
        master.real_initial_value(*port("cycle", f"design_{size}"), design[name])
    master.real_initial_value(*port("cycle", "extracted_share"), share)
    master.real_initial_value(*port("cycle", "header_volume"), volume)
    for source, target, variable in WIRES:
        master.connect_real_variables(*port(source, variable), *port(target, variable))
    observer, operator = CosimObserver.create_last_value(), CosimManipulator.create_override()
    master.add_observer(observer)
    master.add_manipulator(operator)

    rows = []
    for time in step * np.arange(round(stop / step)):
        if time >= CHANGE_TIME:
            asked = 0.0 if trip <= time < trip + TRIP_LENGTH else load
            operator.slave_real_values(index["cycle"], [reference["cycle"]["load"]], [asked])
        if not master.step():
            raise RuntimeError(f"The step from {time:g} s failed.")
        row = {"time": time + step}
        for fmu, names in RECORDED.items():
            values = observer.last_real_values(index[fmu], [reference[fmu][n] for n in names])
            row.update(zip(names, values, strict=True))
        rows.append(row)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def coupling_error(run: dict[str, np.ndarray]) -> float:
    """The heat that the cycle gave and the heater did not take, as a share, over the run."""
    return abs(run["heat_given"].sum() / run["heater_duty"].sum() - 1)


def panels(run: dict[str, np.ndarray]) -> dict[str, dict[str, np.ndarray]]:
    """Curves by name, under the title of their axes."""
    return {
        "Power [MW]": {"net electric power": run["electric_power"] / 1e6},
        "Water [kg/s]": {"distillate": run["distillate_flow"]},
        "Pressure [bar]": {"extraction steam": run["supply_pressure"] / 1e5},
        "Temperature [degC]": {"top brine": run["TBT"] - 273.15},
        "Opening [%]": {"steam valve": 100 * run["valve_opening"]},
        "Heat [MW]": {
            "given by the cycle": run["heat_given"] / 1e6,
            "taken by the heater": run["heater_duty"] / 1e6,
        },
    }


def plot(run: dict[str, np.ndarray], title: str, path: Path) -> None:
    figure = Figure(figsize=(8, 7), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(3, 2, sharex=True)
    for axes, (label, curves) in zip(grid.flat, panels(run).items(), strict=True):
        for style, (name, values) in zip(("-", "--"), curves.items(), strict=False):
            axes.plot(run["time"] / 60, values, style, label=name)
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
        axes.legend()
    for axes in grid[-1]:
        axes.set_xlabel("Time [min]")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plant", nargs="?", default="rosso", help="a bundled plant, or a file")
    parser.add_argument("--load", type=float, default=0.85, help="the new share of full load")
    parser.add_argument("--step", type=float, default=10.0, help="the coupling step, s")
    parser.add_argument("--stop", type=float, default=4800.0, help="the stop time, s")
    parser.add_argument("--trip", type=float, help="when the turbine trips, s; by default 900")
    parser.add_argument(
        "--extracted", type=float, default=EXTRACTED_SHARE, help="the plant's share of the steam"
    )
    parser.add_argument("--header-volume", type=float, default=HEADER_VOLUME, help="in m3")
    parser.add_argument("--native", action="store_true", help="use the plant's native FMU")
    parser.add_argument("--plot", type=Path, default="power-plant.png", help="the image to write")
    options = parser.parse_args()
    if not 1e-3 <= options.step <= options.stop < np.inf:
        parser.error("--step must be at least 0.001 s, and no longer than a finite --stop.")
    if not (0 < options.extracted < 1 and 0 < options.header_volume < np.inf):
        parser.error("--extracted must be between 0 and 1, and --header-volume above 0.")
    if options.trip is None:
        options.trip = 900.0 if options.extracted <= MOST_FOR_A_RESTART else np.inf
    if options.trip < options.stop and options.extracted > MOST_FOR_A_RESTART:
        parser.error(f"A restart at half load cannot feed --extracted above {MOST_FOR_A_RESTART}.")
    header = options.extracted, options.header_volume
    try:
        plant = on_the_header(msf_fmu.load_plant(options.plant))
        print(check_step(plant, options.step, *header))
        with tempfile.TemporaryDirectory() as folder:
            fmus = build_fmus(plant, Path(folder), options.native)
            times = options.step, options.stop, options.trip
            run = cosimulate(plant, fmus, options.load, *times, *header)
        print(f"{'':42}{'start':>9}{'end':>9}")
        for label, curves in panels(run).items():
            for name, values in curves.items():
                print(f"{label:20}{name:22}{values[0]:9.2f}{values[-1]:9.2f}")
        print(f"Coupling error: {100 * coupling_error(run):.3f} % of the heat")
        change = f"Load to {100 * options.load:g} % at {CHANGE_TIME / 60:g} min"
        change += f", and a turbine trip at {options.trip / 60:g} min" * (
            options.trip < options.stop
        )
        plot(run, change, options.plot)
    except (msf_fmu.MsfError, OSError, RuntimeError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
