"""Building the native FMU: its library, its sources, the cache and the commands."""

import re
import shutil
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import casadi
import fmpy
import numpy as np
import pytest
from fmi_host import unpacked
from fmpy.build import build_platform_binary

from msf_fmu import BuildError, InputError, build_fmu, simulate
from msf_fmu.fmi.native import builder, compiler
from msf_fmu.fmi.native.batched_code import batched_code
from msf_fmu.fmi.native.cache import cache_folder
from msf_fmu.model.equations import Model


def printed(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="reads ELF")
def test_the_library_exports_the_standard_and_needs_only_the_c_library(small_of_each, fmi):
    (library,) = unpacked(small_of_each)[0].glob("binaries/*/msf_plant.so")
    header = (Path(fmpy.__file__).with_name("c-code") / f"fmi{fmi}Functions.h").read_text()
    standard = set(re.findall(r"FMI\d_Export +\w+TYPE +(\w+);", header))
    assert set(printed("nm", "-Dj", "--defined-only", library).split()) == standard
    needed = set(re.findall(r"NEEDED +(\S+)", printed("objdump", "-p", library)))
    assert needed == {"libc.so.6", "libm.so.6"}
    sizes = dict(re.findall(r"^(\.\S+) +(\d+)", printed("size", "-A", library), re.MULTILINE))
    assert int(sizes[".text"]) > 0
    writable = sum(int(sizes.get(name, 0)) for name in (".data", ".bss", ".tdata", ".tbss"))
    assert writable == 0, sizes


@pytest.mark.skipif(not all(map(shutil.which, ("cmake", "make", "gcc"))), reason="FMPy needs them")
def test_fmpy_recompiles_the_sources(small_of_each, tmp_path):
    folder = fmpy.extract(small_of_each, tmp_path / "fmu")
    shutil.rmtree(Path(folder, "binaries"))
    build_platform_binary(folder, configuration="Debug")
    ours, theirs = (
        fmpy.simulate_fmu(fmu, stop_time=200, start_values={"cold_start": True})["TBT"]
        for fmu in (small_of_each, folder)
    )
    assert np.ptp(ours) > 10
    np.testing.assert_allclose(theirs, ours, rtol=1e-9)


@pytest.fixture
def compiled(monkeypatch, tmp_path):
    """The platforms compiled for, with an empty cache and a compiler that takes no time."""
    platforms = []

    def compile_library(sources, units, target):
        platforms.append(target)
        return b"a library's header"

    monkeypatch.setattr(builder, "compile_library", compile_library)
    monkeypatch.setenv("MSF_FMU_CACHE", str(tmp_path / "cache"))
    return platforms


def test_a_build_is_cached_by_content_and_a_damaged_one_is_rebuilt(compiled, other_plant, tmp_path):
    def built(plant=other_plant):
        return build_fmu(plant, tmp_path / "plant.fmu", native=True).read_bytes()

    first = built()
    assert (built(), len(compiled)) == (first, 1)

    (kept,) = (tmp_path / "cache").glob("*.zip")
    whole = kept.read_bytes()
    empty_archive = b"PK\5\6" + bytes(18)
    for damaged in (whole[:-100], whole[:500] + bytes(9) + whole[509:], empty_archive):
        compiled.clear()
        kept.write_bytes(damaged)
        assert (built(), len(compiled), kept.read_bytes()) == (first, 1, whole)

    assert built(other_plant.with_values({"heater.fouling": 1e-4})) != first


def test_a_unit_is_compiled_again_only_if_its_text_or_flags_change(tmp_path, monkeypatch):
    compiled_units = []
    run_zig = compiler._run_zig

    def recording(target, arguments, *others):
        if "-c" in arguments:
            compiled_units.append(arguments[arguments.index("-c") + 1])
        run_zig(target, arguments, *others)

    def library(header, *flags):
        source = b'#include "a.h"\n__attribute__((visibility("default"))) int a = USED;'
        sources = {"a.h": header, "a.c": source}
        return compiler.compile_library(sources, ["a.c"], "x86_64-linux-gnu.2.17", flags)

    monkeypatch.setattr(compiler, "_run_zig", recording)
    library(b"#define USED 0")  # which puts the target's C library in the cache
    shutil.copytree(cache_folder() / "c-libraries", tmp_path / "c-libraries")
    compiled_units.clear()
    monkeypatch.setenv("MSF_FMU_CACHE", str(tmp_path))
    first = library(b"#define USED 1")
    assert library(b"#define USED 1\n#define UNUSED 2") == first
    assert len(compiled_units) == 1

    (kept,) = (tmp_path / "objects").iterdir()
    kept.write_bytes(kept.read_bytes()[:-100])
    assert library(b"#define USED 1") == first
    assert library(b"#define USED 2") != first
    library(b"#define USED 1", "-fno-builtin")
    assert len(compiled_units) == 4


def test_a_part_from_outside_skips_the_cache_and_its_code_decides_the_guid(
    compiled, other_plant, tmp_path, monkeypatch
):
    def guid():
        path = build_fmu(other_plant, tmp_path / "plant.fmu", native=True)
        return fmpy.read_model_description(path, validate=False).guid

    monkeypatch.setattr(builder, "outside_parts", lambda plant: [object])
    first = guid()
    assert (guid(), len(compiled)) == (first, 2)
    # Stands for code that changes what is traced, but is in none of the files that are hashed.
    weights = Model.error_weights
    monkeypatch.setattr(Model, "error_weights", lambda *arguments: 2 * weights(*arguments))
    assert guid() != first
    assert not list((tmp_path / "cache").glob("*.zip"))


