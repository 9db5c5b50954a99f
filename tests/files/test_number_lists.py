"""Numbers are written and read alike with orjson and without it."""

import subprocess
import sys
import tomllib

import numpy as np
import pytest
from cases import ROOT
from packaging.requirements import Requirement

from msf_fmu.files import number_lists
from msf_fmu.files.number_lists import format_floats, parse_floats

WITHOUT_ORJSON = """
import sys
sys.modules["orjson"] = None
from msf_fmu.cli import main
sys.exit(main(sys.argv[1:]))
"""


def numbers_of_every_size():
    random = np.random.default_rng(1)
    any_float = np.frombuffer(random.bytes(8 * 5000))
    usual = random.normal(size=5000) * 10.0 ** random.integers(-12, 18, 5000)
    powers = 10.0 ** np.arange(-12, 24)
    edges = [powers, -powers, np.nextafter(powers, 0), [0.0, -0.0, 5e-324]]
    return np.concatenate([any_float[np.isfinite(any_float)], usual, usual.round(7), *edges])


@pytest.mark.quick
def test_both_ways_give_the_same_text_and_read_it_back(monkeypatch):
    pytest.importorskip("orjson", minversion="3.13")  # an earlier one may write 1e16 for 1e+16
    values = numbers_of_every_size()
    text = format_floats(values)
    cells = text[1:-1].decode().replace(",", "\t")
    assert parse_floats(cells).tobytes() == values.tobytes()
    monkeypatch.setattr(number_lists, "orjson", None)
    assert format_floats(values).split(b",") == text.split(b",")
    assert parse_floats(cells).tobytes() == values.tobytes()


def test_a_run_without_orjson_writes_the_same_results(msf, tmp_path):
    inputs = ROOT / "examples" / "inputs" / "steam-step.csv"
    line = f"simulate rosso --inputs {inputs} --stop 900s --no-native --out {tmp_path}"
    assert msf(f"{line}/with").status == 0
    subprocess.run([sys.executable, "-c", WITHOUT_ORJSON, *f"{line}/without".split()], check=True)
    usual, without = ((tmp_path / name / "results.csv").read_text() for name in ("with", "without"))
    assert without == usual


@pytest.mark.quick
@pytest.mark.parametrize(
    ("python", "system", "has_wheel"),
    [
        ("3.11", "linux", True),
        ("3.14", "linux", True),
        ("3.15", "linux", False),  # only for glibc 2.39, which no marker can ask for
        ("3.15", "win32", True),
        ("3.15", "darwin", True),
        ("3.16", "win32", False),
    ],
)
def test_orjson_is_required_only_where_it_has_a_wheel(python, system, has_wheel):
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (orjson,) = (Requirement(line) for line in lines if line.startswith("orjson"))
    assert orjson.marker.evaluate({"python_version": python, "sys_platform": system}) == has_wheel
