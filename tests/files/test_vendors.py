"""A new vendor's export takes one new file and its registration, and no other change."""

import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import msf_fmu
from msf_fmu.files.layout import vendors

VENDOR = """
from ..vendor import FlagCodes, Vendor

VENDOR = Vendor(
    time_titles=("clk",),
    tag_titles=("chan",),
    value_titles=("pv",),
    flag_codes=(FlagCodes(("health",), lambda code: code == 7, usual=(3, 7)),),
    closing_labels=("EOF",),
    missing_value_patterns=(r"X\\d+X",),
    fill_values=(7777.0,),
)
"""
EXPORT = (
    "Chan,Clk [s],PV [degC],Health\nTBT,0,90,7\nTBT,60,20,3\nTBT,120,X4X,7\nTBT,180,7777,7\n"
    "TBT,240,92,7\nEOF,5,,\n"
)
READ = """
from msf_fmu.files.tables import read_table
from msf_fmu.plant.quantities import TEMPERATURE

table = read_table("log.csv", {"TBT": TEMPERATURE}, is_log=True, bad_as_gaps=True)
print(table.time.tolist(), (table.columns["TBT"] - 273.15).round(6).tolist())
"""


@pytest.mark.quick
def test_every_vendor_file_is_registered():
    names = [module.name for module in pkgutil.iter_modules(vendors.__path__)]
    assert "pi" in names
    assert [name for name in names if not hasattr(vendors, name)] == [], "Import these files."
    unlisted = [name for name in names if getattr(vendors, name).VENDOR not in vendors.VENDORS]
    assert unlisted == [], "Add these to VENDORS."


def test_a_new_vendor_is_one_new_file_and_its_registration(tmp_path):
    def read():
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-c", READ]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    package = shutil.copytree(Path(msf_fmu.__file__).parent, tmp_path / "msf_fmu")
    (tmp_path / "log.csv").write_text(EXPORT)
    assert "InputError" in read().stderr
    folder = package / "files" / "layout" / "vendors"
    (folder / "acme.py").write_text(VENDOR)
    registry = folder / "__init__.py"
    registration = "\nfrom . import acme\nVENDORS = (acme.VENDOR,"
    registry.write_text(registry.read_text().replace("\nVENDORS = (", registration))
    assert read().stdout.strip() == "[0.0, 60.0, 120.0, 180.0, 240.0] [90.0, nan, nan, nan, 92.0]"
