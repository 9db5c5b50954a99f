"""Designs real units from their five numbers, and sets the sizes beside theirs."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...files.plant.reader import bundled_plants, load_plant
from ...model.geometry import Geometry
from ...model.outputs import REFERENCE_HEAT
from ...physics.steam import latent_heat
from ..design.request import DesignRequest
from ..design.study import solve_design
from .study import published_figures

AREA_RATIO_RANGE = (0.75, 1.4)  # within which a first sizing must lie
_COLUMNS = {"rosso": "rosso", "azzour": "plant", "zuetina": "vendor"}  # of the published figures


class Sizes(NamedTuple):
    total_area: float
    stages: int
    circulation: float


class BuiltUnit(NamedTuple):
    name: str
    request: DesignRequest
    sizes: Sizes


class Redesign(NamedTuple):
    unit: BuiltUnit
    designed: Sizes

    @property
    def area_ratio(self) -> float:
        return self.designed.total_area / self.unit.sizes.total_area

    @property
    def is_out_of_tolerance(self) -> bool:
        return not AREA_RATIO_RANGE[0] <= self.area_ratio <= AREA_RATIO_RANGE[1]

    @property
    def is_out(self) -> bool:  # TRANSITIONAL: is_out -> is_out_of_tolerance
        return self.is_out_of_tolerance

    @property
    def ours(self) -> Sizes:  # TRANSITIONAL: ours -> designed
        return self.designed

    def to_dict(self) -> dict[str, Any]:
        return {
            "plant": self.unit.name,
            "published": self.unit.sizes._asdict(),
            "designed": self.designed._asdict(),
            "area_ratio": self.area_ratio,
            "within_tolerance": not self.is_out_of_tolerance,
        }


def _ratio(product: float, steam: float, temperature: float) -> float:
    return float(product * REFERENCE_HEAT / (steam * latent_heat(temperature)))


# From the model of Rajput et al. (2019), after Ali et al. (1999). It gives no salinity: assumed.
_KHOBAR = BuiltUnit(
    "Al Khobar II",
    DesignRequest(319.71, 366.05, _ratio(319.71, 40.893, 371.25), 308.15, 0.045),
    Sizes(77314.8 + 7919.1 + 3225.7, 22, 3620.8),
)


def redesign_built_units(plant: str | None = None) -> list[Redesign]:
    """Of one bundled plant, or of all and of a unit that the rules were not drawn from."""
    units = [_bundled(name) for name in _COLUMNS if plant is None or name == plant.lower()]
    return [_redesign(unit) for unit in (*units, *[_KHOBAR] * (plant is None))]


def _bundled(name: str) -> BuiltUnit:
    plant, figures = load_plant(bundled_plants()[name]), published_figures(name, _COLUMNS[name])
    given, product = vars(plant.operation), figures["distillate_flow"]
    ratio = _ratio(product, figures["steam_flow"], given["steam_temperature"])
    sea = given["seawater_temperature"], given["seawater_salinity"]
    circulation = given["recycle_flow"] + given["makeup_flow"]
    sizes = Sizes(float(Geometry(plant).area.sum()), plant.stages, circulation)
    return BuiltUnit(name, DesignRequest(product, figures["TBT"], ratio, *sea), sizes)


def _redesign(unit: BuiltUnit) -> Redesign:
    sheet = solve_design(unit.request)
    return Redesign(unit, Sizes(sheet.total_area, sheet.plant.stages, sheet.state["heater_flow"]))


AREA_RATIOS = AREA_RATIO_RANGE  # TRANSITIONAL: AREA_RATIOS -> AREA_RATIO_RANGE
redesigns = redesign_built_units  # TRANSITIONAL: redesigns -> redesign_built_units
