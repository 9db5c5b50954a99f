"""How a part declares the quantities that it computes, and the limits that they must keep to.

A *part* is a class that models one piece of the plant. It returns its results as a dataclass. A
field made with `named` has a unit, a description and any limits. The `status` output, the failures,
the checks in the native FMU and the variable names in the Modelica export all come from these
declarations. Other fields are only passed on.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from types import NoneType
from typing import Any, NamedTuple

from ..plant.status import Failure, PlantWarning


class Limit(NamedTuple):
    """The range that a quantity must stay in, and what happens if it leaves it.

    Attributes
    ----------
    effect : PlantWarning or Failure
        The warning bit that is set, or the failure that is reported.
    low, high : float
        The ends of the range, in the quantity's SI unit.
    cause : str
        For a failure, the reason that its message gives.
    shows : str
        For a failure, the field whose value its message quotes. Empty for the quantity itself.
    """

    effect: PlantWarning | Failure
    low: float = -math.inf
    high: float = math.inf
    cause: str = ""
    shows: str = ""


class Declaration(NamedTuple):
    """A quantity's name in the exports, its SI unit, its description and its limits."""

    name: str
    unit: str
    description: str
    limits: tuple[Limit, ...]


def named(unit: str, description: str, *limits: Limit, name: str = "") -> Any:
    """Declare a dataclass field that holds a physical quantity.

    The exports call it `name`, or by the field's own name if that is empty.
    """
    return dataclasses.field(metadata={"declared": Declaration(name, unit, description, limits)})


def group(description: str, default: Any = dataclasses.MISSING) -> Any:
    """Declare a dataclass field that holds another dataclass with `named` fields."""
    declaration = Declaration(name="", unit="", description=description, limits=())
    return dataclasses.field(default=default, metadata={"declared": declaration})


@functools.cache
def declarations(result_class: type) -> dict[str, Declaration]:
    """Return the declarations of a dataclass by field name, in the order of its fields.

    A part that is switched off gives None as its result, whose type declares nothing.
    """
    if result_class is NoneType:
        return {}
    by_field = {}
    for field in dataclasses.fields(result_class):
        declaration = field.metadata.get("declared")
        if declaration is not None:
            by_field[field.name] = declaration._replace(name=declaration.name or field.name)
    return by_field
