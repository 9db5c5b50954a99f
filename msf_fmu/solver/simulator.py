"""A plant that is stepped by hand. The PythonFMU slave is a thin shell around it."""

from __future__ import annotations

import math
from copy import deepcopy
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from ..compat.digests import is_earlier_state_of
from ..model.equations import Model, Snapshot
from ..model.limits import status
from ..model.outputs import readings
from ..plant.errors import InputError, SimulationError
from ..plant.identity import plant_stamp
from ..plant.interactive import taking_units
from ..plant.plant import Plant
from ..plant.quantities import RATIO, TIME
from .startup import checked_cold_state, solve_stagewise
from .stepper import DEFAULT_TOLERANCE, IntegratorState, StepFailure, Stepper


class Simulator:
    """Starts at the steady state of its settings, or cold. All values are SI.

    Settings are the inputs and the tunable parameters. They hold until they are set again.
    Outputs are those at the end of the last step. A call that fails changes nothing.
    """

    @taking_units(start_time=TIME, tolerance=RATIO)
    def __init__(
        self,
        plant: Plant,
        *,
        cold_start: bool = False,
        tolerance: float = DEFAULT_TOLERANCE,
        start_time: float = 0.0,
        **settings: float,
    ) -> None:
        if not 0 < tolerance < math.inf:
            raise InputError(f"tolerance = {tolerance} must be a positive number.")
        self._model = model = Model(plant)
        self._stepper = Stepper(model, tolerance)
        self.variables = model.variables
        self.time = start_time
        self._settings = self.variables.updated(self.variables.start_values(), settings)
        self._vector = model.settings_vector(self._settings)
        if cold_start:
            state = checked_cold_state(model, self._settings)
        else:
            state = solve_stagewise(model, self._settings).state
        self._progress = IntegratorState.starting_at(state, self._vector)
        self._shown: Snapshot | None = None
        self._show(self._vector)

    @property
    def settings(self) -> dict[str, float]:
        return dict(self._settings)

    def set(self, **settings: float) -> None:
        """Change inputs or tunable parameters from the next step on."""
        if not all(
            isinstance(v, float) and v == self._settings.get(n) for n, v in settings.items()
        ):
            self._change(**settings)

    @taking_units()
    def _change(self, **settings: float) -> None:
        self._settings = self.variables.updated(self._settings, settings)
        self._vector = self._model.settings_vector(self._settings)

    def step(self, duration: float) -> None:
        """Advance by `duration` seconds."""
        self.ramp(duration)

    @taking_units(duration=TIME)
    def ramp(self, duration: float, **ends: float) -> None:
        """Advance by `duration` seconds, while these settings move evenly to these values."""
        if not isinstance(duration, Real) or not 0 <= float(duration) < math.inf:
            raise InputError(f"The step, {duration} s, must be finite and not negative.")
        settings = self.variables.updated(self._settings, ends) if ends else self._settings
        to = None if settings == self._settings else self._model.settings_vector(settings)
        now = None
        try:
            if duration:
                self._progress, now = self._stepper.advance(
                    self._progress, self._vector, duration, to
                )
        except StepFailure as failure:
            raise SimulationError(failure.message(self.time)) from None
        self.time += duration
        self._settings, self._vector = settings, self._vector if to is None else to
        if now:
            self._show(self._vector, now)

    def __getitem__(self, name: str) -> float:
        if name in self._settings:
            return self._settings[name]
        if name == "status":
            return self.status
        return float(self.outputs[self.variables.output_index(name)])

    def save(self) -> dict[str, Any]:
        """Values that JSON can hold, from which `restore` replays bit for bit."""
        return {
            **deepcopy(self._stamp),
            "time": self.time,
            "tolerance": self._stepper.tolerance,
            "settings": self.settings,
            "shown_settings": self._shown_settings.tolist(),
            "progress": [np.asarray(part).tolist() for part in self._progress],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Go back to what `save` returned, on this or another simulator of the same plant.

        A state that version 0.1 saved on another kind of processor restores with a warning.
        """
        try:
            has_stamp = self._stamp.items() <= saved.items()
            if not (has_stamp or is_earlier_state_of(self._model.plant, saved)):
                raise ValueError("it is of another plant")
            time, tolerance = float(saved["time"]), float(saved["tolerance"])
            settings = self.variables.updated(self._settings, saved["settings"])
            shown, state, step_size, *anchor = (
                _like(like, values)
                for like, values in zip(
                    (self._vector, *self._progress),
                    (saved["shown_settings"], *saved["progress"]),
                    strict=True,
                )
            )
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"The saved state cannot be used: {error}.") from None
        self.time, self._stepper.tolerance = time, tolerance
        self._settings, self._vector = settings, self._model.settings_vector(settings)
        self._progress = IntegratorState(state, float(step_size), *anchor)
        self._show(shown)

    @cached_property
    def _stamp(self) -> dict[str, Any]:  # a host that rolls back saves at every step
        return plant_stamp(self._model.plant)

    def _show(self, settings: np.ndarray, now: Snapshot | None = None) -> None:
        now = now or self._model.evaluate(self._progress.state, settings)
        self._shown_settings = settings
        if now is not self._shown:  # a plant at rest keeps its snapshot
            self._shown, seen = now, readings(self._model, now)
            self._outputs, self.status = seen.vector(self.variables), status(now, seen)
        self.outputs: np.ndarray = self._outputs.copy()


def state_of(simulator: Simulator) -> np.ndarray:
    return simulator._progress.state


def _like(template: Any, values: Any) -> np.ndarray:
    array = np.array(values, dtype=float)
    if array.shape != np.shape(template) or not np.isfinite(array).all():
        raise ValueError("it is damaged")
    return array
