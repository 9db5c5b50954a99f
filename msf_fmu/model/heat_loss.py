"""The heat that the vessel loses to surroundings at the temperature of the sea.

`shell.loss_share` is the share of the heater's duty that is lost at the *design point*, the steady
state at the plant's `[operation]` values. `shell.whole_loss` is a reference coefficient in W/(m2 K)
of floor. Unless it is given, `sized` finds the value that makes that share come true.
"""

from __future__ import annotations

import numpy as np

from ..physics.smooth import Value
from ..plant.plant import Plant
from .heater import with_simplest_heater
from .part import DesignPoint, Part
from .results import Loss
from .snapshot import Readings, Snapshot

# The iteration that sizes `shell.whole_loss`.
_FIRST_WHOLE_LOSS = 3500.0  # W/(m2 K), a usual value
_MAX_ITERATIONS = 12
_RELATIVE_TOLERANCE = 1e-5
_LEAST_HEAT = 1.0  # W; with less duty or loss the plant is cold, and the iteration stops


class Walls(Part):
    """The walls of the stages.

    Each stage loses::

        loss_share whole_loss floor_area (T - T_sea)

    Half of that is taken from the stage's pool, and half from its tubes, each at its own
    temperature T. The heater loses over the same area as the tubes of stage 1.
    """

    def loss(self, snapshot: Snapshot) -> Loss | None:
        """Return the heat that each volume of brine loses, or None if the plant loses none."""
        shell = self.plant.shell
        if shell.whole_loss is None:
            return None
        floor_area = snapshot.geometry.floor_area
        # The volumes are the heater, each stage's tubes, and then each stage's pool.
        area = 0.5 * np.concatenate((floor_area[:1], floor_area, floor_area))
        above_sea = snapshot.brine.temperature - snapshot.effective_settings["seawater_temperature"]
        return Loss(shell.loss_share * shell.whole_loss * area * above_sea)

    def outputs(self, snapshot: Snapshot, readings: Readings) -> dict[str, Value]:
        """Return the total heat loss."""
        if snapshot.loss is None:
            return {"heat_loss": 0.0 * readings.product.made[-1]}  # zero, in the shape of a batch
        return {"heat_loss": snapshot.loss.by_volume.sum(axis=0)}

    @classmethod
    def summary(cls, plant: Plant) -> str:
        """Say whether this plant loses heat."""
        if plant.shell.whole_loss is None or not plant.shell.loss_share:
            return "Walls that lose no heat."
        return "Walls that lose heat to surroundings at the temperature of the sea."

    @classmethod
    def sized(cls, plant: Plant, design: DesignPoint) -> Plant:
        """Find the `shell.whole_loss` at which the design point loses `loss_share` of its duty."""
        loss_share = plant.shell.loss_share
        if not loss_share or plant.shell.whole_loss is not None:
            return plant
        whole_loss = _FIRST_WHOLE_LOSS
        for _ in range(_MAX_ITERATIONS):
            trial = with_simplest_heater(plant).with_values({"shell.whole_loss": whole_loss})
            outputs = design.solve(trial)
            if not min(outputs["heater_duty"], outputs["heat_loss"]) > _LEAST_HEAT:
                break
            correction = float(loss_share * outputs["heater_duty"] / outputs["heat_loss"])
            whole_loss *= correction
            if abs(correction - 1.0) < _RELATIVE_TOLERANCE:
                break
        return plant.with_values({"shell.whole_loss": whole_loss})
