"""Timing and tables. It imports nothing of msf-fmu, so it can time any release."""

import os
import platform
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[1]
INPUTS = ROOT / "examples" / "inputs"
LAST_RELEASE = "adcc95f"


class Cost(NamedTuple):
    wall: float
    processor: float
    megabytes: float  # the peak of the resident memory of a command and its workers together


def command_cost(folder, *arguments, source=ROOT):
    """Of `msf`, as a user runs it: with no setting for BLAS threads. Linux only."""
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    environment["PYTHONPATH"] = str(source)
    command, peak = [sys.executable, "-m", "msf_fmu.cli", *map(str, arguments)], 0
    with tempfile.TemporaryFile("w+") as log:
        before, start = os.times(), time.perf_counter()
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
            time.sleep(0.03)
        wall, processor = time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])
        if process.returncode:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read()}")
    return Cost(wall, processor, peak / 1e6)


def best_time(job, repeats=3):
    """The shortest processor time of `job`, in s, and its result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = job()
        times.append(time.process_time() - start)
    return min(times), result


def heading(title):
    print(f"\n{title}\n{'-' * len(title)}")


def machine():
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")


def check_out(commit, folder):
    archive = Path(folder, "source.zip")
    if subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, commit]).returncode:
        sys.exit(f"Git cannot give {commit}. A shallow clone needs `git fetch --unshallow`.")
    with zipfile.ZipFile(archive) as source:
        source.extractall(folder)
