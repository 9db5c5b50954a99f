"""modelDescription.xml, from the variable table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent, tostring

from .._version import __version__
from ..plant.parameters import design_parameters
from ..plant.plant import Plant
from ..plant.quantities import Quantity
from ..plant.variables import Variable, VariableTable
from ..solver.stepper import DEFAULT_TOLERANCE
from .conventions import LOG_CATEGORIES, MODEL_IDENTIFIER

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def model_description(plant: Plant, guid: str) -> ElementTree[Element]:
    """The description of the plant's co-simulation FMU. Children are in the schema's order."""
    variables = [*VariableTable(plant).all, *design_parameters(plant).values()]
    root = root_element(plant, guid)
    root.extend([co_simulation(), *definitions(variables)])
    root.extend([model_variables(variables), model_structure(variables)])
    return ElementTree(root)


def to_bytes(description: ElementTree[Element]) -> bytes:
    indent(description)
    return tostring(description.getroot(), encoding="UTF-8", xml_declaration=True)


def root_element(plant: Plant, guid: str) -> Element:
    summary = f"A dynamic multistage flash desalination plant of {plant.stages} stages."
    return Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=_NOT_XML.sub(" ", plant.name),
        guid=guid,
        description=_NOT_XML.sub(" ", f"{summary} {plant.source}".strip()),
        version=__version__,
        license="MIT",
        generationTool=f"msf-fmu {__version__}",
        variableNamingConvention="structured",
        numberOfEventIndicators="0",
    )


def co_simulation() -> Element:
    return Element(
        "CoSimulation",
        modelIdentifier=MODEL_IDENTIFIER,
        needsExecutionTool="false",
        canHandleVariableCommunicationStepSize="true",
        canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
        canSerializeFMUstate="true",
    )


def definitions(variables: Sequence[Variable]) -> list[Element]:
    """What comes between the interfaces and the variables, in either version of the standard."""
    units = unit_definitions(v.quantity for v in variables if v.type == "Real")
    return [units, _log_categories(), _default_experiment()]


def unit_definitions(quantities: Iterable[Quantity]) -> Element:
    definitions = Element("UnitDefinitions")
    units: dict[str, Element] = {}
    shown = {(own.unit, own.in_hosts.display_unit): own.in_hosts for own in quantities}
    for (name, display), quantity in shown.items():
        if name not in units:
            units[name] = SubElement(definitions, "Unit", name=name)
            bases = {base: str(n) for base, n in quantity.base_units.items()}
            SubElement(units[name], "BaseUnit", bases)
        if display != name:
            scale = {"factor": _real(quantity.factor), "offset": _real(quantity.offset)}
            SubElement(units[name], "DisplayUnit", {"name": display, **scale})
    return definitions


def _log_categories() -> Element:
    categories = Element("LogCategories")
    for name, description in LOG_CATEGORIES.items():
        SubElement(categories, "Category", name=name, description=description)
    return categories


def _default_experiment() -> Element:
    return Element(
        "DefaultExperiment",
        startTime="0",
        stopTime="7200",
        tolerance=_real(DEFAULT_TOLERANCE),
        stepSize="20",
    )


def model_variables(variables: Sequence[Variable]) -> Element:
    element = Element("ModelVariables")
    element.extend([scalar_variable(variable) for variable in variables])
    return element


def scalar_variable(variable: Variable) -> Element:
    element = Element("ScalarVariable", common_attributes(variable))
    SubElement(element, variable.type, type_attributes(variable))
    return element


def common_attributes(variable: Variable) -> dict[str, str]:
    if variable.causality == "parameter":
        variability = "fixed" if variable.is_fixed else "tunable"
    else:
        variability = "continuous" if variable.type == "Real" else "discrete"
    return {
        "name": variable.name,
        "valueReference": str(variable.reference),
        "description": variable.description,
        "causality": variable.causality,
        "variability": variability,
    }


def model_structure(variables: Sequence[Variable]) -> Element:
    """Outputs hold between steps, so they depend on no input; at the start, on all of them."""
    structure = Element("ModelStructure")
    outputs = SubElement(structure, "Outputs")
    for index, variable in enumerate(variables, 1):
        if variable.causality == "output":
            SubElement(outputs, "Unknown", index=str(index), dependencies="")
    structure.append(initial_unknowns(variables))
    return structure


def initial_unknowns(variables: Sequence[Variable]) -> Element:
    element = Element("InitialUnknowns")
    knowns = " ".join(str(i) for i, v in enumerate(variables, 1) if v.start is not None)
    for index, variable in enumerate(variables, 1):
        if variable.start is None:
            SubElement(element, "Unknown", index=str(index), dependencies=knowns)
    return element


def type_attributes(variable: Variable) -> dict[str, str]:
    if variable.type != "Real":
        return {} if variable.start is None else {"start": str(variable.start).lower()}
    quantity = variable.quantity.in_hosts
    attributes = {"quantity": quantity.name, "unit": quantity.unit}
    if quantity.display_unit != quantity.unit:
        attributes["displayUnit"] = quantity.display_unit
    if variable.limits is not None:
        attributes |= {"min": _real(variable.limits.minimum), "max": _real(variable.limits.maximum)}
    attributes["nominal"] = _real(variable.nominal)
    if variable.start is not None:
        attributes["start"] = _real(variable.start)
    return attributes


def _real(value: float) -> str:
    """The shortest text that reads back to the same bits."""
    return repr(float(value))


header = root_element  # TRANSITIONAL: header -> root_element
