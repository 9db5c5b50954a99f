"""Validation of the design study: design real units afresh, and compare the sizes with theirs.

Each unit is designed from five numbers alone: its capacity, its top brine temperature (TBT), its
performance ratio, and the temperature and salinity of its sea.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ...files.plant.reader import bundled_plants, load_plant
from ...model.geometry import Geometry
from ...model.outputs import REFERENCE_HEAT
from ...physics.steam import latent_heat
from ...plant.quantities import MASS_FLOW, TEMPERATURE, Quantity
from ...units.parsing import parse_value
from ..design.request import DesignRequest
from ..design.study import solve_design
from .published import plant_figures

# A designed area over the real one must lie within this range.
AREA_RATIO_RANGE = (0.75, 1.4)

# The bundled plants to design, each with the column of its published table to take figures from.
_PUBLISHED_COLUMNS = {"rosso": "rosso", "azzour": "plant", "zuetina": "vendor"}


class Sizes(NamedTuple):
    """The main sizes of a unit."""

    total_area: float  # m2 of tubes, in the heater and all the stages
    stages: int
    circulation: float  # kg/s of brine through the heater


class BuiltUnit(NamedTuple):
    """A real unit: the request that it meets, and its published sizes."""

    name: str
    request: DesignRequest
    sizes: Sizes


class Redesign(NamedTuple):
    """A real unit, and the sizes that the design study finds for its request."""

    unit: BuiltUnit
    designed: Sizes

    @property
    def area_ratio(self) -> float:
        """The designed heat transfer area over the real one."""
        return self.designed.total_area / self.unit.sizes.total_area

    @property
    def is_out_of_tolerance(self) -> bool:
        """Whether the area ratio lies outside `AREA_RATIO_RANGE`."""
        low, high = AREA_RATIO_RANGE
        return not low <= self.area_ratio <= high

    def to_dict(self) -> dict[str, Any]:
        """Return the comparison as a JSON object."""
        return {
            "plant": self.unit.name,
            "published": self.unit.sizes._asdict(),
            "designed": self.designed._asdict(),
            "area_ratio": self.area_ratio,
            "within_tolerance": not self.is_out_of_tolerance,
        }


def redesign_built_units(plant: str | None = None) -> list[Redesign]:
    """Design the real unit behind one bundled plant, or all the units if `plant` is None.

    All the units include Al Khobar II, an independent check because the design rules were not
    drawn from it. The list is empty for a plant whose sizes are not compared.
    """
    names = [name for name in _PUBLISHED_COLUMNS if plant is None or name == plant.lower()]
    units = [_bundled_unit(name) for name in names]
    if plant is None:
        units.append(_al_khobar())
    return [_redesign(unit) for unit in units]


def _redesign(unit: BuiltUnit) -> Redesign:
    sheet = solve_design(unit.request)
    designed = Sizes(sheet.total_area, sheet.plant.stages, circulation=sheet.state["heater_flow"])
    return Redesign(unit, designed)


def _bundled_unit(name: str) -> BuiltUnit:
    """Describe a bundled plant by its plant file and its published performance."""
    plant = load_plant(bundled_plants()[name])
    operation = vars(plant.operation)
    published = {
        figure.variable: f"{figure.digits} {figure.unit}"
        for figure in plant_figures(name, _PUBLISHED_COLUMNS[name])
    }

    def published_value(variable: str, quantity: Quantity) -> float:
        return parse_value(published[variable], quantity, variable)

    product_flow = published_value("distillate_flow", MASS_FLOW)
    steam_flow = published_value("steam_flow", MASS_FLOW)
    request = DesignRequest(
        capacity=product_flow,
        TBT=published_value("TBT", TEMPERATURE),
        performance_ratio=_performance_ratio(
            product_flow, steam_flow, operation["steam_temperature"]
        ),
        seawater_temperature=operation["seawater_temperature"],
        seawater_salinity=operation["seawater_salinity"],
    )
    sizes = Sizes(
        total_area=float(Geometry(plant).area.sum()),
        stages=plant.stages,
        circulation=operation["recycle_flow"] + operation["makeup_flow"],
    )
    return BuiltUnit(name, request, sizes)


def _al_khobar() -> BuiltUnit:
    """Describe Al Khobar II by the model of Rajput et al. (2019), after Ali et al. (1999)."""
    product_flow = 319.71  # kg/s
    request = DesignRequest(
        capacity=product_flow,
        TBT=366.05,
        performance_ratio=_performance_ratio(
            product_flow, steam_flow=40.893, steam_temperature=371.25
        ),
        seawater_temperature=308.15,
        seawater_salinity=0.045,  # assumed, as the source gives none
    )
    sizes = Sizes(total_area=77314.8 + 7919.1 + 3225.7, stages=22, circulation=3620.8)
    return BuiltUnit("Al Khobar II", request, sizes)


def _performance_ratio(product_flow: float, steam_flow: float, steam_temperature: float) -> float:
    """Return the kg of product for each 2326 kJ that saturated steam gives as it condenses."""
    return float(product_flow * REFERENCE_HEAT / (steam_flow * latent_heat(steam_temperature)))
