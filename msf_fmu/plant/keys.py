"""Declares the keys of a plant file. One declaration drives checks, parsing and the docs."""

from __future__ import annotations

import dataclasses
from dataclasses import MISSING, dataclass
from numbers import Real
from typing import Any

import numpy as np

from .errors import InputError, suggestion
from .quantities import Quantity


@dataclass(frozen=True)
class Key:
    """A number in an SI range, a whole number (no quantity) or one of `choices`."""

    description: str
    quantity: Quantity | None = None
    minimum: float = 0.0
    maximum: float = 0.0
    choices: tuple[str, ...] = ()

    def problem(self, name: str, value: Any) -> str | None:
        """Why `value` cannot be used, in a sentence; None if it can."""
        if self.choices:
            if value in self.choices:
                return None
            return f"{name} cannot be {value!r}. {suggestion(str(value), self.choices)}"
        if isinstance(value, bool) or not isinstance(value, Real):
            return f"{name} must be a number, not {value!r}."
        number: Any = value
        if self.quantity is None:
            if self.minimum <= number <= self.maximum and number == int(number):
                return None
            return (
                f"{name} = {value} must be a whole number "
                f"from {self.minimum:g} to {self.maximum:g}."
            )
        if self.minimum <= number <= self.maximum:
            return None
        return self._range_problem(name, number, self.quantity)

    def checked(self, name: str, value: Any) -> str | int | float:
        if problem := self.problem(name, value):
            raise InputError(problem)
        return (str if self.choices else float if self.quantity else int)(value)

    def span(self, quantity: Quantity) -> str:
        """The range in SI units, and as people read it."""
        text = f"{self.minimum:g} to {self.maximum:g} {quantity.unit}".removesuffix(" 1")
        if quantity.display_unit == quantity.unit:
            return text
        return f"{text} ({quantity.to_display(self.minimum):g} to {quantity.format(self.maximum)})"

    def _range_problem(self, name: str, value: float, quantity: Quantity) -> str:
        unit = "" if quantity.unit == "1" else f" {quantity.unit}"
        message = f"{name} = {value:.6g}{unit} is outside its range, {self.span(quantity)}"
        meant = quantity.from_display(value)
        if self.minimum <= meant <= self.maximum:
            message += f". If you meant {quantity.format(meant)}, that is {meant:.6g}{unit}"
        return message + "."


def number(
    description: str, quantity: Quantity | None, low: float, high: float, default: Any = MISSING
) -> Any:
    """A dataclass field for a numeric key. It is required unless it has a default."""
    key = Key(description, quantity, low, high)
    return dataclasses.field(default=default, metadata={"key": key})


def choice(description: str, *choices: str) -> Any:
    """A dataclass field for an option. The first choice is the default."""
    return dataclasses.field(
        default=choices[0], metadata={"key": Key(description, choices=choices)}
    )


def keys_of(table: Any) -> dict[str, Key]:
    """The keys of a table's class or instance, by name."""
    return {field.name: field.metadata["key"] for field in dataclasses.fields(table)}


def checked_table(table_name: str, table: Any) -> Any:
    """The table in plain Python values. Raises InputError for one that breaks its declaration."""
    values: dict[str, Any] = {}
    for field in sorted(dataclasses.fields(table), key=lambda field: field.name != "stages"):
        name, value = f"{table_name}.{field.name}", getattr(table, field.name)
        if value is None and field.default is None:
            continue
        values[field.name] = checked_value(name, value, field.metadata["key"], values.get("stages"))
    return type(table)(**values)


def checked_value(name: str, value: Any, key: Key, stages: int | None) -> Any:
    """One value or, in a table that has `stages`, one for each."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, tuple | list):
        return key.checked(name, value)
    if stages is None:
        raise InputError(f"{name} takes one value, not a list.")
    if len(value) != stages:
        raise InputError(f"{name} has {len(value)} values for {stages} stages. Give one a stage.")
    return tuple(key.checked(name, item) for item in value)
