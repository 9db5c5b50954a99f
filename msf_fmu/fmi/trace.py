"""Runs the plant's equations on CasADi symbols, for the native FMU and the Modelica export."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.equations import Model
from ..model.outputs import readings
from ..physics.smooth import Value
from ..plant.parameters import design_parameters, with_parameters
from ..plant.plant import Plant
from .extra import require_native_extra

require_native_extra("casadi")
import casadi  # noqa: E402


class Trace(Model):
    """The model, evaluated once on symbols: a batch of one column.

    A running total makes each stage depend on all before it, which would fill the Jacobian.
    So the totals are symbols of their own, each defined from the last by `total_definitions`.
    """

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self.state = casadi.SX.sym("state", self.layout.size)
        self.settings = casadi.SX.sym("setting", len(self.variables.settings))
        self.design_parameters = design_parameters(self.plant)
        self.parameters = casadi.SX.sym("parameter", len(self.design_parameters))
        symbols = dict(
            zip(self.design_parameters, to_batch(self.parameters.nonzeros()), strict=True)
        )
        self.redesign(with_parameters(self.plant, symbols))
        self.totals = self.total_definitions = self._total_values = casadi.SX(0, 1)
        self.layout.running_total = self._running_total
        self.snapshot = self.evaluate(
            to_batch(self.state.nonzeros()), to_batch(self.settings.nonzeros())
        )
        self.readings = readings(self, self.snapshot)
        self.outputs = self.readings.vector(self.variables)
        self.now = self.snapshot  # TRANSITIONAL: now -> snapshot
        self.design = self.design_parameters  # TRANSITIONAL: design -> design_parameters

    def _running_total(self, values: Value) -> Value:
        self.totals = casadi.SX.sym("total", len(values))
        self.total_definitions = casadi.vertcat(0, self.totals[:-1]) + to_casadi_column(values)
        self._total_values = to_casadi_column(np.cumsum(values, axis=0))
        return to_batch(self.totals.nonzeros())

    def substitute_totals(self, expression: Any) -> Any:
        """`expression` in terms of the state, the settings and the parameters alone."""
        return casadi.substitute(expression, self.totals, self._total_values)

    explicit = substitute_totals  # TRANSITIONAL: explicit -> substitute_totals


def to_casadi_column(*arrays: Value) -> Any:
    """Arrays of symbols and numbers as one CasADi column."""
    return casadi.vertcat(*(casadi.SX(item) for array in arrays for item in array.flat))


def to_batch(scalars: list[Any]) -> np.ndarray:
    """A batch of one, as the equations take it."""
    batch = np.empty((len(scalars), 1), dtype=object)
    for row, scalar in enumerate(scalars):
        batch[row, 0] = scalar
    return batch


vector = to_casadi_column  # TRANSITIONAL: vector -> to_casadi_column
column = to_batch  # TRANSITIONAL: column -> to_batch
