import os
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest

# Before NumPy loads: threads only slow matrices this small, and tests run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest_plugins = ["fmu_fixtures"]

# Further cases of tests that also run without --long, which keeps CI under ten minutes.
LONG = re.compile(
    r"test_the_example_follows_the_fmu\[(levels=gates|heater=steam-flow|heater=tbt-control)"
    r"|test_it_starts_with_no_recycle_and_another_area\[1"
    r"|test_in_model_exchange\[(azzour|doha|gases|gates|zuetina|resistances|drawn|fixed)"
    r"|test_steps_agree_with_each_other_and_with_radau\[(gases|azzour|resist|drawn|zuetina|fixed)"
    r"|test_each_gives_the_steady_state_and_the_response_of_the_changed_plant\[python"
    r"|test_the_simulator_and_both_builds_follow_the_rows_at_any_step\[python-noise"
    r"|test_in_initialisation_the_start_state_moves_too\[\w+-(doha|gases|zuetina|resist|drawn|fixed)"
    r"|test_a_releases_outputs_can_be_written_again\[format-1"
    r"|test_it_converges_or_names_the_reason\w*\[all"
    r"|test_(model_exchange_under_cvode_f|every_plant_(and_option|replays)_)\w+"
    r"\[(\w+-)?(azzour|zuetina|resistances|drawn|fixed|tbt-control)"
    r"|test_model_exchange_under_cvode_follows_co_simulation\[cold-(gases|operable)"
    r"|test_a_scenario_conserves_and_a_restart_returns\[(doha|rosso-tbt)"
    r"|test_an_operable_plant_follows_the_fmu_through_two_trips\[rosso"
    r"|test_windows_give_the_rows_and_totals_of_the_fmu\[(operable-batch|weirs-lanes)"
)


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="Also run the further, slow cases.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--long"):
        config.hook.pytest_deselected(items=[item for item in items if is_long(item)])
        items[:] = [item for item in items if not is_long(item)]


def is_long(item):
    return item.get_closest_marker("long") or LONG.match(item.name)


def pytest_configure(config):
    """One cache of native builds a run, which workers inherit. Set MSF_FMU_CACHE to keep it."""
    if not os.environ.get("MSF_FMU_CACHE"):
        cache = tempfile.TemporaryDirectory(prefix="msf_test_cache_")
        config.add_cleanup(cache.cleanup)
        os.environ["MSF_FMU_CACHE"] = cache.name
    if not shutil.which("cc"):
        _lend_zig_as_cc(Path(os.environ["MSF_FMU_CACHE"], "bin"))


def _lend_zig_as_cc(folder):
    """It compiles the test hosts, but has no sanitizers and no `make`."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "cc").write_text(
        f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m ziglang cc "$@"\n'
    )
    (folder / "cc").chmod(0o755)
    os.environ["PATH"] += os.pathsep + str(folder)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def msf(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder. Any exception but an exit fails the test."""
    from msf_fmu.cli import main

    monkeypatch.chdir(tmp_path)

    def run(line, inputs=None):
        if inputs is not None:
            Path("in.csv").write_text(inputs)
            line += " --inputs in.csv"
        with pytest.raises(SystemExit) as end:
            main(line.split() if isinstance(line, str) else line)
        return Outcome(end.value.code, *capsys.readouterr())

    return run
