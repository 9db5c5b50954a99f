"""The FMU as a file: its model description and its documentation."""

import re
import zipfile

import lark
import pytest
from cases import plant_named
from fmi_host import unpacked
from fmpy.validation import validate_fmu
from fmu_fixtures import LONG_NATIVE_CASES, each_case_with_long

from msf_fmu.fmi.documentation import documentation_page
from msf_fmu.fmi.unpacking import plant_of

PARSED_NAMES = set()


@pytest.fixture
def each_name_parsed_once(monkeypatch):
    """FMPy's grammar takes seconds for one FMU's names, which differ mostly in a stage number."""

    def parse(parser, name, parse=lark.Lark.parse):
        if (form := re.sub(r"\[\d+\]", "[1]", name)) not in PARSED_NAMES:
            parse(parser, name)
            PARSED_NAMES.add(form)

    monkeypatch.setattr(lark.Lark, "parse", parse)


@each_case_with_long(*LONG_NATIVE_CASES)
def test_fmpy_finds_no_problem(fmu_of, case, each_name_parsed_once):
    assert validate_fmu(str(fmu_of(plant_named(case)))) == []


def test_an_awkward_name_survives(other_fmu, other_plant):
    assert unpacked(other_fmu)[1].modelName == 'Süd <1> & "2" 100 % '
    assert plant_of(other_fmu) == other_plant.sized()


def test_the_description_is_complete(fmu, plant, build):
    description = unpacked(fmu)[1]
    variables = {variable.name: variable for variable in description.modelVariables}
    units = {unit.name: unit for unit in description.unitDefinitions}
    for variable in variables.values():
        assert variable.description
        if variable.type == "Real":
            assert variable.unit in units
            assert float(variable.nominal) > 0
        if variable.type == "Real" and variable.causality in ("input", "parameter"):
            assert float(variable.min) <= float(variable.start) <= float(variable.max)
    (celsius,) = units["K"].displayUnits
    assert (celsius.name, celsius.factor, celsius.offset) == ("degC", 1.0, -273.15)
    assert float(variables["seawater_flow"].start) == plant.operation.seawater_flow
    assert variables["heater_fouling"].variability == "tunable"

    calculated = {name for name, v in variables.items() if v.causality in ("output", "local")}
    assert {unknown.variable.name for unknown in description.initialUnknowns} == calculated
    if build == "python":  # the native build's are checked against its derivatives
        assert [unknown.dependencies for unknown in description.outputs] == [[]] * len(calculated)
    assert float(description.defaultExperiment.stopTime) == 7200


def test_it_declares_what_it_can_do(fmu):
    can = unpacked(fmu)[1].coSimulation
    assert can.canGetAndSetFMUstate
    assert can.canSerializeFMUstate
    assert can.canHandleVariableCommunicationStepSize
    assert not can.needsExecutionTool  # even for the PythonFMU build, or PyFMI would refuse it


def test_its_page_lists_every_input_parameter_and_output(fmu):
    with zipfile.ZipFile(fmu) as archive:
        page = archive.read("documentation/index.html").decode()
    variables = unpacked(fmu)[1].modelVariables
    names = {re.sub(r"\[\d+\]", "[j]", v.name) for v in variables if v.causality != "local"}
    assert {"TBT", "recovery.area", "stage[j].pressure"} <= names
    for name in names:
        assert f"<td>{name}</td>" in page


@pytest.mark.parametrize("is_operable", [False, True])
def test_its_page_says_what_this_plant_models(other_plant, is_operable):
    plant = other_plant.operable() if is_operable else other_plant
    page = documentation_page(plant.sized(), requirements="").decode()
    for feature in ("Walls that lose heat", "an ejector", "let vapour blow through"):
        assert (feature in page) == is_operable
    for lack in ("Walls that lose no heat", "hold no air", "levels are held"):
        assert (lack in page) != is_operable
    assert "not modelled" not in page


def test_its_page_says_what_replaces_the_law_of_heat_transfer(other_plant):
    changes = {"heater.heat_transfer_coefficient": 2500.0, "correlations.heat_transfer": "builtin"}
    usual, changed = (
        documentation_page(plant.sized(), requirements="").decode()
        for plant in (other_plant, other_plant.with_values(changes))
    )
    for remark in ("[heater]</code> has a fixed coefficient", "own formula replaces"):
        assert remark in changed and remark not in usual
