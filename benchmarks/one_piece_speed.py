"""Times native FMUs with moving levels beside the last release's, and compares their results.

Each release builds its own FMU and runs it with `msf simulate`. A given FMU always runs in one
piece, as it would in any host. The log has a noisy row every minute. It needs a quiet machine.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import LAST_RELEASE, ROOT, check_out, command_cost, heading, machine

import msf_fmu

sys.path.append(str(ROOT / "tests"))

from long_logs import noisy_log

ROWS = 60 * 1440
START_UP_ROWS = 10
ROUNDS = 5
ROSSO = msf_fmu.load_plant("rosso")
PLANTS = {
    "held levels": ROSSO,
    "weirs": ROSSO.with_values({"options.levels": "weirs"}),
    "operable": ROSSO.operable(),
}


def write_log(path, plant, rows):
    log = noisy_log(plant, time=60.0 * np.arange(rows + 1))
    pd.DataFrame(log).to_csv(path, index=False, float_format="%.10g")


def processor_time(folder, source, log):
    """Run the FMU in `folder` with the package in `source`, and return the seconds that it took."""
    command = ["simulate", "plant.fmu", "--inputs", log, "--step", "1h"]
    return command_cost(folder, *command, source=source).processor


def compare(scratch, plant, sources):
    """Return each source's seconds for a row of the log, and its results."""
    plant_file = msf_fmu.save_plant(plant, scratch / "plant.toml")
    write_log(scratch / "short.csv", plant, START_UP_ROWS)
    write_log(scratch / "long.csv", plant, ROWS)
    folders = {source: scratch / f"source-{number}" for number, source in enumerate(sources)}
    for source, folder in folders.items():
        folder.mkdir()
        command_cost(folder, "build", plant_file, "--native", "-o", "plant.fmu", source=source)

    # The sources take turns, so that a slow spell of the machine hits both.
    start_up = {source: [] for source in sources}
    whole = {source: [] for source in sources}
    for _ in range(ROUNDS):
        for source, folder in folders.items():
            start_up[source].append(processor_time(folder, source, scratch / "short.csv"))
            whole[source].append(processor_time(folder, source, scratch / "long.csv"))
    seconds = [(min(whole[source]) - min(start_up[source])) / ROWS for source in sources]
    results = [pd.read_csv(folder / "run" / "results.csv") for folder in folders.values()]
    return seconds, results


def main():
    machine()
    heading(f"Microseconds a row at {LAST_RELEASE} and here, the speed-up, and the largest gaps")
    with tempfile.TemporaryDirectory() as release:
        check_out(LAST_RELEASE, release)
        for name, plant in PLANTS.items():
            with tempfile.TemporaryDirectory() as scratch:
                (before, after), (old, new) = compare(Path(scratch), plant, [release, ROOT])
            gaps = (new.select_dtypes("number") - old.select_dtypes("number")).abs().max()
            print(
                f"{name:12} {1e6 * before:6.1f} {1e6 * after:6.1f} {before / after:5.2f} x   "
                f"TBT {gaps.filter(regex='^TBT ').max():.4f} K   "
                f"levels {1e3 * gaps.filter(like='brine_level').max():.2f} mm"
            )


if __name__ == "__main__":
    main()
