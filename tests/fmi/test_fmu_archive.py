"""The FMU as a file: its model description and its documentation."""

import dataclasses
import zipfile

import pytest
from fmi_host import unpacked
from fmpy.validation import validate_fmu

from msf_fmu import load_plant
from msf_fmu.files.plant_file import bundled_plants
from msf_fmu.fmi.runner import plant_of


@pytest.mark.parametrize("name", bundled_plants())
def test_fmpy_finds_no_problem(fmu_of, name):
    assert validate_fmu(str(fmu_of(load_plant(name)))) == []


def test_an_awkward_name_survives(fmu_of, plant):
    named = dataclasses.replace(plant, name='Süd <1> & "2" 100 %\x01')
    assert unpacked(fmu_of(named))[1].modelName == 'Süd <1> & "2" 100 % '
    assert plant_of(fmu_of(named)) == named


def test_the_description_is_complete(fmu, plant):
    description = unpacked(fmu)[1]
    variables = {variable.name: variable for variable in description.modelVariables}
    units = {unit.name: unit for unit in description.unitDefinitions}
    for variable in variables.values():
        assert variable.description
        if variable.type == "Real":
            assert variable.unit in units
            assert float(variable.nominal) > 0
        if variable.type == "Real" and variable.causality != "output":
            assert float(variable.min) <= float(variable.start) <= float(variable.max)
    (celsius,) = units["K"].displayUnits
    assert (celsius.name, celsius.factor, celsius.offset) == ("degC", 1.0, -273.15)
    assert float(variables["seawater_flow"].start) == plant.operation.seawater_flow
    assert variables["heater_fouling"].variability == "tunable"

    outputs = {name for name, variable in variables.items() if variable.causality == "output"}
    assert {unknown.variable.name for unknown in description.initialUnknowns} == outputs
    assert [unknown.dependencies for unknown in description.outputs] == [[]] * len(outputs)
    assert float(description.defaultExperiment.stopTime) == 7200


def test_it_declares_what_it_can_do(fmu):
    can = unpacked(fmu)[1].coSimulation
    assert can.canGetAndSetFMUstate
    assert can.canSerializeFMUstate
    assert can.canHandleVariableCommunicationStepSize
    assert not can.needsExecutionTool


def test_its_page_lists_every_variable(fmu):
    with zipfile.ZipFile(fmu) as archive:
        page = archive.read("documentation/index.html").decode()
    for variable in unpacked(fmu)[1].modelVariables:
        if not variable.name.startswith("stage[") or variable.name.startswith("stage[1]"):
            assert f"<td>{variable.name.replace('[1]', '[j]')}</td>" in page
