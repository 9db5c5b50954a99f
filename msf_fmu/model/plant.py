"""A plant's data in SI units. Each class is one table of the plant file."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import quantities as q
from .errors import InputError, suggestion
from .keys import check_table, choice, keys_of, number

MAX_STAGES = 100
MAX_FLOW = 1e5  # kg/s, some ten times the largest plant built

PerStage = float | tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Operation:
    """Start values of the inputs."""

    steam_temperature: float = number(
        "Saturation temperature of the heating steam", q.TEMPERATURE, 274.15, 423.15
    )
    seawater_temperature: float = number(
        "Temperature of the seawater intake", q.TEMPERATURE, 274.15, 323.15
    )
    seawater_salinity: float = number("Salinity of the seawater intake", q.SALINITY, 0.0, 0.12)
    recycle_flow: float = number(
        "Brine drawn from the last stage, before make-up joins it", q.MASS_FLOW, 0.0, MAX_FLOW
    )
    seawater_flow: float = number("Seawater intake", q.MASS_FLOW, 0.0, MAX_FLOW)
    makeup_flow: float = number(
        "Part of the intake that joins the recycle", q.MASS_FLOW, 0.0, MAX_FLOW
    )
    tempering_flow: float = number(
        "Warm reject returned to the intake", q.MASS_FLOW, 0.0, MAX_FLOW, default=0.0
    )


@dataclass(frozen=True, kw_only=True)
class Bundle:
    """The tubes of the brine heater, or of each stage of a section."""

    area: PerStage = number("Outer tube area of one bundle", q.AREA, 0.01, 1e6)
    tubes: PerStage = number("Tubes in parallel", None, 1, 1e6)
    inner_diameter: PerStage = number("Tube bore", q.LENGTH, 0.002, 0.2)
    outer_diameter: PerStage = number("Tube outer diameter", q.LENGTH, 0.002, 0.2)
    fouling: PerStage = number("Fouling resistance on the outer area", q.FOULING, 0.0, 0.01)


@dataclass(frozen=True, kw_only=True)
class Section(Bundle):
    """A run of flash stages. Any value but `stages` may be a list, one value a stage."""

    stages: int = number("Number of stages", None, 1, MAX_STAGES)
    width: PerStage = number("Stage width, across the brine flow", q.LENGTH, 0.05, 100.0)
    length: PerStage = number("Stage length, along the brine flow", q.LENGTH, 0.05, 100.0)
    brine_level: PerStage = number("Depth of the brine pool", q.LENGTH, 0.05, 3.0)
    tray_residence_time: PerStage = number(
        "Time that distillate spends in a tray", q.TIME, 0.1, 600.0, default=5.0
    )


@dataclass(frozen=True, kw_only=True)
class Options:
    """Which correlations and layout to use."""

    heat_transfer: str = choice("Overall heat transfer coefficient", "griffin")
    boiling_point_elevation: str = choice("Boiling point elevation", "sharqawy")
    non_equilibrium: str = choice("Non-equilibrium allowance", "burns-roe")
    distillate: str = choice("Where a tray drains to", "cascade")
    heater: str = choice("What drives the brine heater", "steam-temperature")
    levels: str = choice("What sets the brine levels", "held")


TABLES: dict[str, type] = {
    "operation": Operation,
    "heater": Bundle,
    "recovery": Section,
    "rejection": Section,
    "options": Options,
}


@dataclass(frozen=True, kw_only=True)
class Plant:
    """A checked, immutable plant. `with_values` makes a changed copy."""

    name: str
    source: str = ""
    operation: Operation
    heater: Bundle
    recovery: Section
    rejection: Section | None = None
    options: Options = field(default_factory=Options)

    def __post_init__(self) -> None:
        for name in TABLES:
            if (table := getattr(self, name)) is not None:
                check_table(name, table)
        if self.rejection is None:
            raise InputError("The table [rejection] is missing.")
        if self.stages > MAX_STAGES:
            raise InputError(f"The plant has {self.stages} stages; the limit is {MAX_STAGES}.")
        for name, bundle in self.bundles.items():
            if np.any(np.greater_equal(bundle.inner_diameter, bundle.outer_diameter)):
                raise InputError(f"{name}.inner_diameter must be less than its outer_diameter.")
        if problem := makeup_problem(self.operation.makeup_flow, self.operation.seawater_flow):
            raise InputError(problem)

    @property
    def sections(self) -> dict[str, Section]:
        """The flash sections, hot end first."""
        present = {"recovery": self.recovery, "rejection": self.rejection}
        return {name: section for name, section in present.items() if section is not None}

    @property
    def bundles(self) -> dict[str, Bundle]:
        return {"heater": self.heater, **self.sections}

    @property
    def stages(self) -> int:
        return sum(section.stages for section in self.sections.values())

    def with_values(self, values: dict[str, Any]) -> Plant:
        """A copy with SI values replaced. Names are inputs or keys such as `recovery.area`."""
        changes: dict[str, dict[str, Any]] = {}
        for name, value in values.items():
            table, key = self.locate(name)
            is_list = isinstance(value, list | np.ndarray)
            changes.setdefault(table, {})[key] = tuple(value) if is_list else value
        tables = {t: dataclasses.replace(getattr(self, t), **new) for t, new in changes.items()}
        return dataclasses.replace(self, **tables)

    def locate(self, name: str) -> tuple[str, str]:
        """The table and key that a name stands for."""
        places = {key: ("operation", key) for key in keys_of(Operation)}
        places |= {f"{table}_fouling": (table, "fouling") for table in self.bundles}
        for table, kind in TABLES.items():
            if getattr(self, table) is not None:
                places |= {f"{table}.{key}": (table, key) for key in keys_of(kind)}
        if name not in places:
            raise InputError(f"This plant has no {name!r}. {suggestion(name, places)}")
        return places[name]

    def to_dict(self) -> dict[str, Any]:
        """Plain SI values that JSON can hold."""
        return dataclasses.asdict(self)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Plant:
        """The inverse of `to_dict`."""
        fields = dict(values)
        for name, kind in TABLES.items():
            if (table := values.get(name)) is not None:
                fields[name] = kind(
                    **{key: tuple(v) if isinstance(v, list) else v for key, v in table.items()}
                )
        return cls(**fields)


def makeup_problem(makeup_flow: float, seawater_flow: float) -> str | None:
    """Make-up is drawn from the intake, so it cannot exceed it."""
    if makeup_flow <= seawater_flow:
        return None
    return (
        f"makeup_flow = {makeup_flow:.6g} kg/s is outside its range, "
        f"0 to seawater_flow = {seawater_flow:.6g} kg/s."
    )
