"""Write what the Modelica models with fluid ports need of their medium, and the ports themselves.

A *medium* is a package of fluid properties, as in ``Modelica.Media``. The plant's own equations
keep their own properties, so a medium serves only the ports.
"""

from __future__ import annotations

from ...physics import seawater, steam
from .graphics import Point, placed_component
from .syntax import string_literal

# The ports need a saturation line, which only a two-phase medium has.
MEDIUM_PACKAGE = (
    "replaceable package Medium = Modelica.Media.Water.StandardWater "
    'constrainedby Modelica.Media.Interfaces.PartialTwoPhaseMedium "Water and steam" '
    "annotation(choicesAllMatching=true);"
)
REDECLARE_MEDIUM = "redeclare package Medium = Medium"

_CHECK_TEMPERATURE = 350.0  # K; within the range of a heater's shell
_CHECK_TOLERANCE = 0.01  # relative; steam tables differ by far less, and other fluids by far more


def fluid_port(
    kind: str, name: str, description: str, position: Point, half_side: float = 10
) -> str:
    """Declare a port for water or steam, whose `kind` is "a" for an inlet or "b" for an outlet."""
    port_class = f"Modelica.Fluid.Interfaces.FluidPort_{kind}"
    text = f'{port_class} {name}({REDECLARE_MEDIUM}) "{description}"'
    return placed_component(text, position, half_side)


def trace_substance_equations() -> list[str]:
    """Pass any trace substances of the medium from the port ``steam`` to ``condensate``."""
    return [
        "condensate.C_outflow = inStream(steam.C_outflow);",
        "steam.C_outflow = zeros(Medium.nC);",
    ]


def water_assertion() -> str:
    """Return an assertion that the medium is water, with the same zero of enthalpy as the plant.

    With any other medium, the ports' heat flows would be wrong without a sign of it.
    """
    temperature = _CHECK_TEMPERATURE
    saturation = f"Medium.setSat_T({temperature})"
    plant_values = {
        f"Medium.saturationPressure({temperature})": steam.saturation_pressure(temperature),
        f"Medium.bubbleEnthalpy({saturation})": seawater.water_enthalpy(temperature),
    }
    conditions = [
        f"abs({medium_value}/{plant_value:.5g} - 1) < {_CHECK_TOLERANCE}"
        for medium_value, plant_value in plant_values.items()
    ]
    message = "Medium must be water, with zero enthalpy for the liquid at the triple point."
    return f"assert({' and '.join(conditions)}, {string_literal(message)});"
