"""A plant's steady outputs at each point of a log, and how they answer to each setting."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.equations import Model, Snapshot
from ...model.outputs import outputs
from ...plant.plant import Plant
from ...plant.schema import LEAKS
from ...plant.variables import Variable
from ...steady.solver import SteadySolver
from .meters import TYPICAL_NOISE, sizes
from .usual_errors import BALANCED

FOULING_UNIT = 1e-4  # m2 K/W
_NUDGE, _FOULING_NUDGE = 0.3, 0.02  # of a meter's usual noise, and of FOULING_UNIT


class SteadyResponse:
    """Points are the first axis. Fouling is in `FOULING_UNIT`, and leaks are the plant's own."""

    def __init__(self, plant: Plant, first: Sequence[str]) -> None:
        self.solver = SteadySolver(Model(plant))
        self._table = table = self.solver.model.variables
        self.inputs, self.sections = table.inputs, list(plant.bundles)
        self._leaks = [start for name, start in table.start_values().items() if name in LEAKS]
        self.outputs = list(dict.fromkeys((*first, *BALANCED, "heater_duty", "heat_loss")))
        self._rows = [table.output_index(name) for name in self.outputs]

    def meters(self, outputs: Sequence[str]) -> list[Variable]:
        return [*self.inputs, *(self._table.by_name[name] for name in outputs)]

    def state(self, inputs: np.ndarray, values: np.ndarray) -> dict[str, np.ndarray]:
        """Both, by name."""
        names = (meter.name for meter in self.meters(self.outputs))
        return dict(zip(names, np.hstack((inputs, values)).T, strict=True))

    def solve(self, inputs: np.ndarray, fouling: np.ndarray) -> np.ndarray:
        """Of `outputs`."""
        leaks = np.tile(self._leaks, (len(inputs), 1))
        self._now = self.solver.solve_many(np.hstack((inputs, FOULING_UNIT * fouling, leaks)).T)
        self._inputs, self._values = inputs, self._read(self._now)
        return self._values

    values = solve  # TRANSITIONAL: values -> solve

    def slopes(self, by: Sequence[int] | None = None) -> np.ndarray:
        """Of the last `values`, by each input in SI and then each fouling, or `by` some of them."""
        nudges = _NUDGE * TYPICAL_NOISE.each(self.inputs) * sizes(self.inputs, self._inputs)
        nudges = np.pad(nudges, ((0, 0), (0, len(self.sections))), constant_values=_FOULING_NUDGE)
        units = np.diag([1.0] * len(self.inputs) + [FOULING_UNIT] * len(self.sections))
        axes = list(by or range(len(units)))
        steps = np.pad(units[axes, :, None] * nudges.T, ((0, 0), (0, len(self._leaks)), (0, 0)))
        moved = self.solver.nearby(self._now, steps)
        changes = np.stack([self._read(near) - self._values for near in moved], axis=-1)
        return np.asarray(changes / nudges[:, None, axes])

    def resistance(self, section: str) -> float:
        """That of its tubes as a rule, fouling included, at the last `values`."""
        is_own = self.solver.model.layout.section == self.sections.index(section)
        return float(np.nanmedian(1 / self._now.condensers.coefficient[is_own])) / FOULING_UNIT

    @np.errstate(all="ignore")
    def _read(self, now: Snapshot) -> np.ndarray:
        return np.asarray(outputs(self.solver.model, now)[self._rows].T)
