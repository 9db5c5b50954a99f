"""What only the PythonFMU build needs: its packing, and the remedies for its wrapper."""

import contextlib
import io
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from unittest import mock

import fmpy
import pytest
from fmi_host import Instance, in_own_process, status_of, unpacked
from fmpy import fmi2

import msf_fmu
from msf_fmu import InputError, build_fmu
from msf_fmu.fmi import archive as packing
from msf_fmu.fmi.builder import fmu_archive
from msf_fmu.fmi.environment import shell_lines
from msf_fmu.fmi.import_closure import import_closure
from msf_fmu.plant.errors import BuildError
from msf_fmu.simulation.builds import load_build
from msf_fmu.simulation.fmu_simulator import FmuSimulator

BARE_HOST = """
import sys
from importlib import metadata

import fmpy

fmpy.read_model_description(sys.argv[1])  # loads the packages that FMPy itself needs
installed = metadata.packages_distributions().keys() | {"msf_fmu"}
for name in installed - {"fmpy", "numpy", "scipy", "pythonfmu"} - sys.modules.keys():
    sys.modules[name] = None  # importing it now fails
rows = fmpy.simulate_fmu(sys.argv[1], stop_time=40, output=["TBT"])
(pythonfmu,) = (module for name, module in sys.modules.items() if name.endswith("pythonfmu"))
print(rows["time"][-1], rows["TBT"][-1], pythonfmu.__file__)
"""

# Prints the file of each module that importing the slave from an FMU's resources really loads.
LIST_IMPORTS = """
import importlib
import sys
from pathlib import Path

resources = Path(sys.argv[1])
sys.path.insert(0, str(resources))
entry = (resources / "slavemodule.txt").read_text()
importlib.import_module(entry).SlaveLoader(instance_name="plant", resources=str(resources))
package = entry.removesuffix("_entry")
for name, module in list(sys.modules.items()):
    if package in name.split("."):
        print(Path(module.__file__).relative_to(resources / package).as_posix())
"""


@pytest.fixture(scope="module")
def python_fmu(fmu_factory, plant):
    return fmu_factory(plant, "python")


@pytest.mark.quick
def test_a_build_makes_its_folders_and_is_reproducible(python_fmu, plant, tmp_path):
    path = build_fmu(plant, tmp_path / "new" / "folder" / "plant.fmu")
    assert path.read_bytes() == python_fmu.read_bytes()
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.quick
def test_it_carries_the_wrappers_and_their_licence(python_fmu):
    assert fmpy.supported_platforms(python_fmu) == ["linux64", "win64"]
    with zipfile.ZipFile(python_fmu) as archive:
        assert b"MIT License" in archive.read("documentation/licenses/PythonFMU.txt")


def test_it_needs_only_fmpy_numpy_and_scipy(python_fmu, plant, tmp_path):
    command = [sys.executable, "-c", BARE_HOST, python_fmu]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    time, top_brine_temperature, pythonfmu_file = done.stdout.split(maxsplit=2)
    assert float(time) == 40
    assert float(top_brine_temperature) == pytest.approx(msf_fmu.Simulator(plant)["TBT"])
    assert Path(pythonfmu_file).parts[-3] == "resources"  # the FMU's own copy


def test_it_carries_exactly_the_modules_that_the_slave_imports(python_fmu):
    resources = unpacked(python_fmu)[0] / "resources"
    package = resources / (resources / "slavemodule.txt").read_text().removesuffix("_entry")
    carried = {path.relative_to(package).as_posix() for path in package.rglob("*.py")}
    command = [sys.executable, "-c", LIST_IMPORTS, resources]
    imported = set(subprocess.check_output(command, text=True).split())
    assert {"fmi/slave.py", "model/equations.py"} <= imported
    assert carried == imported


@pytest.mark.quick
def test_the_import_closure_follows_only_what_importing_a_module_runs(tmp_path, monkeypatch):
    sources = {
        "__init__.py": "from . import unused",
        "a/__init__.py": "",
        "a/start.py": "import os\nfrom ..b.first import VALUE\ndef f():\n    from .. import unused",
        "b/__init__.py": "from . import by_package",
        "b/by_package.py": "",
        "b/first.py": "from . import (\n    second as unused,\n)\nVALUE = 1",
        "b/second.py": "from ..a import start",
        "unused.py": "",
    }
    for name, source in sources.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(source)
    monkeypatch.setattr(packing, "PACKAGE_FOLDER", tmp_path)
    assert import_closure("a.start").keys() == sources.keys() - {"__init__.py", "unused.py"}


def test_a_missing_package_is_named(python_fmu):
    script = "import sys, fmpy; sys.modules['scipy'] = None; fmpy.simulate_fmu(sys.argv[1])"
    done = subprocess.run(
        [sys.executable, "-c", script, python_fmu], capture_output=True, text=True
    )
    assert done.returncode == 1  # FMPy's own exception
    assert f"This FMU needs NumPy and SciPy in {sys.prefix}" in done.stderr


@in_own_process
def test_any_exception_becomes_a_message_that_reaches_the_user(python_fmu):
    silent = Instance(python_fmu, logging=False).start()
    logged = Instance(python_fmu).start()
    (module,) = (name for name in sys.modules if re.match(r"msf_fmu_code.*solver.simulator", name))
    simulator = sys.modules[module].Simulator
    before, stderr = silent.outputs(), io.StringIO()
    for error in (RuntimeError("100 %s%n"), KeyboardInterrupt(), SystemExit(3)):
        with (
            mock.patch.object(simulator, "step", side_effect=error),
            contextlib.redirect_stderr(stderr),
        ):
            for plant in (silent, logged):
                assert status_of(plant.step, 20.0) == fmi2.fmi2Discard
                assert (plant["status"], plant.outputs()) == (-2, before)
    assert stderr.getvalue().count("plant: Stopped by RuntimeError('100 %s%n')") == 2
    assert silent.log == []
    assert logged.log[0] % () == "Stopped by RuntimeError('100 %s%n')."  # as printf reads it
    assert silent.step(20.0, recycle_flow=1500.0) != before


@in_own_process
def test_the_runner_avoids_a_folder_that_the_wrapper_cannot_read(python_fmu, tmp_path):
    for name in ("usine (été)", "two words"):
        (tmp_path / name).mkdir()
        tempfile.tempdir = str(tmp_path / name)
        with FmuSimulator(shutil.copy(python_fmu, tmp_path / name)) as plant:
            plant.step(20.0)
            assert plant.status == 0


def test_the_runner_says_when_there_is_no_binary(python_fmu, monkeypatch):
    monkeypatch.setattr(fmpy, "platform", "darwin64")
    with pytest.raises(BuildError, match="no binary for darwin64"):
        FmuSimulator(python_fmu)


def test_beyond_linux_a_host_without_python_is_sent_to_the_native_build(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(InputError, match="msf build --native"):
        shell_lines()


@in_own_process
def test_a_plant_that_needs_sizing_loads_after_another_fmu_is_gone(plant):
    for options in ({}, {"options.heater": "tbt-control"}):
        varied = plant.with_values(options)
        with load_build(fmu_archive(varied, native=False)) as build:
            assert (build.name, build.start(varied).status) == ("PythonFMU", 0)
