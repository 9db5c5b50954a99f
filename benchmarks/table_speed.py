"""Measures the time and memory to read a table of inputs, beside the last release and pandas."""

import datetime
import json
import logging
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import openpyxl
from timing import LAST_RELEASE, ROOT, check_out, heading, machine

SIZES = (50_000, 500_000)  # under 12 days of rows, the order of day and month is not known
ROUNDS = 5
TITLES = ["steam_temperature [degC]", "seawater_temperature [degC]", "recycle_flow [kg/s]"]
START = datetime.datetime(2025, 1, 1)


class Cost(NamedTuple):
    """The processor time and the extra memory that one reading takes."""

    seconds: float
    megabytes: float


def samples(rows):
    """Yield the time in s and the values under `TITLES`, for one row a minute."""
    for minute in range(rows):
        wave = math.sin(minute / 700)
        yield minute * 60, [round(middle + wave, 2) for middle in (97, 30, 1750)]


def write_plain(path, rows):
    """Write a CSV with elapsed seconds."""
    with path.open("w", encoding="utf-8") as file:
        print("time [s]", *TITLES, sep=",", file=file)
        for seconds, values in samples(rows):
            print(seconds, *values, sep=",", file=file)


def write_historian(path, rows):
    """Write UTF-16 with timestamps, semicolons and decimal commas."""
    with path.open("w", encoding="utf-16") as file:
        print("Timestamp", *TITLES, sep=";", file=file)
        for seconds, values in samples(rows):
            moment = START + datetime.timedelta(seconds=seconds)
            cells = [str(value).replace(".", ",") for value in values]
            print(f"{moment:%d/%m/%Y %H:%M:%S}", *cells, sep=";", file=file)


def write_long(path, rows):
    """Write one sample a row, with its tag and its quality flag."""
    with path.open("w", encoding="utf-8") as file:
        print("Tag,Timestamp,Value,Quality", file=file)
        for seconds, values in samples(rows):
            print(
                "TI-7",
                START + datetime.timedelta(seconds=seconds),
                values[0],
                "Good",
                sep=",",
                file=file,
            )


def write_wide(path, rows):
    """Write a CSV with unused columns, which the reader must watch in case they are flags."""
    with path.open("w", encoding="utf-8") as file:
        print("time [s]", *TITLES, "Pump", "Mode", "Level", "Shift", sep=",", file=file)
        for seconds, values in samples(rows):
            others = "on", "auto", values[0], "ABC"[seconds // 28800 % 3]
            print(seconds, *values, *others, sep=",", file=file)


def write_workbook(path, rows):
    """Write an .xlsx file with elapsed seconds."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["time [s]", *TITLES])
    for seconds, values in samples(rows):
        sheet.append([seconds, *values])
    book.save(path)


def memory_mb(field):
    """Return this process's present (VmRSS) or peak (VmHWM) resident memory in MB, on Linux."""
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def our_reader(kind):
    """Return a function that reads a table through `simulate`, whose run of 1 s adds little."""
    from msf_fmu import Source, load_plant, simulate

    logging.disable()
    plant = load_plant("rosso")
    column_map = ["TI-7=steam_temperature[degC]"] if kind == "long" else []
    simulate(plant, stop=1.0)  # so that imports are not timed
    return lambda path: simulate(plant, Source(path, column_map), stop=1.0)


def pandas_reader(kind):
    """Return a function that reads a table with pandas.

    pandas is told the format, which our reader must find, and it converts and checks nothing.
    """
    import pandas as pd

    def dated(path, date_format, **options):
        table = pd.read_csv(path, parse_dates=["Timestamp"], date_format=date_format, **options)
        assert table["Timestamp"].dtype.kind == "M"
        return table

    return {
        "plain": pd.read_csv,
        "wide": pd.read_csv,
        "historian": lambda path: dated(
            path, "%d/%m/%Y %H:%M:%S", sep=";", decimal=",", encoding="utf-16"
        ),
        "long": lambda path: dated(path, "ISO8601").query("Tag == 'TI-7' and Quality == 'Good'"),
        "workbook": lambda path: pd.read_excel(path, engine="calamine"),  # its fastest
    }[kind]


def measure(reader, kind, path):
    """Return the processor time in s, and the rise of peak memory in MB. It needs a new process."""
    read = our_reader(kind) if reader == "ours" else pandas_reader(kind)
    memory_before = memory_mb("VmRSS")
    start = time.process_time()
    read(path)
    seconds = time.process_time() - start
    return Cost(seconds, memory_mb("VmHWM") - memory_before)


def measure_in_subprocess(checkout, reader, kind, path):
    """Run `measure` in a new process, which imports msf_fmu from a checkout."""
    command = [sys.executable, __file__, reader, kind, path]
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    return Cost(*json.loads(subprocess.check_output(command, env=environment)))


def compare(kind, write, release):
    """Print one kind of table's cost at both sizes, and beside the release and pandas."""
    path = release / "table"
    measure_ours = partial(measure_in_subprocess, reader="ours", kind=kind, path=path)
    write(path, SIZES[0])
    small = min(measure_ours(ROOT) for _ in range(2))
    write(path, SIZES[1])
    with ThreadPoolExecutor() as pool:  # side by side, so that the machine's swings cancel
        rounds = [list(pool.map(measure_ours, (ROOT, release))) for _ in range(ROUNDS)]
    large = min(current for current, _ in rounds)
    ratio = statistics.median(current.seconds / released.seconds for current, released in rounds)
    pandas = measure_in_subprocess(ROOT, "pandas", kind, path)
    print(
        f"{kind:10}",
        f"{small.seconds:5.2f} {large.seconds:6.2f} s",
        f"{small.megabytes:5.2f} {large.megabytes:6.2f} MB",
        f"{ratio:.2f} x the release; pandas {pandas.seconds:.2f} s, {pandas.megabytes:.0f} MB",
        sep="  ",
        flush=True,
    )


def main(folder):
    """Check out the last release into a folder, and compare each kind of table."""
    check_out(LAST_RELEASE, folder)
    heading(f"{SIZES[0]:,} and {SIZES[1]:,} rows; the release and pandas on the latter")
    for write in (write_plain, write_wide, write_historian, write_long, write_workbook):
        compare(write.__name__.removeprefix("write_"), write, folder)


if __name__ == "__main__":
    if sys.argv[1:]:  # as started by measure_in_subprocess
        print(json.dumps(measure(*sys.argv[1:])))
    else:
        machine()
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
