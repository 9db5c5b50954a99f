"""Every page that a command writes lists the plant's own formulas."""

import re
from pathlib import Path

import pytest
from cases import ROOT

from msf_fmu import load_plant
from msf_fmu.files.plant.reader import plant_text

FORMULAS = """
[correlations]
non_equilibrium = "factor * builtin"

[correlations.constants]
factor = 1.0625
"""
LOG = ROOT / "tests" / "released" / "0152c87" / "log.csv"
COMMANDS = [
    "simulate plant.toml --stop 1min --no-native",
    "exergy plant.toml",
    "optimize plant.toml --demand 100kg/s -o",
    "sweep plant.toml --vary seawater_temperature=25degC,30degC --jobs 1",
    pytest.param("optimize plant.toml --table demands.csv -o", marks=pytest.mark.long),
    pytest.param("calibrate plant.toml --data log.csv", marks=pytest.mark.long),
    pytest.param("monitor plant.toml --data log.csv", marks=pytest.mark.long),
]


def formula_section(msf, command, formulas=FORMULAS):
    """Run a command, and return the text of its page's section on formulas, or None."""
    Path("plant.toml").write_text(plant_text("rosso") + formulas)
    Path("o").mkdir()
    Path("demands.csv").write_text("demand [kg/s]\n100\n")
    Path("log.csv").write_text(LOG.read_text())
    outcome = msf(f"{command} o" if command.endswith(" -o") else f"{command} --out o")
    assert outcome.status == 0, outcome.err
    (path,) = Path("o").glob("*.html")
    section = re.search("<h2>Formulas in use</h2>(.*?)</section>", path.read_text("utf-8"))
    return section and " ".join(re.sub("<.*?>", " ", section[1]).split())


@pytest.mark.parametrize("command", COMMANDS)
def test_a_page_lists_the_formulas_and_their_constants(msf, command):
    text = formula_section(msf, command)
    assert "Non-equilibrium allowance, K factor * builtin" in text
    assert "factor 1.0625" in text


def test_a_plant_without_formulas_has_no_such_section(msf):
    assert formula_section(msf, "exergy plant.toml", formulas="") is None


def test_a_sweep_does_not_show_the_files_value_of_a_constant_that_it_varies(msf):
    command = "sweep plant.toml --vary correlations.constants.factor=1,2 --jobs 1"
    assert formula_section(msf, command).endswith("factor varies by case")


def test_a_notebook_shows_a_plants_formulas():
    plant = load_plant("rosso").with_values({"correlations.demister_loss": "2 * builtin"})
    assert "<code>2 * builtin</code>" in plant._repr_html_()
