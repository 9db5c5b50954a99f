"""Computes what a plant's outputs would be for the inputs in a log, for each trial of a fit.

A log with no times is a set of steady states, one for each row. A log with times is one run. The
settings are the plant's inputs and tunable parameters.
"""

from __future__ import annotations

import functools

import numpy as np

from ...model.outputs import outputs
from ...plant.errors import InputError, SimulationError, SteadyStateError
from ...plant.plant import Plant
from ...plant.variables import VariableTable
from ...simulation.builds import Build
from ...simulation.experiment import LogExperiment
from ...simulation.request import RunRequest
from ...simulation.run import start_run
from ...solver.sizing import sized_model
from ...steady.solver import SteadySolver
from ..estimation.log import Log

_MODEL_FAILURES = (InputError, SimulationError, SteadyStateError)

_cached_model = functools.lru_cache(maxsize=1)(sized_model)  # all rows of a trial share a plant


class Replay:
    """The model's values for the measured outputs of a log.

    Parameters
    ----------
    log : Log
        The inputs and the measured outputs.
    variables : VariableTable
        The plant's variables.
    build : Build
        The native FMU or the Python model, which serves all trials.

    Attributes
    ----------
    failures : dict of int to str
        The rows that the last call of `outputs` could not compute, and why. A run has at most
        one, as it ends there.
    """

    def __init__(self, log: Log, variables: VariableTable, build: Build) -> None:
        self._log = log
        self._build = build
        self._output_indices = [variables.output_index(name) for name in log.outputs]
        self.failures: dict[int, str] = {}

    def outputs(self, plant: Plant, settings: dict[str, float], rows: np.ndarray) -> np.ndarray:
        """Return the model's SI values for these rows of the log, which are in rising order.

        The result has a column for each of the log's outputs, and NaN where the model fails.
        `settings` hold where the log has no column.
        """
        self.failures = {}
        table = np.full(self._log.measured.shape, np.nan)
        if self._log.time is None:
            self._fill_from_steady_states(table, plant, settings, rows)
        else:
            self._fill_from_run(table, plant, settings, last_row=rows[-1])
        return table[rows]

    def _fill_from_steady_states(
        self, table: np.ndarray, plant: Plant, settings: dict[str, float], rows: np.ndarray
    ) -> None:
        for row in rows.tolist():
            try:
                all_outputs = self._steady_outputs(plant, settings | self._log.inputs_at(row))
            except _MODEL_FAILURES as error:
                self.failures[row] = str(error)
            else:
                table[row] = all_outputs[self._output_indices]

    def _steady_outputs(self, plant: Plant, settings: dict[str, float]) -> np.ndarray:
        """Return all outputs of the plant at its steady state for these settings."""
        if self._build.is_native:
            return self._build.start(plant, **settings).outputs
        model = _cached_model(plant)
        settings = model.variables.updated(model.variables.start_values(), settings)
        return outputs(model, SteadySolver(model).solve(settings).snapshot)

    def _fill_from_run(
        self, table: np.ndarray, plant: Plant, settings: dict[str, float], last_row: int
    ) -> None:
        """Run the plant through the log, no further than is needed to fill in `last_row`."""
        assert self._log.schedule and self._log.time is not None
        request = RunRequest(plant, LogExperiment(self._log.schedule), settings)
        # The run has one row for each distinct time, which the log may repeat.
        _, coming_repeats = np.unique(self._log.time, return_counts=True)
        filled = 0
        try:
            with start_run(request, study_build=self._build) as run:
                names = ["time", *(variable.name for variable in run.variables.columns)]
                columns = [names.index(name) for name in self._log.outputs]
                for block in run.blocks():
                    repeats = coming_repeats[: len(block.rows)]
                    coming_repeats = coming_repeats[len(block.rows) :]
                    values = np.repeat(block.rows[:, columns], repeats, axis=0)
                    table[filled : filled + len(values)] = values
                    filled += len(values)
                    if filled > last_row:
                        break
        except _MODEL_FAILURES as error:
            self.failures[filled] = str(error)
