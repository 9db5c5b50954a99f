"""Fills in what a plant's options need and its file leaves out, from the design point."""

from __future__ import annotations

import functools
from typing import Any

from ..model.assembly import flowsheet_for, part_for
from ..model.equations import Model
from ..model.heat_loss import Walls
from ..model.outputs import readings
from ..model.part import Design
from ..plant.choices import CHOICES
from ..plant.errors import InputError, SteadyStateError
from ..plant.plant import Plant
from ..plant.schema import Options
from .startup import solve_stagewise


@functools.lru_cache(maxsize=32)
def sized(plant: Plant) -> Plant:
    flows = flowsheet_for(plant).feed_and_circulation(vars(plant.operation))
    is_protected = any(CHOICES[name][getattr(plant.options, name)].protected for name in CHOICES)
    design = Design(*flows, is_protected, _design_point)
    before = [part_for(plant, option) for option in ("gases", "vacuum")]
    after = [part_for(plant, name) for name in ("heater", "levels", "blowdown", "pressure_drops")]
    for part in (*before, Walls, *after):  # each needs those before it
        plant = part.sized(plant, design)
    return plant


def _design_point(plant: Plant) -> dict[str, Any]:
    held = {"options.levels": Options.levels, "options.blowdown": Options.blowdown}
    model = Model(plant.with_values(held))
    settings = model.variables.start_values()
    try:
        state = solve_stagewise(model, settings).state
    except SteadyStateError as error:
        raise InputError(f"The plant cannot be sized at its [operation] values. {error}") from None
    return readings(model, model.evaluate(state, model.settings_vector(settings))).values


def sized_model(plant: Plant) -> Model:
    """Size a plant, and return its model."""
    return Model(plant)
