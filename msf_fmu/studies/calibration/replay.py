"""Runs a plant through a log's inputs, in Python or in one native build for all trials."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from ...model.equations import Model
from ...model.outputs import outputs
from ...plant.errors import InputError, SimulationError, SteadyStateError
from ...plant.plant import Plant
from ...plant.variables import VariableTable
from ...simulation.builds import Build
from ...simulation.run import RunThrough
from ...simulation.runs import blocks_here
from ...steady.solver import SteadySolver
from ..estimation.log import Log

_model = functools.lru_cache(maxsize=1)(Model)


class Replay:
    """The model's values for a log's outputs."""

    def __init__(self, log: Log, variables: VariableTable, build: Build) -> None:
        self._log, self._build = log, build
        self._columns = [variables.output_index(name) for name in log.outputs]
        self.failures: dict[int, str] = {}

    def outputs(self, plant: Plant, settings: dict[str, float], rows: np.ndarray) -> np.ndarray:
        """Rows that the model cannot reach are NaN, and `failures` then says why."""
        self.failures, table = {}, np.full(self._log.measured.shape, np.nan)
        is_steady, run = self._log.time is None, self._transient(plant, settings)
        for row in rows.tolist() if is_steady else range(rows[-1] + 1):
            try:
                own = settings | self._log.inputs_at(row)
                table[row] = self._steady(plant, own)[self._columns] if is_steady else next(run)
            except (InputError, SimulationError, SteadyStateError) as error:
                self.failures[row] = str(error)
                if not is_steady:
                    break
        return table[rows]

    def _steady(self, plant: Plant, settings: dict[str, float]) -> np.ndarray:
        if self._build.is_native:
            return self._build.started(plant, **settings).outputs
        model = _model(plant)
        settings = model.variables.updated(model.variables.start_values(), settings)
        return outputs(model, SteadySolver(model).solve(settings).snapshot)

    def _transient(self, plant: Plant, settings: dict[str, float]) -> Iterator[np.ndarray]:
        """A row for each of the log's, whose times may repeat."""
        assert self._log.schedule and self._log.time is not None
        simulator = self._build.started(plant, **settings | self._log.schedule.first())
        names = [variable.name for variable in simulator.variables.columns]
        columns = [1 + names.index(name) for name in self._log.outputs]
        repeats = iter(np.unique(self._log.time, return_counts=True)[1])
        for _, rows in blocks_here(self._build, plant, simulator, RunThrough(self._log.schedule)):
            for row in rows[:, columns]:
                yield from [row] * next(repeats)
