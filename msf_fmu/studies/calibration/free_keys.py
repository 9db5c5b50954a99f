"""The *free keys* of a calibration: the values of a plant that the fit may change.

A *setting* is an input or a tunable parameter, which can change without a new plant. The solver
works on *scaled* values: each key is 1 at its start, and a difference of 1 is a large change.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...plant import quantities as q
from ...plant.as_built import value_of
from ...plant.correlations import CONSTANT_KEY
from ...plant.errors import InputError
from ...plant.plant import Plant, key_of, ratios_to_mean
from ...plant.variables import VariableTable
from ...solver.changes import apply_changes
from ...solver.sizing import check_plant_formulas

# A key's scale is usually its start value. These SI scales are for the quantities where that is
# no measure of a change: fouling may be zero, and a temperature's zero is far off.
_FIXED_SCALES = {q.FOULING: 1e-4, q.TEMPERATURE: 10.0}


@dataclass(frozen=True)
class FreeKey:
    """One number to fit. If the key has a value for each stage, the number is their mean.

    Attributes
    ----------
    name : str
        The name, such as ``heater_fouling`` or ``recovery.area``.
    quantity : Quantity
        The kind of value.
    start, minimum, maximum : float
        The SI value that the fit starts from, and the range that it must keep to.
    scale : float
        The SI size of a large change.
    """

    name: str
    quantity: q.Quantity
    start: float
    minimum: float
    maximum: float
    scale: float

    @property
    def scaled_bounds(self) -> tuple[float, float]:
        """The range in scaled values.

        That of a formula's constant is open, since the solver scales its steps by finite bounds.
        """
        if (self.minimum, self.maximum) == (CONSTANT_KEY.minimum, CONSTANT_KEY.maximum):
            return -np.inf, np.inf
        return self.to_scaled(self.minimum), self.to_scaled(self.maximum)

    def to_scaled(self, value: float) -> float:
        """Convert an SI value to a scaled one.

        Starting at 1, and not at 0, gives the solver a first step of about one scale.
        """
        return 1 + (value - self.start) / self.scale

    def from_scaled(self, scaled: float) -> float:
        """Convert a scaled value to an SI one, within the key's range."""
        return float(np.clip(self.start + (scaled - 1) * self.scale, self.minimum, self.maximum))


def select_free_keys(
    plant: Plant, names: Sequence[str], settings: dict[str, float]
) -> list[FreeKey]:
    """Return a free key for each name, or for every fouling factor if there are no names.

    `settings` holds the SI value of each of the plant's settings, and a key that is one of them
    starts there. A key that is named twice is returned once.
    """
    names = names or [f"{table}_fouling" for table in plant.bundles]
    keys = [_free_key(plant, name, settings) for name in names]
    return list({key.name: key for key in keys}.values())


def apply_scaled_values(
    plant: Plant, keys: Sequence[FreeKey], scaled_values: np.ndarray
) -> tuple[Plant, dict[str, float]]:
    """Return the plant with the keys at these scaled values, and the SI settings among the keys."""
    values = {
        key.name: key.from_scaled(scaled) for key, scaled in zip(keys, scaled_values, strict=True)
    }
    changed = apply_changes(plant, values)
    check_plant_formulas(changed.plant)
    return changed.plant, changed.settings


def _free_key(plant: Plant, name: str, settings: dict[str, float]) -> FreeKey:
    """Describe the key `name` for the fit, or raise InputError if it cannot be fitted."""
    table_name, key_name = plant.locate(name)
    key = key_of(plant, name)
    if key.is_formula:
        raise InputError(
            f"{name} is a formula, and cannot be fitted. Give it a named constant, and fit that, "
            "as in --fit correlations.constants.factor."
        )
    if key.quantity is None:
        kind = "a choice" if key.choices else "a whole number"
        raise InputError(f"{name} is {kind}, and cannot be fitted. Change it with --set.")

    # Fouling and inputs have two names each. Use the one that they have as settings.
    value = value_of(plant, f"{table_name}.{key_name}")
    if key_name == "fouling":
        name = f"{table_name}_fouling"
        value = plant.bundles[table_name].tunable_fouling
    elif table_name == "operation":
        name = key_name
        if name not in VariableTable(plant).by_name:
            raise InputError(f"{name} is not an input of this plant, and cannot be fitted.")
    if value is None:
        raise InputError(f"{name} has no value to start from. Give it one with --set.")

    start = settings.get(name, float(np.mean(value)))
    stage_ratios = ratios_to_mean(value)
    # The range of the mean is narrower than the key's, so that every stage stays within the key's.
    minimum = key.minimum / float(stage_ratios.min()) if key.minimum else key.minimum
    maximum = key.maximum / float(stage_ratios.max())
    # The range of a formula's constant says nothing of its size.
    scale_at_zero = 1.0 if key is CONSTANT_KEY else key.maximum / 100
    return FreeKey(
        name=name,
        quantity=key.quantity,
        start=start,
        minimum=minimum,
        maximum=maximum,
        scale=_FIXED_SCALES.get(key.quantity) or abs(start) or scale_at_zero,
    )
