"""The data sheet of a designed plant."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...plant.plant import Plant
from ...plant.status import warning_texts
from ...simulation.results import SteadyState
from ...steady import steady_state
from .edges import unbuilt
from .request import ASKED, DesignRequest
from .rules import RULES

FIGURES = (
    *("distillate_flow", "performance_ratio", "GOR", "TBT", "BBT"),
    *("seawater_temperature", "seawater_salinity", "seawater_flow", "makeup_flow", "heater_flow"),
    *("blowdown_flow", "blowdown_salinity", "reject_flow", "reject_temperature"),
    *("steam_temperature", "steam_pressure", "steam_flow", "heater_duty", "pumping_power"),
    "scale_index",
)


@dataclass(frozen=True)
class DataSheet:
    """`marks` say of each key in the plant's file whether it was given, by rule or solved."""

    request: DesignRequest
    plant: Plant
    provenance: dict[str, str]
    remarks: list[str]  # on values that were given and did not decide

    @cached_property
    def state(self) -> SteadyState:
        return steady_state(self.plant)

    @property
    def figures(self) -> dict[str, float]:
        return {name: self.state[name] for name in FIGURES if name in self.state}

    @cached_property
    def sections(self) -> dict[str, dict[str, float]]:
        """Means over each section's stages, but for its area and its pressure drop."""
        model, now, found = self.state.model, self.state.snapshot, {}
        size, drops = model.geometry, model.pumps.drops(model.geometry, now.tubes, now.feeds)
        for index, name in enumerate(self.plant.bundles):
            own = model.layout.section == index
            of_bundles = {
                "tubes": size.tubes,
                "outer_diameter": size.outer_diameter,
                "inner_diameter": size.bore,
                "tube_length": size.tube_length,
                "tube_velocity": now.tubes.velocity,
                "heat_transfer_coefficient": now.condensers.coefficient,
            }
            of_stages = {"width": size.width, "length": size.length, "brine_level": size.level}
            found[name] = {
                **({"stages": int(own.sum())} if index else {}),
                "area": float(size.area[own].sum()),
                **{key: float(values[own].mean()) for key, values in of_bundles.items()},
                "fouling": self.state[f"{name}_fouling"],
                "pressure_drop": float(getattr(drops, name)),
                **{key: float(v[own[1:]].mean()) for key, v in of_stages.items() if index},
            }
        return found

    @property
    def total_area(self) -> float:
        return sum(section["area"] for section in self.sections.values())

    @property
    def warnings(self) -> list[str]:
        keys = "width", "length", "tube_length", "tube_velocity"
        sizes = {
            f"{name}.{key}": own[key]
            for name, own in self.sections.items()
            for key in keys
            if key in own
        }
        asked = {name: getattr(self.request, name) for name in ASKED}
        outside = unbuilt(asked | sizes | {"stages": self.plant.stages})
        swings = (
            [self.state.instability, self.state.ringing] if self.request.overrides else []
        )  # dear
        of_the_model = [*warning_texts(int(self.state["status"])), *filter(None, swings)]
        return [*self.remarks, *outside, *of_the_model]

    @property
    def marks(self) -> dict[str, str]:  # TRANSITIONAL: marks -> provenance
        return self.provenance

    def to_dict(self) -> dict[str, Any]:
        return {
            "asked": {name: getattr(self.request, name) for name in ASKED},
            "stages": self.plant.stages,
            "total_area": self.total_area,
            **self.figures,
            "status": self.state["status"],
            "sections": self.sections,
            "rules": {name: self.request.rule(name) for name in RULES},
            "warnings": self.warnings,
        }
