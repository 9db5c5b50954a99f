"""Which way a command takes, and what becomes of its workers."""

import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pandas
import psutil
import pytest
from processes import MSF, has_ended, posix, started, wait_until
from threadpoolctl import threadpool_info, threadpool_limits

from msf_fmu import InputError, load_plant, simulate
from msf_fmu.simulation.threads import one_blas_thread

RAMP = "time [d],steam_temperature [degC]\n0,97\n{},93\n"
FEW_STAGES = "--set recovery.stages=3 --set rejection.stages=1 --set recovery.area=9000m2"
LONG = f"simulate rosso {FEW_STAGES} --no-native --inputs in.csv --step 2min --jobs 2 --json"


def report_text(tmp_path):
    return (tmp_path / "run/report.html").read_text(encoding="utf-8")


def test_only_a_long_run_of_a_plant_leaves_the_fmu(msf, tmp_path, monkeypatch):
    monkeypatch.setattr("msf_fmu.simulation.plan.WORTH_A_BUILD", 250)
    assert msf("simulate rosso --no-native --step 10min --stop 30min", RAMP.format(1)).status == 0
    assert "PythonFMU" in report_text(tmp_path) and "in windows" not in report_text(tmp_path)
    assert msf("simulate rosso --no-native --step 10min --stop 12h", RAMP.format(1)).status == 0
    assert "the Python model, with no FMU, in windows" in report_text(tmp_path)
    assert msf("build rosso -o own.fmu").status == 0
    assert msf("simulate own.fmu --step 10min --stop 12h", RAMP.format(1)).status == 0
    assert "PythonFMU" in report_text(tmp_path) and "in windows" not in report_text(tmp_path)


def test_the_native_extra_is_not_named_for_a_run_of_seconds(msf, monkeypatch):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    done = msf("simulate rosso --step 2min", RAMP.format(10))
    assert (done.status, done.err) == (0, "")


def test_the_native_extra_is_named_for_a_run_of_minutes_but_not_for_its_first_days(
    msf, monkeypatch
):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    monkeypatch.setattr("msf_fmu.cli.run_folder.run_to_folder", lambda *_, **__: None)
    assert 'pip install -e ".[native]"' in msf("simulate rosso", RAMP.format(700)).err
    assert msf("simulate rosso --stop 2d", RAMP.format(700)).err == ""


@pytest.mark.quick
@pytest.mark.parametrize("stop", [100.0, 1e7])
def test_an_input_that_the_plant_lacks_is_named(stop):
    with pytest.raises(InputError, match="no input TBT_setpoint"):
        simulate(load_plant("rosso"), {"time": [0, stop], "TBT_setpoint": [360, 361]})


@pytest.mark.quick
@pytest.mark.parametrize("jobs", [0, -1, 257, 1.5, "2"])
def test_jobs_must_be_a_count(jobs):
    with pytest.raises(InputError, match="must be a whole number from 1 to 256"):
        simulate(load_plant("rosso"), jobs=jobs)


@posix
@pytest.mark.parametrize("victim", ["worker", "SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_command_and_the_rows_so_far_are_kept(tmp_path, victim):
    (tmp_path / "in.csv").write_text(RAMP.format(2000))
    path = tmp_path / "run/results.csv"
    with ExitStack() as stack:
        process = started(
            stack,
            [*MSF, *LONG.split()],
            cwd=tmp_path,
            text=True,
            **dict.fromkeys(("stdout", "stderr"), subprocess.PIPE),
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        wait_until(lambda: path.exists() and path.stat().st_size > 100_000)
        workers = psutil.Process(process.pid).children()
        if victim == "worker":
            workers[0].kill()
        else:
            process.send_signal(getattr(signal, victim))
        said, errors = process.communicate(timeout=60)
    assert len(workers) == 2 and "Traceback" not in errors
    wait_until(lambda: all(map(has_ended, workers)))
    if victim != "SIGKILL":
        cause = "was killed. If memory ran out" if victim == "worker" else "Interrupted."
        assert process.returncode == 1 and cause in errors and "The results so far" in errors
        time = pandas.read_csv(path, usecols=[0]).iloc[:, 0]
        assert time.tolist() == [120.0 * row for row in range(len(time))]
        assert json.loads(said)["totals"]["duration"] == time.iloc[-1]


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "in.csv").write_text(RAMP.format(30))
    (tmp_path / "study.py").write_text(
        "import psutil\nfrom msf_fmu import *\nprint('once')\n"
        "run = simulate(load_plant('rosso'), 'in.csv', step='2 min', jobs=2)\n"
        "me = psutil.Process()\n"
        "print(run.time.size, me.children(), me.cpu_times().children_user > 0.1)"
    )
    command = [sys.executable, "study.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("once\n21601 [] True\n", "")


def test_the_users_blas_threads_come_back_also_after_runs_in_threads():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        with one_blas_thread():
            assert threads() == {1}
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda stop: simulate(load_plant("rosso"), stop=stop), [60, 600, 6000]))
        assert threads() == {2}
