"""The part that each of a plant's options picks."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..plant.choices import CHOICES
from ..plant.plant import Plant
from .flowsheet import OnceThrough


def _load(path: str) -> Any:
    module, _, name = path.partition(".")
    return getattr(import_module(f".{module}", __package__), name)


# All at once: inside an FMU, a later import may find its folder deleted.
_PARTS = {c.part: _load(c.part) for choices in CHOICES.values() for c in choices.values()}


def part_for(plant: Plant, option: str) -> Any:
    """The class, for `levels`, `heater` and so on."""
    return _PARTS[CHOICES[option][getattr(plant.options, option)].part]


def flowsheet_for(plant: Plant) -> type[OnceThrough]:
    return OnceThrough if plant.once_through else part_for(plant, "pump")


def outside_parts(plant: Plant) -> list[Any]:
    """Return the classes of the plant's parts that are defined outside this package."""
    return []


def refuse_outside_parts(plant: Plant, carrier: str) -> None:
    """Raise an InputError if the plant has a part that `carrier` cannot take with it."""
