"""What is asked of a design: five numbers, and what the user holds fixed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...files.plant.data_sheet import SHEET_KEYS
from ...files.plant.reader import bundled_plants, load_plant
from ...plant import quantities as q
from ...plant.errors import InputError, suggestion
from ...plant.keys import Key, checked_value, keys_of
from ...plant.schema import TABLES, Operation
from .rules import RULES

SEA_TEMPERATURE, SEA_SALINITY = 303.15, 0.042  # assumed: a warm sea, between ocean and Gulf
ASKED = {
    "capacity": Key("Product", q.PRODUCT_FLOW, 0.1, 1e7),
    "TBT": Key("Top brine temperature", q.TEMPERATURE, 303.15, 413.15),
    "performance_ratio": Key("Product for 2326 kJ of heat, in kg", q.RATIO, 1.0, 100.0),
    "seawater_temperature": keys_of(Operation)["seawater_temperature"],
    "seawater_salinity": keys_of(Operation)["seawater_salinity"],
}
_SOLVED = ("area", "recycle_flow", "circulation_flow")
_FOLLOWING = ("seawater_temperature", "seawater_salinity", "TBT_setpoint", "steam_supply")


@dataclass(frozen=True)
class DesignRequest:
    """SI values. `given` has rules by their names, and plant keys by their dotted ones."""

    capacity: float
    TBT: float
    performance_ratio: float
    seawater_temperature: float
    seawater_salinity: float
    stages: int | None = None
    once_through: bool = False
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, key in ASKED.items():
            key.checked(name, getattr(self, name))
        if self.stages is not None:
            keys_of(TABLES["recovery"])["stages"].checked("stages", self.stages)
            if "recovery.stages" in self.overrides:
                raise InputError("Give either the stages or recovery.stages, not both.")
        given = {
            full_name(name, self.once_through): value for name, value in self.overrides.items()
        }
        for name, value in given.items():
            is_list = isinstance(value, tuple | list) and name not in RULES
            given[name] = checked_value(
                name, value, key_named(name), len(value) if is_list else None
            )
        object.__setattr__(self, "overrides", given)

    def __str__(self) -> str:
        quantities = {name: key.quantity for name, key in ASKED.items() if key.quantity}
        return ", ".join(f"{n} {of.format(self.value(n), 5)}" for n, of in quantities.items())

    def rule(self, name: str) -> Any:
        return self.overrides.get(name, RULES[name].value)

    def value(self, name: str) -> float:
        """Of one of the five, of a rule, or of a key that was given."""
        if name in ASKED:
            return float(getattr(self, name))
        return float(self.overrides[name] if name in self.overrides else RULES[name].value)

    def with_value(self, name: str, value: float) -> DesignRequest:
        changes: dict[str, Any] = (
            {name: value} if name in ASKED else {"overrides": {**self.overrides, name: value}}
        )
        return replace(self, **changes)


def full_name(name: str, once_through: bool) -> str:
    """That of a rule, or the dotted one of a plant's key. Refuses what a design must find."""
    if name in RULES:
        return name
    like = load_plant(bundled_plants()["doha" if once_through else "rosso"])
    if name.partition(".")[2] in SHEET_KEYS:
        raise InputError(f"A design takes no {name}. Give tube_diameter, tube_wall or the tubes.")
    try:
        table, key = like.locate(name)
    except InputError as error:
        if "." in name:
            raise
        known = [*RULES, *keys_of(Operation)]
        raise InputError(f"There is no rule {name!r}. {suggestion(name, known)}") from error
    if key in _SOLVED or (once_through and key == "seawater_flow"):
        raise InputError(f"{name} is what a design finds. Change it in the plant file afterwards.")
    if key in _FOLLOWING:
        raise InputError(f"{name} follows from the five numbers. Give it as one of them.")
    return f"{table}.{key}"


def product_temperature(sea: float, given: Mapping[str, Any]) -> float:
    """About, for the density at which a volume of it is read. A kelvin is 0.04 % of that."""
    return float(sea + given.get("sea_approach", RULES["sea_approach"].value) - 2.0)


def key_named(name: str) -> Key:
    """By its `full_name`."""
    table, _, key = name.partition(".")
    return keys_of(TABLES[table])[key] if key else RULES[name].key


class UnmetError(InputError):
    """No plant meets a request. One might if one of the five, or a rule, moved `toward` a value."""

    def __init__(self, cause: str, **toward: float) -> None:
        super().__init__(cause)
        self.toward = toward


def Request(given: Any, **values: Any) -> DesignRequest:  # TRANSITIONAL: Request -> DesignRequest
    return DesignRequest(overrides=given, **values)
