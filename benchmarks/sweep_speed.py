"""Cases a second and peak memory of `msf sweep`, as a whole command, at two sizes."""

import tempfile
from pathlib import Path

import pandas
from distributed import LocalCluster
from harness import ROSSO
from timing import INPUTS, command_cost, heading, machine
from year_speed import MINUTES, write_log

from msf_fmu import build_fmu

RUNS = ["--inputs", str(INPUTS / "steam-step.csv"), "--step", "10min"]
SETUPS = {
    "Steady, Python, 1 process": ["--no-native", "--jobs", "1"],
    "Steady, Python, 2 processes": ["--no-native", "--jobs", "2"],
    "Steady, native, 1 process": ["--native", "--jobs", "1"],
    "Steady, native, 2 processes": ["--native", "--jobs", "2"],
    "Runs of 2 h, native, 2 processes": ["--native", "--jobs", "2", *RUNS],
}


def measured(cases, options):
    with tempfile.TemporaryDirectory() as folder:
        grid = ["--vary", f"seawater_temperature=15:35degC:{cases // 50}"]
        grid += ["--vary", "recycle_flow=1400:2000kg/s:50"]
        cost = command_cost(folder, "sweep", "rosso", *grid, *options)
        table = pandas.read_csv(f"{folder}/sweep/sweep.csv")
    assert table["case"].nunique() == cases and table["reason"].isna().all()
    return cost


def years_on_a_cluster(folder, cases=8):
    """A scheduler and two workers of one thread, all on this machine."""
    write_log(Path(folder, "year.csv"), MINUTES)
    options = [
        "--vary",
        f"recovery.area=7000:9000m2:{cases}",
        "--inputs",
        "year.csv",
        "--step",
        "1d",
    ]
    with LocalCluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        cost = command_cost(
            folder, "sweep", "rosso", *options, "--scheduler", cluster.scheduler_address
        )
    assert (
        len(pandas.read_csv(f"{folder}/sweep/sweep.csv").dropna(subset="TBT [degC]")) == 366 * cases
    )
    print(f"{cases} years of one-minute rows on Dask: {cost.wall:.1f} s")


def main():
    machine()
    with tempfile.TemporaryDirectory() as folder:
        build_fmu(ROSSO, f"{folder}/plant.fmu", native=True)  # fills the cache
    heading("Cases a second, and peak memory in MB, at 1,000 and at 10,000 cases")
    for title, options in SETUPS.items():
        cells = []
        for cases in (1000, 10_000):
            cost = measured(cases, options)
            cells.append(f"{cases / cost.wall:8.0f} /s {cost.megabytes:5.0f} MB")
        print(f"{title:34}", *cells, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        years_on_a_cluster(folder)


if __name__ == "__main__":
    main()
