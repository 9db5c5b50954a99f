"""Recover a plant's fouling from a log, and write two logs to try `msf calibrate` on.

    python examples/calibration.py [FOLDER]

`rosso-log.csv` is generated: two hours of a fouled plant, with noise, gaps and outliers.
`azzour-log.csv` is one steady point: the published values that `azzour` was fitted to.
"""

import csv
import sys
from pathlib import Path

import numpy as np

import msf_fmu

PUBLISHED = Path(__file__).resolve().parents[1] / "models" / "published"
FOULING = {"heater_fouling": 2.5e-4, "recovery_fouling": 1.8e-4, "rejection_fouling": 1.0e-4}
NOISE = {  # column title: standard deviation
    "TBT [K]": 0.1,
    "BBT [K]": 0.1,
    "reject_temperature [K]": 0.1,
    "stage[13].tube_temperature [K]": 0.1,
    "distillate_flow [kg/s]": 2.5,
    "steam_flow [kg/s]": 0.4,
}


def write_fouled_log(plant: msf_fmu.Plant, path: Path) -> None:
    steam = {"time": [0, 1200, 1800, 4200, 4800], "steam_temperature": [370, 370, 374, 374, 368]}
    run = msf_fmu.simulate(plant.with_values(FOULING), steam, stop=7200)
    random = np.random.default_rng(1)
    with path.open("w", newline="") as file:
        log = csv.writer(file)
        log.writerow(["time [s]", "steam_temperature [K]", *NOISE])
        for row in range(0, run.time.size, 3):
            cells = [run.time[row], run["steam_temperature"][row]]
            for title, noise in NOISE.items():
                spike = 20 if random.random() < 0.02 else 1
                value = run[title.split()[0]][row] + spike * noise * random.normal()
                cells.append("Bad" if random.random() < 0.04 else f"{value:.2f}")
            log.writerow(cells)


def write_azzour_log(path: Path) -> None:
    def rows(name: str) -> csv.DictReader:
        lines = (PUBLISHED / name).read_text(encoding="utf-8").splitlines()
        return csv.DictReader(line for line in lines if not line.startswith("#"))

    point = {
        f"{row['variable']} [{row['unit']}]": row["plant"]
        for row in rows("azzour.csv")
        if row["variable"] in ("TBT", "distillate_flow", "steam_flow")
    }
    title = "brine_temperature [degC]"
    point |= {f"stage[{row['stage']}].{title}": row[title] for row in rows("azzour-stages.csv")}
    path.write_text(f"{','.join(point)}\n{','.join(point.values())}\n")


def main(folder: Path) -> None:
    plant = msf_fmu.load_plant("rosso")
    folder.mkdir(parents=True, exist_ok=True)
    write_fouled_log(plant, folder / "rosso-log.csv")
    write_azzour_log(folder / "azzour-log.csv")
    result = msf_fmu.calibrate(plant, folder / "rosso-log.csv")
    for name, estimate in result.parameters.items():
        print(
            f"{name:18} true {FOULING[name]:.3e}, fitted {estimate.value:.3e} "
            f"({estimate.low:.3e} to {estimate.high:.3e}) m2.K/W"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
