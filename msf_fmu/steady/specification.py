"""Finds the inputs at which chosen outputs take given values, with any of the methods."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real

import numpy as np
from scipy.optimize import least_squares

from ..plant.errors import InputError, SteadyStateError, suggestion
from ..plant.quantities import TEMPERATURE
from ..plant.variables import Variable, VariableTable
from ..simulation.results import SteadyState
from .differences import FIRST_ORDER, SECOND_ORDER, one_sided_jacobian
from .targets import fixable_output, value_of

# Inputs and misses are measured in their own size, and temperatures in this span.
_TEMPERATURE_SPAN = 50.0  # K
_TOLERANCE = 1e-7
_NUDGE = 1e-4
_LEAST_SENSITIVITY = 1e-4  # below it, a change of an input by its own size hardly shows
_MAX_TRIALS = 40
_STARTS = (0.0, -0.5, 0.5)  # a search that ends in a hollow is tried again from either side


class Specification:
    """A point is each freed input's distance from its starting value, over its size.

    A freed make-up is measured as its share of the intake, so that every limit is a plain bound.
    """

    def __init__(
        self,
        variables: VariableTable,
        known: Mapping[str, Variable],
        settings: dict[str, float],
        fix: Mapping[str, float],
        free: Sequence[str],
        solve: Callable[[dict[str, float]], SteadyState],
    ) -> None:
        self._free = list(free)
        self._fixed = [fixable_output(variables, name) for name in fix]
        _check(fix, self._free, [name for name, variable in known.items() if variable.limits])
        self._known, self._settings, self._solve = known, settings, solve
        self._targets = np.array(list(fix.values()), dtype=float)
        self._target_sizes = np.array([_size(v, fix[v.name]) for v in self._fixed])
        self._origin, self._sizes, *limits = np.array([self._axis(n) for n in self._free]).T
        self._limits = limits
        self._low, self._high = ((limit - self._origin) / self._sizes for limit in limits)
        self._misses: dict[bytes, np.ndarray] = {}

    def met(self) -> SteadyState:
        """The steady state that meets the specification."""
        starts = (np.clip(shift, self._low, self._high) for shift in _STARTS)
        ends = []
        for start in filter(lambda point: np.isfinite(self._miss(point)).all(), starts):
            end = self._search(start)
            if np.abs(self._miss(end)).max() < _TOLERANCE:
                if self._singular(end):
                    raise self._undetermined()
                return self._solve(self._settings_at(end))
            ends.append((start, end))
        if not ends:
            raise self._no_start()
        if all(self._singular(start) for start, _ in ends):
            raise self._undetermined()
        raise self._unreachable(min((end for _, end in ends), key=self._distance))

    def _axis(self, name: str) -> tuple[float, float, float, float]:
        """A freed input's starting value, size, and lower and upper limits."""
        variable, value = self._known[name], self._settings[name]
        assert variable.limits is not None
        low, high = variable.limits.minimum, variable.limits.maximum
        if name == "makeup_flow":
            return value / (self._settings["seawater_flow"] or 1.0), 0.5, 0.0, 1.0
        if name == "seawater_flow" and "makeup_flow" not in self._free:
            low = self._settings.get("makeup_flow", low)
        return value, _size(variable, max(value, variable.nominal)), low, high

    def _settings_at(self, point: np.ndarray) -> dict[str, float]:
        values = np.clip(self._origin + point * self._sizes, *self._limits)
        settings = self._settings | dict(zip(self._free, values.tolist(), strict=True))
        if "makeup_flow" in self._free:
            settings["makeup_flow"] *= settings["seawater_flow"]
        return settings

    def _miss(self, point: np.ndarray) -> np.ndarray:
        """NaN where there is no steady state, which makes the search step back."""
        key = point.tobytes()
        if key not in self._misses:
            try:
                state = self._solve(self._settings_at(point))
                values = [value_of(state, variable.name) for variable in self._fixed]
            except SteadyStateError:
                values = [math.nan] * len(self._fixed)
            self._misses[key] = (values - self._targets) / self._target_sizes
        return self._misses[key]

    def _distance(self, point: np.ndarray) -> float:
        return float(np.linalg.norm(self._miss(point)))

    def _slopes(self, point: np.ndarray, weights: Sequence[float] = FIRST_ORDER) -> np.ndarray:
        return one_sided_jacobian(self._miss, point, (self._low, self._high), _NUDGE, weights)

    def _search(self, start: np.ndarray) -> np.ndarray:
        def miss(point: np.ndarray) -> np.ndarray:
            """Zero once the method's own noise is all that is left, which ends the search."""
            values = self._miss(point)
            return 0.0 * values if np.abs(values).max() < 0.1 * _TOLERANCE else values.copy()

        with np.errstate(all="ignore"):
            return least_squares(
                miss,
                start,
                self._slopes,
                (self._low, self._high),
                method="dogbox",
                ftol=1e-7,
                gtol=1e-15,
                max_nfev=_MAX_TRIALS,
            ).x

    def _singular(self, point: np.ndarray) -> bool:
        # Second order, or the error of the differences would hide a dependence among the outputs.
        slopes = self._slopes(point, SECOND_ORDER)
        return bool(np.linalg.svd(slopes, compute_uv=False)[-1] < _LEAST_SENSITIVITY)

    def _undetermined(self) -> InputError:
        return InputError(
            f"Fixing {', '.join(v.name for v in self._fixed)} cannot determine "
            f"{', '.join(self._free)}: a fixed output follows from the others, or hardly "
            "depends on what is freed. Fix other outputs, or free other inputs."
        )

    def _no_start(self) -> SteadyStateError:
        cause = "The fixed outputs are not finite."
        try:
            self._solve(self._settings)
        except SteadyStateError as error:
            cause = str(error)
        return SteadyStateError(
            f"The search cannot start. {cause} Set other starting values for "
            f"{', '.join(self._free)}."
        )

    def _unreachable(self, point: np.ndarray) -> SteadyStateError:
        nearest = self._solve(self._settings_at(point))
        reached = [value_of(nearest, variable.name) for variable in self._fixed]
        freed = [self._known[name] for name in self._free]
        return SteadyStateError(
            f"{_listed(self._fixed, self._targets.tolist())} cannot be reached. "
            f"The nearest reachable is {_listed(self._fixed, reached)}, "
            f"at {_listed(freed, [nearest[name] for name in self._free])}."
        )


def _check(fix: Mapping[str, float], free: list[str], known: list[str]) -> None:
    for name, value in fix.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < 1e30:
            raise InputError(f"{name} must be fixed at a number below 1e30, not {value!r}.")
    for name in free:
        if name not in known:
            remedy = suggestion(str(name), known)
            raise InputError(f"This plant has no input {name} to free. {remedy}")
        if free.count(name) > 1:
            raise InputError(f"{name} is freed twice. Free a different input for each output.")
    if len(fix) != len(free):
        raise InputError(
            f"Free one input for each fixed output: there are {len(fix)} fixed "
            f"and {len(free)} freed."
        )


def _size(variable: Variable, value: float) -> float:
    if variable.quantity == TEMPERATURE:
        return _TEMPERATURE_SPAN
    # Within reason, or a wild target would hide how its output responds.
    return min(max(abs(value), 0.01 * variable.nominal), 100.0 * variable.nominal)


def _listed(variables: list[Variable], values: list[float]) -> str:
    pairs = zip(variables, values, strict=True)
    return ", ".join(f"{v.name} = {v.quantity.format(value)}" for v, value in pairs)
