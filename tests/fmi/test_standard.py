"""What the standards ask, and what hosts other than FMPy need."""

import ctypes
import math
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import zipfile
from html import unescape
from pathlib import Path

import fmpy
import numpy as np
import pytest
from cases import plant_named
from fmi_host import Instance, in_own_process, status_of, unpacked
from fmpy import fmi2
from fmpy.util import read_csv
from fmpy.validation import validate_fmu

from msf_fmu import Simulator, build_fmu
from msf_fmu.fmi.unpacking import unpacking_folder
from msf_fmu.simulation.fmu_simulator import FmuSimulator
from msf_fmu.solver.sizing import sized_model
from msf_fmu.solver.startup import solve_stagewise


def fmpy_command(*arguments, folder):
    command = [sys.executable, "-m", "fmpy.cli", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_start_value_in_celsius_gives_fmpy_no_number(fmu, build, tmp_path):
    flags = ["--start-values", "steam_temperature", 99, "--output-file", "run.csv"]
    done = fmpy_command("simulate", fmu, *flags, folder=tmp_path)
    assert "If you meant 99 degC, that is 372.15 K" in done.stdout + done.stderr
    if build == "native":
        assert done.returncode and not (tmp_path / "run.csv").exists()
        return
    rows = read_csv(tmp_path / "run.csv")
    assert (rows["status"] == -1).all()
    assert [n for n in rows.dtype.names if not np.isnan(rows[n]).all()] == ["time", "status"]


def test_model_exchange_has_no_states_after_a_bad_start(native_fmu):
    model = Instance(native_fmu, interface=fmi2.FMU2Model).start(steam_temperature=99.0)
    for read in (model.fmi.getContinuousStates, model.fmi.getDerivatives):
        values = (ctypes.c_double * unpacked(native_fmu)[1].numberOfContinuousStates)()
        assert status_of(read, values, len(values)) == fmi2.fmi2Error
        assert np.isnan(values).all()


@in_own_process
def test_an_input_a_hair_out_of_range_is_taken_at_its_end(fmu, failed_step):
    plant, exact = Instance(fmu).start(tempering_flow=-1e-12), Instance(fmu).start()
    intake = plant["seawater_flow"]
    for name, given, end in [("recycle_flow", -0.1, 0.0), ("makeup_flow", intake + 0.1, intake)]:
        assert plant.step(2.0, **{name: given}) == exact.step(2.0, **{name: end})
        assert plant[name] == end
    assert status_of(plant.step, 2.0, recycle_flow=-0.3) == failed_step  # its margin is 0.2 kg/s
    assert "recycle_flow = -0.3 kg/s" in plant.log[-1]


def test_so_is_a_ramp_that_a_master_extrapolates_past_zero(native_fmu):
    plant = Instance(native_fmu).start(tempering_flow=10.0)
    plant.fmi.setRealInputDerivatives([plant.variables["tempering_flow"].valueReference], [1], [-1])
    plant.step(10.05)
    assert (plant["tempering_flow"], plant["status"]) == (0, 0)


@in_own_process
def test_a_step_may_reach_the_stop_time_but_not_pass_it(fmu, failed_step):
    plant = Instance(fmu)
    plant.fmi.setupExperiment(startTime=0.0, stopTime=0.3)
    plant.fmi.enterInitializationMode()
    plant.fmi.exitInitializationMode()
    for _ in range(3):
        plant.step(0.1)
    assert plant.time > 0.3
    assert status_of(plant.step, 0.1) == failed_step
    assert plant.log == ["The step to 0.4 s passes the stop time, 0.3 s."]
    later = Instance(fmu)
    saved = plant.fmi.serializeFMUstate(plant.fmi.getFMUstate())
    later.fmi.setFMUstate(later.fmi.deSerializeFMUstate(saved))
    later.step(100.0)  # a saved state does not bring its stop time along
    plant.fmi.reset()
    plant.start().step(100.0)


def test_fmi_3_keeps_to_its_stop_time(fmu_factory, other_plant):
    folder, description = unpacked(fmu_factory(other_plant, "fmi3"))
    instance = fmpy.instantiate_fmu(str(folder), description, "CoSimulation")
    instance.enterInitializationMode(stopTime=30.0)
    instance.exitInitializationMode()
    assert [status_of(instance.doStep, time, 20.0) for time in (0.0, 20.0)] == [0, fmi2.fmi2Error]


@pytest.mark.parametrize("logging", [True, False])
def test_a_discard_is_explained_if_logging_is_on(native_fmu, logging):
    plant = Instance(native_fmu, logging=logging).start()
    plant.step(20.0)
    assert plant.fmi.getRealStatus(fmi2.fmi2LastSuccessfulTime) == 20.0
    assert not plant.fmi.getBooleanStatus(fmi2.fmi2Terminated)
    assert status_of(plant.fmi.getStatus, fmi2.fmi2DoStepStatus) == fmi2.fmi2Discard
    assert len(plant.log) == logging

    model = Instance(native_fmu, logging, fmi2.FMU2Model).start()
    count = unpacked(native_fmu)[1].numberOfContinuousStates
    states = (ctypes.c_double * count)(*[1e200] * count)
    model.fmi.setContinuousStates(states, count)
    assert status_of(model.fmi.getDerivatives, states, count) == fmi2.fmi2Discard
    assert ["not finite" in message for message in model.log] == [True] * logging


@in_own_process
def test_a_host_can_give_values_in_display_units(fmu):
    given = {"recycle_flow": (6000, "t/h"), "pumps.intake_pressure": (3.5, "bar")}
    given |= {"heater_fouling": (0.2, "m2.K/kW"), "steam_temperature": (99, "degC")}
    rows = fmpy.simulate_fmu(fmu, stop_time=1, start_values=given, output=list(given))
    assert list(rows[0])[1:] == pytest.approx([372.15, 6000 / 3.6, 2e-4, 3.5e5])
    shown = {v.name: v.displayUnit for v in unpacked(fmu)[1].modelVariables}
    assert (shown["heater_duty"], shown["condensate_enthalpy"]) == ("MW", "kJ/kg")


@pytest.fixture(scope="module")
def scalars(other_plant, tmp_path_factory):
    path = tmp_path_factory.mktemp("scalars") / "plant.fmu"
    return build_fmu(other_plant, path, native=True, fmi=3, arrays=False)


def test_without_arrays_fmi_3_has_the_variables_and_results_of_2(scalars, small_native_fmu, msf):
    assert validate_fmu(str(scalars)) == []
    new, old = (
        {(v.name, v.valueReference) for v in unpacked(fmu)[1].modelVariables if v.name != "time"}
        for fmu in (scalars, small_native_fmu)
    )
    assert new == old
    start = {"cold_start": True}
    new, old = (
        fmpy.simulate_fmu(fmu, stop_time=100, start_values=start)
        for fmu in (scalars, small_native_fmu)
    )
    assert new.tolist() == old.tolist()
    assert msf(f"build {scalars} --native --fmi 3 --no-arrays -o again.fmu").status == 0
    assert Path("again.fmu").read_bytes() == scalars.read_bytes()
    assert msf("simulate again.fmu --stop 20s").status == 0


@pytest.mark.parametrize("parameter", ["heater_fouling", "heater.area"])
def test_casadis_gradient_by_a_parameter_is_that_of_the_python_model(
    scalars, other_plant, parameter
):
    casadi = pytest.importorskip("casadi")
    dae = casadi.DaeBuilder("plant", str(unpacked(scalars)[0]))
    if parameter not in dae.p():
        dae.set_category(parameter, "p")
    function = dae.create("f", ["x", "u", "p"], ["ode", "y"])
    model = sized_model(other_plant)
    state = solve_stagewise(model, model.variables.start_values()).state
    symbols, place = casadi.MX.sym("p", dae.np()), dae.p().index(parameter)
    rates, outputs = function(state, dae.start(dae.u()), symbols)
    both = casadi.vertcat(rates[0], outputs[dae.y().index("heater_duty")])
    found = casadi.Function("g", [symbols], [casadi.jacobian(both, symbols)])(dae.start(dae.p()))

    def by_python(value):
        changed = sized_model(other_plant.with_values({parameter: value}))
        snapshot = changed.evaluate(
            state, changed.settings_vector(changed.variables.start_values())
        )
        return np.array([snapshot.rates[0], snapshot.condensers.duty[0]])

    value = dae.start(parameter)
    value = value[0] if isinstance(value, list) else value
    expected = (by_python(1.0001 * value) - by_python(0.9999 * value)) / (2e-4 * value)
    assert abs(expected[1] * value) > 1e6
    assert found.full()[:, place] == pytest.approx(expected, rel=1e-5)


def test_the_sources_have_the_standards_default_prefix(small_native_fmu, tmp_path):
    """Under a header that heeds the prefix, as the standard's does and FMPy's does not."""
    shutil.copytree(Path(fmpy.__file__).with_name("c-code"), tmp_path, dirs_exist_ok=True)
    header, plain = tmp_path / "fmi2Functions.h", "#define fmi2FullName(name) name"
    heeding = "#define A(a, b) a##b\n#define B(a, b) A(a, b)\n"
    heeding += "#define fmi2FullName(name) B(FMI2_FUNCTION_PREFIX, name)"
    header.write_text(header.read_text().replace(plain, heeding))
    source = unpacked(small_native_fmu)[0] / "sources" / "msf_plant.c"
    assert b" msf_plant_fmi2DoStep(" in subprocess.check_output(
        ["cc", "-E", f"-I{tmp_path}", source]
    )


@pytest.mark.parametrize(
    ("flags", "name"),
    [
        ([], "msf_plant_fmi3DoStep"),
        (["-DFMI3_FUNCTION_PREFIX=unit1_"], "unit1_fmi3DoStep"),
        (["-DFMI3_OVERRIDE_FUNCTION_PREFIX"], "fmi3DoStep"),
    ],
)
def test_the_sources_of_fmi_3_have_the_default_prefix_unless_told_otherwise(scalars, flags, name):
    headers = Path(fmpy.__file__).with_name("c-code")
    source = unpacked(scalars)[0] / "sources" / "msf_plant.c"
    text = subprocess.check_output(["cc", "-E", f"-I{headers}", *flags, source], text=True)
    assert f" {name}(" in text


@pytest.mark.parametrize("version", [2, 3])
def test_casadi_integrates_from_the_declared_start_states(
    small_native_fmu, scalars, other_plant, version
):
    casadi = pytest.importorskip("casadi")
    folder = unpacked(small_native_fmu if version == 2 else scalars)[0]
    dae = casadi.DaeBuilder("plant", str(folder))
    inputs = dict(zip(dae.u(), dae.start(dae.u()), strict=True))
    inputs["steam_temperature"] -= 2.0
    integrator = casadi.integrator("run", "cvodes", dae.create(), 0.0, 60.0, {"reltol": 1e-8})
    end = integrator(x0=dae.start(dae.x()), u=list(inputs.values()), p=dae.start(dae.p()))["xf"]

    simulator = Simulator(other_plant, tolerance=1e-8)
    simulator.set(steam_temperature=inputs["steam_temperature"])
    simulator.step(60.0)
    found = float(end[dae.x().index("heater.temperature")])
    assert found == pytest.approx(simulator["TBT"], abs=1e-3)


def test_a_host_may_set_the_start_states_and_is_warned_that_others_have_no_effect(small_native_fmu):
    steady = Instance(small_native_fmu).start()["TBT"]
    plant = Instance(small_native_fmu)
    guesses = {name: v.start for name, v in plant.variables.items() if v.initial == "approx"}
    assert len(guesses) == unpacked(small_native_fmu)[1].numberOfContinuousStates
    plant.set(**{name: float(f"{float(start):g}") for name, start in guesses.items()})
    assert not plant.log
    plant.set(**{"heater.temperature": 300.0})
    assert len(plant.log) == 1 and "has no effect" in plant.log[0]
    assert plant.start()["TBT"] == steady


def test_the_archive_has_the_standards_names_for_its_licence_and_needs(fmu, build):
    with zipfile.ZipFile(fmu) as archive:
        assert archive.read("documentation/licenses/license.txt").startswith(b"MIT License")
        has_needs = "documentation/externalDependencies.txt" in archive.namelist()
    assert has_needs == (build == "python")


@pytest.mark.parametrize(
    "case", [pytest.param("doha", marks=pytest.mark.long), "steam-flow", "operable"]
)
def test_the_first_run_on_the_fmus_page_works(fmu_factory, case, tmp_path):
    fmu = shutil.copy(fmu_factory(plant_named(case), "native"), tmp_path / "plant.fmu")
    with zipfile.ZipFile(fmu) as archive:
        page = archive.read("documentation/index.html").decode()
    table, command = map(unescape, re.findall("(?s)<pre>(.*?)</pre>", page))
    (tmp_path / "step.csv").write_text(table)
    assert fmpy_command(*shlex.split(command)[1:], folder=tmp_path).returncode == 0
    rows = read_csv(tmp_path / "run.csv")
    assert rows["TBT"][-1] < rows["TBT"][0] - 0.5 and rows["status"][-1] >= 0
    names = {variable.name for variable in unpacked(fmu)[1].modelVariables}
    named = re.findall(
        r"<code>(\w*_\w*)</code>|>(\w+)</text></g>", page.partition("<h2>A first")[0]
    )
    assert len(named) > 8 and set(map("".join, named)) <= names


@pytest.fixture
def accented_temp(tmp_path, monkeypatch):
    (tmp_path / "Zoë").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Zoë"))


def test_on_windows_an_accent_in_temp_sends_it_to_a_shared_folder(
    accented_temp, tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv("PUBLIC", str(tmp_path / "missing"))
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))
    with unpacking_folder() as folder:
        assert Path(folder).parent == tmp_path


def test_with_no_plain_folder_only_the_pythonfmu_build_gives_way(
    accented_temp, native_fmu, plant, msf, monkeypatch
):
    for module in ("simulation.fmu_simulator", "fmi.unpacking"):
        monkeypatch.setattr(f"msf_fmu.{module}.is_safe_for_pythonfmu", lambda folder: False)
    with FmuSimulator(native_fmu) as running:
        assert math.isclose(running["TBT"], Simulator(plant)["TBT"])
    status, _, err = msf("simulate rosso --stop 20s")
    assert status == 0 and "plain ASCII" in err