def test_a_cache_that_cannot_be_written_stops_nothing(compiled, other_plant, tmp_path):
    (tmp_path / "cache").write_text("a file")
    path = build_fmu(other_plant, tmp_path / "plant.fmu", native=True, platform="all")
    with zipfile.ZipFile(path) as archive:
        folders = {name.split("/")[1] for name in archive.namelist() if name.startswith("binaries")}
        assert b"Zope Public License" in archive.read("documentation/licenses/mingw-w64.txt")
    assert folders == {"linux64", "aarch64-linux", "win64", "darwin64", "aarch64-darwin"}


@pytest.mark.parametrize("name", ["macos", "aarch64-darwin"])
def test_fmi_2_has_apple_silicon_in_both_folders(
    compiled, other_plant, tmp_path, monkeypatch, name
):
    monkeypatch.setattr(builder, "compile_library", lambda _, __, target: target.encode())
    path = build_fmu(other_plant, tmp_path / "plant.fmu", native=True, platform=name)
    with zipfile.ZipFile(path) as archive:
        assert archive.read("binaries/aarch64-darwin/msf_plant.dylib") == b"aarch64-macos.11.0"
        universal = archive.read("binaries/darwin64/msf_plant.dylib")
    assert b"aarch64-macos" in universal and b"x86_64-macos" in universal


@pytest.mark.quick
def test_an_arm_machine_has_its_own_folder(compiled, other_plant, tmp_path, monkeypatch):
    monkeypatch.setattr(fmpy, "platform_tuple", "aarch64-linux")
    with zipfile.ZipFile(build_fmu(other_plant, tmp_path / "plant.fmu", native=True)) as archive:
        binaries = [name for name in archive.namelist() if name.startswith("binaries")]
    assert binaries == ["binaries/aarch64-linux/msf_plant.so"]
    assert compiled == ["aarch64-linux-gnu.2.17"]


def test_a_home_that_cannot_be_written_stops_nothing(tmp_path, monkeypatch):
    (tmp_path / "home").write_text("a file")
    for name in ("XDG_CACHE_HOME", "ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    library = compiler.compile_library({"a.c": b"int a = 1;"}, ["a.c"], "x86_64-linux-gnu.2.17")
    assert library.startswith(b"\x7fELF")


@pytest.mark.quick
def test_an_operation_that_cannot_be_compiled_is_named():
    x = casadi.SX.sym("x")
    with pytest.raises(BuildError, match="the operation tanh"):
        batched_code(casadi.Function("f", [x], [casadi.tanh(x)]))


def test_a_failure_of_the_compiler_is_shown():
    with pytest.raises(Exception, match=r"(?s)C compiler failed.*undeclared"):
        compiler.compile_library({"bad.c": b"int a = b;"}, ["bad.c"], "x86_64-linux-gnu")


@pytest.mark.quick
def test_a_universal_library_holds_each_processor_on_its_own_pages():
    thin = [struct.pack("<3I", 0xFEEDFACF, cpu, 3) + bytes([cpu]) * 20_000 for cpu in (7, 12)]
    fat = compiler.universal_library(thin)
    assert struct.unpack_from(">2I", fat) == (0xCAFEBABE, 2)
    for entry, library in zip(struct.iter_unpack(">5I", fat[8:48]), thin, strict=True):
        cpu, subtype, offset, size, alignment = entry
        assert (cpu, subtype, offset % 2**alignment) == (library[4], 3, 0)
        assert fat[offset : offset + size] == library


@pytest.mark.parametrize("package", ["casadi", "ziglang"])
@pytest.mark.parametrize("command", ["build", "simulate"])
def test_without_the_extra_the_message_says_how_to_install_it(msf, monkeypatch, package, command):
    monkeypatch.setitem(sys.modules, package, None)
    status, _, err = msf(f"{command} rosso --native")
    assert status == 2
    assert package in err
    assert 'pip install -e ".[native]"' in " ".join(err.split())


def test_a_wrong_platform_is_refused(msf, plant):
    status, _, err = msf("build --native --platform win46")
    assert (status, "win64" in err) == (2, True)
    with pytest.raises(InputError, match="--native"):
        build_fmu(plant, "plant.fmu", platform="all")
    assert not list(Path().iterdir())


def test_the_commands_build_and_run_it(msf, native_fmu):
    assert msf("build rosso --native -o built.fmu").status == 0
    assert Path("built.fmu").read_bytes() == native_fmu.read_bytes()
    steam = "time [s],steam_temperature [degC]\n0,97\n40,99\n100,99\n"
    tables = {}
    for line, build in [
        ("rosso", "PythonFMU"),
        ("rosso --native", "native"),
        ("built.fmu", "native"),
    ]:
        assert msf(f"simulate {line} --hold", steam).status == 0
        assert f">{build}<" in Path("run/report.html").read_text()
        tables[line] = np.loadtxt("run/results.csv", delimiter=",", skiprows=1)
        np.testing.assert_allclose(tables[line], tables["rosso"], rtol=1e-4)


def test_simulate_runs_it(plant, native_fmu, monkeypatch):
    inputs = {"time": [0.0, 100.0], "steam_temperature": [370.0, 373.0]}
    expected = simulate(plant, inputs)["TBT"]
    monkeypatch.delattr("msf_fmu.solver.stepper.Stepper.advance")
    np.testing.assert_allclose(simulate(plant, inputs, native=True)["TBT"], expected, atol=1e-3)
