"""The SSP export, read back with FMPy's reader and the schemas that it ships."""

import io
import shutil
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.ssp.ssd import get_connections, ns, read_ssd
from lxml import etree

from msf_fmu import InputError, export_ssp, load_plant, simulate
from msf_fmu.export.ssp_structure import TABLE_FILE
from msf_fmu.simulation.schedule import Schedule

SCHEMAS = Path(fmpy.__file__).with_name("ssp") / "schema"
INPUTS = {
    "time": [100.0, 200.0, 200.0, 400.0, 600.0],
    "steam_temperature": [369.0, 369.0, 372.0, 372.0, 370.0],
    "heater_fouling": 3e-4,
}


def schedule_of(time, **values):
    return Schedule(time, values)


def member(path, name):
    with zipfile.ZipFile(path) as archive:
        return io.BytesIO(archive.read(name))


def table(path):
    return np.genfromtxt(member(path, "resources/inputs.csv"), delimiter=",", names=True)


def valid(element, schema):
    etree.XMLSchema(file=SCHEMAS / f"SystemStructure{schema}.xsd").assertValid(element)
    return element


def structure(path):
    return valid(etree.parse(member(path, "SystemStructure.ssd")), "Description").getroot()


@pytest.mark.parametrize("name", ["rosso", "azzour", "doha", "zuetina"])
def test_every_input_is_wired_and_connectors_match_the_fmu(name, tmp_path):
    path = export_ssp(load_plant(name), tmp_path / "plant.ssp")
    system = read_ssd(path).system
    fmu = fmpy.read_model_description(member(path, system.elements[1].source))
    variables = {variable.name: variable for variable in fmu.modelVariables}
    inputs = [name for name, variable in variables.items() if variable.causality == "input"]

    assert inputs
    wires = [(a.parent.name, a.name, b.parent.name, b.name) for a, b in get_connections(system)]
    assert wires == [("inputs", name, "plant", name) for name in inputs]
    assert list(table(path)[0]) == [0, *(float(variables[name].start) for name in inputs)]

    root = structure(path)
    units = {None, *root.xpath("ssd:Units/ssc:Unit/@name", namespaces=ns)}
    connectors = root.findall(".//ssd:Connector", ns)
    assert len(connectors) > 2 * len(inputs)
    for connector in connectors:
        variable = variables[connector.get("name")]
        assert etree.QName(connector[0]).localname == variable.type
        assert connector[0].get("unit") == variable.unit
        assert variable.unit in units


@pytest.mark.quick
def test_by_default_the_steam_takes_a_small_step(plant, tmp_path):
    path = export_ssp(plant, tmp_path / "plant.ssp")
    rows = table(path)
    steam = np.interp([0, 599, 600, 7200], rows["time"], rows["steam_temperature"])
    assert steam - 273.15 == pytest.approx([97, 97, 95, 95])
    assert float(structure(path).find("ssd:DefaultExperiment", ns).get("stopTime")) == 7200


@pytest.mark.parametrize(
    "time", [[0, 0, 40, 40, 40], [20, 60, 60, 80, 80], [0, 30, 50, 70, 90], [5, 5, 5, 5, 5]]
)
def test_plain_interpolation_of_the_table_gives_the_schedule(plant, tmp_path, time):
    schedule = schedule_of(time, steam_temperature=[366.0, 371.0, 368.0, 373.0, 369.0])
    rows = table(export_ssp(plant, tmp_path / "plant.ssp", inputs=schedule))
    assert (np.diff(rows["time"]) > 0).all()
    assert (rows["time"][0], rows["steam_temperature"][0]) == (0, 366)
    times = [*range(1, 120), 1e9]
    found = np.interp(times, rows["time"], rows["steam_temperature"], right=np.nan)
    assert found == pytest.approx([schedule.at(t)["steam_temperature"] for t in times], abs=1e-5)


@pytest.mark.quick
def test_a_constant_parameter_is_bound(plant, tmp_path):
    root = structure(export_ssp(plant, tmp_path / "plant.ssp", inputs=schedule_of(**INPUTS)))
    (entry,) = valid(root.find(".//ssv:ParameterSet", ns), "ParameterValues")[0]
    assert (entry.get("name"), float(entry[0].get("value"))) == ("heater_fouling", 3e-4)
    assert float(root.find("ssd:DefaultExperiment", ns).get("stopTime")) == 600


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"steam_temperature": [370, 97]}, "At 60 s: steam_temperature = 97 K"),
        ({"steam_temperature": [370, np.nan]}, "At 60 s: steam_temperature"),
        ({"steam_temprature": 370}, "no input steam_temprature"),
        ({"makeup_flow": [1500, 9000]}, "At 60 s: .*makeup_flow"),
        ({"heater_fouling": [1e-4, 2e-4]}, "heater_fouling changes with time"),
    ],
)
def test_a_bad_schedule_is_refused_and_the_old_file_stays(plant, tmp_path, values, message):
    path = tmp_path / "plant.ssp"
    path.write_text("old")
    with pytest.raises(InputError, match=message):
        export_ssp(plant, path, inputs=Schedule([0, 60], values))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_any_name_does_no_harm(plant, tmp_path):
    name = "\"Az-Zour\" <'1'> &\nمحطة الزور"
    path = export_ssp(replace(plant, name=name + "\x07"), tmp_path / "é (1)" / "a b.ssp")
    assert structure(path).get("description") == name + " "
    assert structure(path).get("name").isidentifier()


def test_the_chosen_build_is_inside(plant, build, tmp_path):
    path = export_ssp(plant, tmp_path / "plant.ssp", native=build == "native")
    found = fmpy.read_model_description(member(path, "resources/plant.fmu"))
    assert (found.modelExchange is not None) == (build == "native")
    assert found.modelName == plant.name


@pytest.mark.skipif(not shutil.which("OMSimulator"), reason="needs OMSimulator on PATH")
def test_omsimulator_plays_the_schedule(plant, build, host_setup, tmp_path):
    schedule = schedule_of(**INPUTS)
    export_ssp(plant, tmp_path / "plant.ssp", native=build == "native", inputs=schedule)
    command = "OMSimulator --stopTime=800 --tolerance=1e-5 --resultFile=run.csv plant.ssp"
    subprocess.run(["sh", "-c", "\n".join([*host_setup, command])], cwd=tmp_path, check=True)
    rows = np.genfromtxt(tmp_path / "run.csv", delimiter=",", names=True)
    expected = simulate(plant, INPUTS, stop=800.0, hold=True)  # as this master does
    assert rows["time"][-1] == 800
    found = np.interp(expected["time"], rows["time"], rows["msfsystemplantTBT"])
    assert found == pytest.approx(expected["TBT"], abs=0.01)


def test_the_python_function_takes_inputs_as_simulate_does(plant, tmp_path):
    inputs = {"time": [0, 60], "steam_temperature": [370.0, 371.5]}
    export_ssp(plant, tmp_path / "plant.ssp", inputs)
    with zipfile.ZipFile(tmp_path / "plant.ssp") as archive:
        assert b"371.5" in archive.read(TABLE_FILE)


def test_each_of_several_systems_can_have_its_own_name(msf):
    for flag, name in (("", "msf"), ("--name unit_2", "unit_2")):
        assert msf(f"export ssp rosso -o a.ssp {flag}").status == 0
        assert structure("a.ssp").get("name") == name
    assert "cannot name a system" in msf("export ssp rosso -o a.ssp --name 2.b").err
