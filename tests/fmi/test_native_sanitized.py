"""The archive's sources, linked to stress.c and misuse.c and run under the sanitizers."""

import shutil
import subprocess
import sys
from pathlib import Path

import fmpy
import pytest
from fmi_host import unpacked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")

FLAGS = ["-std=c99", "-g", "-pthread", "-Wall", "-Werror", "-Wno-unused"]
FLAGS += ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
FLAGS += ["-DFMI3_OVERRIDE_FUNCTION_PREFIX"]  # the tests call the functions by their bare names
PASSED = ["10000 lives", "a full run with no allocation", "threads", "misuse"]


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs the sanitizers of GCC")
def test_lives_a_full_run_threads_and_misuse_are_clean(small_of_each, tmp_path):
    folder, description = unpacked(small_of_each)
    here, sources = Path(__file__).parent, folder / "sources"
    reference = {v.name: v.valueReference for v in description.modelVariables}
    rate = description.derivatives[0].variable
    names = {"STEAM": "steam_temperature", "TBT": "TBT", "STATUS": "status", "COLD": "cold_start"}
    names |= {"STATE": rate.derivative.name, "RATE": rate.name, "AREA": "recovery.area"}
    names["PROFILE"] = next(name for name in reference if name.startswith("stage"))
    command = [
        *("gcc", *FLAGS, f"-I{sources}", f"-I{Path(fmpy.__file__).with_name('c-code')}"),
        *(f"-D{macro}_REFERENCE={reference[name]}" for macro, name in names.items()),
        *(sources / "msf_plant.c", here / "stress.c", here / "misuse.c", "-lm", "-o", "stress"),
    ]
    subprocess.run(command, cwd=tmp_path, check=True)
    done = subprocess.run([tmp_path / "stress"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == PASSED
