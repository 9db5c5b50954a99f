"""The steady model, made linear about each point of a log."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...plant.errors import InputError
from ...plant.plant import Plant
from .meters import ErrorLevel, effects, sizes
from .steady_response import SteadyResponse

_ANCHORS = 240  # points at which slopes are found
_ALIKE, _ALIKE_FOULING = (
    ErrorLevel(1.0, 0.04),
    0.4,
)  # changes over which slopes hold; far beyond noise
_TELLING = ("TBT", "BBT", "heater_flow", "reject_flow", "blowdown_flow", "heater_duty")


class Linearisation:
    """Points are the first axis. The `meters` are the inputs and the `used` outputs.

    A point takes its slopes from another that is like it. Its own would carry its own noise, which
    over a thousand rows feigns a meter's error.
    """

    def __init__(self, plant: Plant, used: Sequence[str], others: Sequence[str]) -> None:
        self.response, self._anchors = (SteadyResponse(plant, [*used, *others]) for _ in range(2))
        self.meters, self._used = self.response.meters(used), len(used)

    def move_to(self, inputs: np.ndarray, fouling: np.ndarray) -> None:
        values, split = self.response.solve(inputs, fouling), inputs.shape[1]
        self.is_solved = np.isfinite(values).all(axis=1)
        solved = np.flatnonzero(self.is_solved)
        anchors = np.arange(0, len(inputs), -(-len(inputs) // _ANCHORS))
        if solved.size >= len(inputs) / 2:
            anchors = solved[np.minimum(solved.searchsorted(anchors), solved.size - 1)]
            self._anchors.solve(inputs[anchors], fouling[anchors])
            slopes = self._anchors.slopes()
            is_good = np.isfinite(slopes).all(axis=(1, 2))
        if solved.size < len(inputs) / 2 or not is_good.any():
            raise InputError(
                f"The plant cannot run as the log has it. {self.response.solver.cause} Check the "
                "log's units, and that it is of this plant."
            )
        self.values = np.where(self.is_solved[:, None], values, np.median(values[solved], axis=0))
        nearest = self._nearest(fouling, anchors[is_good])
        self.slopes, like = slopes[is_good][nearest], anchors[is_good][nearest]
        self.state = self.response.state(inputs[like], self.values[like])
        self.sizes = sizes(self.meters, np.hstack((inputs, self.values[:, : self._used]))[like])
        used = self.slopes[:, : self._used]
        self.by_inputs, self.by_fouling = used[..., :split], used[..., split:]
        self.effects = effects(self.sizes, self.by_inputs)

    def _nearest(self, fouling: np.ndarray, anchors: np.ndarray) -> np.ndarray:
        """Of those that are alike, the nearest in time. Itself only if all others are far off."""
        meters = self.response.meters(_TELLING)[-len(_TELLING) :]
        values = self.values[:, [self.response.outputs.index(name) for name in _TELLING]]
        scales = _ALIKE.each(meters) * sizes(meters, values).max(axis=0)
        places, distances = np.arange(len(values))[:, None], np.ones((len(values), anchors.size))
        for column in np.hstack((values / scales, fouling / _ALIKE_FOULING)).T:
            np.maximum(distances, np.abs(column[:, None] - column[anchors]), out=distances)
        distances += 3.0 * (places == anchors) + 1e-6 * np.abs(places - anchors)
        return np.asarray(distances.argmin(axis=1))
