"""The export's replaceable correlations and a plant's formulas, in OpenModelica."""

import numpy as np
import pytest
from cases import plant_named, temperatures
from fmu_fixtures import shrunk
from omc import needs_omc, simulate_model
from typed_correlations import OPTION_SETS, builtin_and_typed

from msf_fmu import export_modelica, simulate
from msf_fmu.plant.formula_inputs import REPLACEABLE
from msf_fmu.plant.status import PlantWarning
from msf_fmu.plant.variables import VariableTable

pytestmark = needs_omc

KELVIN = 0.01


@pytest.fixture(scope="module")
def small():
    return shrunk(plant_named("rosso"))


def run_example(plant, folder, modifiers="", functions=""):
    """Simulate the plant's `Example`, with these modifiers on the plant."""
    export_modelica(plant, folder / "P.mo")
    (folder / "M.mo").write_text(
        f"model M {functions} extends P.Example(plant({modifiers})); end M;"
    )
    return simulate_model(folder, "M", 'loadFile("P.mo"); loadFile("M.mo");')


def function(name, key, expression):
    return (
        f"function {name} extends P.Correlations.partial_{key}; "
        f"algorithm y := {expression}; end {name};"
    )


def largest_difference(found, plant):
    """Return the K between a run of `Example` and the same run of this plant in Python."""
    before = plant.operation.steam_temperature
    inputs = {"time": [0, 600, 600], "steam_temperature": [before, before, before + 2]}
    expected = simulate(plant, inputs, 1800, tolerance=1e-6)
    names = [variable.name for variable in VariableTable(plant).outputs if variable.name in found]
    return np.abs(temperatures({name: found[name] - expected[name] for name in names})).max()


@pytest.mark.parametrize(
    "options",
    [OPTION_SETS[0], *(pytest.param(other, marks=pytest.mark.long) for other in OPTION_SETS[1:])],
    ids=lambda options: "-".join(options.values()),
)
def test_each_builtin_typed_as_a_formula_gives_its_results(small, options, tmp_path):
    builtin, typed = builtin_and_typed(small, options)
    found = run_example(typed, tmp_path)
    assert "y := builtin" not in (tmp_path / "P.mo").read_text()
    assert largest_difference(found, builtin) < KELVIN


@pytest.mark.parametrize(
    "keys",
    [list(REPLACEABLE), *(pytest.param([key], marks=pytest.mark.long) for key in REPLACEABLE)],
    ids="-".join,
)
def test_a_redeclared_function_acts_as_the_same_formula(small, keys, tmp_path):
    functions = "".join(function(f"my_{key}", key, "1.3*builtin") for key in keys)
    modifiers = ", ".join(f"redeclare function {key} = my_{key}" for key in keys)
    found = run_example(small, tmp_path, modifiers, functions)
    changed = small.with_values({f"correlations.{key}": "1.3 * builtin" for key in keys})
    assert largest_difference(found, changed) < KELVIN
    assert largest_difference(found, small) > 3 * KELVIN
    assert np.ptp(found["BBT"][:30]) < 1e-5, "It must start at its own steady state."


def test_a_constant_is_a_parameter_whatever_its_name(small, tmp_path):
    """The names are a keyword, that keyword's new name, and names that the export uses itself."""
    constants = {"end": 1.0, "end_": 1.1, "y": 0.9, "term_1": 0.01, "Physics": 0.0}
    plant = small.with_values(
        {
            "correlations.non_equilibrium": "end * end_ * max(builtin, term_1) + Physics",
            "correlations.heat_transfer": "y * builtin",
            **{f"correlations.constants.{name}": value for name, value in constants.items()},
        }
    )
    found = run_example(plant, tmp_path, "correlations(constants(end__=2, y=0.8))")
    changed = plant.with_values({"correlations.constants.end": 2, "correlations.constants.y": 0.8})
    assert largest_difference(found, changed) < KELVIN
    assert largest_difference(found, plant) > 10 * KELVIN


@pytest.mark.long
@pytest.mark.parametrize("key", REPLACEABLE)
def test_a_redeclared_function_gets_the_inputs_that_a_formula_reads(small, key, tmp_path):
    """Each input has its own power, so the result changes if one is wrong or two are swapped."""
    names = [name for name in REPLACEABLE[key].inputs if name != "builtin"]
    powers = "*".join(f"{name}**{0.002 * (index + 1):.3f}" for index, name in enumerate(names))
    formula = f"builtin*{powers}"
    mine = function("mine", key, formula.replace("**", "^"))
    found = run_example(small, tmp_path, f"redeclare function {key} = mine", mine)
    assert largest_difference(found, small.with_values({f"correlations.{key}": formula})) < 1e-3


@pytest.mark.long
def test_a_negative_loss_from_a_redeclared_function_sets_its_warning(small, tmp_path):
    mine = function("mine", "demister_loss", "-0.1")
    found = run_example(small, tmp_path, "redeclare function demister_loss = mine", mine)
    assert int(found["status"][0]) & PlantWarning.NEGATIVE_LOSS
