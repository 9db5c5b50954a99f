"""SystemStructure.ssd, from the variable table. Children are in the schema's order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, ElementTree, SubElement

from .._version import __version__
from ..fmi.description import header
from ..plant.plant import Plant
from ..plant.variables import STATUS, Variable, VariableTable
from ..simulation.run import DEFAULT_STEP
from ..solver.stepper import DEFAULT_TOLERANCE

SYSTEM_NAME = "msf"
FMU_FILE = "resources/plant.fmu"
TABLE_FILE = "resources/inputs.csv"

_NAMESPACES = {
    "xmlns:ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "xmlns:ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "xmlns:ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "xmlns:oms": "https://raw.githubusercontent.com/OpenModelica/OMSimulator/master/schema/oms.xsd",
}


def system_structure(
    plant: Plant, name: str, parameters: Mapping[str, float], stop: float
) -> ElementTree[Element]:
    """OMSimulator takes only identifiers as names, so the plant's own is a description."""
    variables = VariableTable(plant)
    root = Element(
        "ssd:SystemStructureDescription",
        _NAMESPACES,
        version="1.0",
        name=name,
        description=header(plant, guid="").attrib["modelName"],
        generationTool=f"msf-fmu {__version__}",
    )
    system = SubElement(root, "ssd:System", name="system")
    SubElement(system, "ssd:Elements").extend([_source(variables), _plant(variables, parameters)])
    connections = SubElement(system, "ssd:Connections")
    for variable in variables.inputs:
        start = {"startElement": "inputs", "startConnector": variable.name}
        end = {"endElement": "plant", "endConnector": variable.name}
        SubElement(connections, "ssd:Connection", start | end)
    SubElement(
        _simulation_information(system),
        "oms:FixedStepMaster",
        description="oms-ma",
        stepSize=repr(min(DEFAULT_STEP, stop)),
        absoluteTolerance=repr(DEFAULT_TOLERANCE),
        relativeTolerance=repr(DEFAULT_TOLERANCE),
    )
    root.append(_units(variables))
    experiment = SubElement(root, "ssd:DefaultExperiment", startTime="0", stopTime=repr(stop))
    _simulation_information(experiment).attrib.update(
        resultFile="msf_res.mat", loggingInterval="0", bufferSize="100", signalFilter=".*"
    )
    return ElementTree(root)


def _source(variables: VariableTable) -> Element:
    source = Element("ssd:Component", name="inputs", type="application/table", source=TABLE_FILE)
    SubElement(source, "ssd:Connectors").extend(_along_edge(variables.inputs, "output"))
    SubElement(source, "ssd:ElementGeometry", x1="-80", y1="-40", x2="-40", y2="40")
    return source


def _plant(variables: VariableTable, parameters: Mapping[str, float]) -> Element:
    """Stage outputs are too many to draw. OMSimulator records them all the same."""
    kind = "application/x-fmu-sharedlibrary"
    plant = Element("ssd:Component", name="plant", type=kind, source=FMU_FILE)
    outputs = [v for v in variables.outputs if not v.name.startswith("stage[")]
    connectors = SubElement(plant, "ssd:Connectors")
    connectors.extend(_along_edge(variables.inputs, "input"))
    connectors.extend(_along_edge([*outputs, STATUS], "output"))
    connectors.extend(
        [_connector(v, "parameter") for v in variables.all if v.causality == "parameter"]
    )
    SubElement(plant, "ssd:ElementGeometry", x1="0", y1="-40", x2="80", y2="40")
    if parameters:
        binding = SubElement(SubElement(plant, "ssd:ParameterBindings"), "ssd:ParameterBinding")
        values = SubElement(binding, "ssd:ParameterValues")
        group = SubElement(values, "ssv:ParameterSet", version="1.0", name="parameters")
        entries = SubElement(group, "ssv:Parameters")
        for name, value in parameters.items():
            entry = SubElement(entries, "ssv:Parameter", name=name)
            SubElement(entry, "ssv:Real", value=repr(value))
    return plant


def _along_edge(variables: Sequence[Variable], kind: str) -> list[Element]:
    """Connectors, evenly spaced: inputs on the left and outputs on the right."""
    connectors = [_connector(variable, kind) for variable in variables]
    for place, connector in enumerate(connectors, 1):
        x, y = "0" if kind == "input" else "1", f"{place / (len(connectors) + 1):.4f}"
        SubElement(connector, "ssd:ConnectorGeometry", x=x, y=y)
    return connectors


def _connector(variable: Variable, kind: str) -> Element:
    connector = Element(
        "ssd:Connector", name=variable.name, kind=kind, description=variable.description
    )
    unit = {"unit": variable.quantity.unit} if variable.type == "Real" else {}
    SubElement(connector, f"ssc:{variable.type}", unit)
    return connector


def _units(variables: VariableTable) -> Element:
    units = Element("ssd:Units")
    for name, bases in {v.quantity.unit: v.quantity.base_units for v in variables.all}.items():
        unit = SubElement(units, "ssc:Unit", name=name)
        SubElement(unit, "ssc:BaseUnit", {base: str(power) for base, power in bases.items()})
    return units


def _simulation_information(parent: Element) -> Element:
    """OMSimulator's own settings. It cannot load a system without them."""
    annotations = SubElement(parent, "ssd:Annotations")
    annotation = SubElement(annotations, "ssc:Annotation", type="org.openmodelica")
    return SubElement(SubElement(annotation, "oms:Annotations"), "oms:SimulationInformation")
