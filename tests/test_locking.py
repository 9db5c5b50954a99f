"""One job at a time writes a folder, and none moves the working folder of another thread."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
from processes import MSF, posix, started, wait_until

from msf_fmu import InputError, Simulator, sweep
from msf_fmu.locking import LOCK_FILE, lock_folder
from msf_fmu.simulation.builds import load_build
from msf_fmu.simulation.fmu_simulator import FmuSimulator

GRID = {"steam_temperature": [368.0]}
# It starts a child in each way, and the children wait until their standard input is closed.
HOLDER_WITH_CHILDREN = """
import os, pathlib, subprocess, sys
from msf_fmu.locking import lock_folder

with lock_folder(pathlib.Path(sys.argv[1]), "test"):
    subprocess.Popen(["cat"], close_fds=False)
    if os.fork() == 0:
        print("ready", flush=True)
    os.read(0, 1)
    os._exit(0)
"""


def names_in(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_a_second_run_is_refused_until_the_first_is_killed(msf):
    with ExitStack() as stack:
        first = started(stack, [*MSF, "simulate", "rosso", "--stop", "100d", "--no-native"])
        wait_until(Path("run", LOCK_FILE).exists)
        status, _, err = msf("simulate doha --stop 20s")
        assert status == 2 and "Another simulation is running in run" in err
        first.kill()
    assert Path("run", LOCK_FILE).exists()
    assert msf("simulate doha --stop 20s").status == 0
    assert names_in("run") == {"results.csv", "report.html"}


@pytest.mark.quick
def test_another_thread_is_refused_under_any_name_of_the_folder(plant, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "out")
    with lock_folder(tmp_path / "out", "test"), ThreadPoolExecutor() as threads:
        for name in ("out", "link", "new/../out"):
            with pytest.raises(InputError, match="another command is writing there"):
                threads.submit(sweep, plant, GRID, out=tmp_path / name).result()
        assert sweep(plant, GRID, out=tmp_path / "out" / "below").cases == 1


@pytest.mark.quick
def test_threads_that_compete_never_hold_the_lock_together(tmp_path):
    def compete(_):
        turns = 0
        while turns < 25:
            try:
                with lock_folder(tmp_path, "test"):
                    (tmp_path / "inside").touch(exist_ok=False)
                    (tmp_path / "inside").unlink()
                turns += 1
            except InputError:
                pass

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(compete, range(3)))
    assert not names_in(tmp_path)


@posix
def test_the_children_of_a_killed_job_do_not_keep_its_lock(plant, tmp_path):
    command = [sys.executable, "-c", HOLDER_WITH_CHILDREN, tmp_path]
    with ExitStack() as stack:
        holder = started(stack, command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert holder.stdout.readline() == b"ready\n"
        with pytest.raises(InputError, match="Another sweep"):
            sweep(plant, GRID, out=tmp_path)
        holder.kill()
        holder.wait()
        assert sweep(plant, GRID, out=tmp_path).cases == 1


@pytest.mark.quick
def test_a_job_that_fails_leaves_only_the_folders_that_it_found(msf):
    Path("old").mkdir()
    assert msf("simulate no-such-plant --out old/new/newer").status == 2
    assert list(Path().rglob("*")) == [Path("old")]


@posix
@pytest.mark.parametrize("cause", ["ENOLCK", "ENOSYS", "EOPNOTSUPP"])
def test_a_drive_without_locks_does_not_stop_the_job(msf, monkeypatch, cause):
    def refuse(*_):
        raise OSError(getattr(errno, cause), cause)

    monkeypatch.setattr("fcntl.flock", refuse)
    status, _, err = msf("sweep rosso --vary steam_temperature=95,96degC")
    assert status == 0 and "cannot be locked" in err
    assert names_in("sweep") == {"sweep.csv", "sweep.json", "sweep.html"}


@posix
def test_a_lock_file_that_cannot_be_opened_is_not_passed_over_in_silence(plant, tmp_path, caplog):
    (tmp_path / LOCK_FILE).mkdir()
    assert sweep(plant, GRID, out=tmp_path).cases == 1
    (warning,) = (record.message for record in caplog.records if record.levelname == "WARNING")
    assert f"cannot be locked ({LOCK_FILE}: Is a directory)" in warning


@posix
def test_a_sweep_and_one_of_an_earlier_release_keep_each_other_out(plant, tmp_path):
    import fcntl

    def lock_as_released(table):
        fcntl.flock(table, fcntl.LOCK_EX | fcntl.LOCK_NB)

    with (tmp_path / "sweep.csv").open("ab") as table:
        with pytest.raises(BlockingIOError):
            sweep(plant, GRID, out=tmp_path, progress=lambda _: lock_as_released(table))
        lock_as_released(table)
        with pytest.raises(InputError, match="Another sweep is running"):
            sweep(plant, GRID, out=tmp_path)


@pytest.mark.parametrize("kind", ["python", "native", "fmi3"])
def test_no_fmu_changes_the_working_folder(fmu_factory, other_plant, kind, monkeypatch):
    visited = []
    with monkeypatch.context() as patch:
        patch.setattr(os, "chdir", visited.append)
        with FmuSimulator(fmu_factory(other_plant, kind)) as simulator:
            simulator.step(20.0)
    assert visited == []


@pytest.mark.parametrize("kind", ["python", "native"])
def test_threads_load_an_fmu_at_the_same_time(fmu_factory, other_plant, kind):
    """Dask's workers do so, with no lock between them."""
    archive = fmu_factory(other_plant, kind).read_bytes()

    def start(_):
        with load_build(archive) as build:
            return build.fmu.restart()["TBT"]

    with ThreadPoolExecutor(4) as threads:
        temperatures = list(threads.map(start, range(4)))
    assert temperatures == pytest.approx([Simulator(other_plant)["TBT"]] * 4, abs=1e-6)
