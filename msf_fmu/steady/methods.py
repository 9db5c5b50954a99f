"""The one entry point to the steady-state methods."""

from __future__ import annotations

from collections.abc import Callable

from ..model.equations import Model
from ..model.errors import InputError, suggestion
from ..model.outputs import outputs, status
from ..model.plant import Plant
from ..model.results import SteadyState
from ..model.startup import Solution, solve_stagewise

METHODS: dict[str, Callable[[Model, dict[str, float]], Solution]] = {
    "stagewise": solve_stagewise,
}


def steady_state(plant: Plant, *, method: str = "stagewise", **inputs: float) -> SteadyState:
    """The plant at rest. `inputs` replace the plant's own, in SI units."""
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. {suggestion(method, METHODS)}")
    model = Model(plant)
    settings = model.variables.updated(model.variables.start_values(), inputs)
    solution = METHODS[method](model, settings)
    now = model.evaluate(solution.state, model.settings_vector(settings))
    names = [variable.name for variable in model.variables.outputs]
    values = dict(zip(names, outputs(model, now).tolist(), strict=True))
    values = {**settings, **values, "status": status(model, now)}
    return SteadyState(values, method, solution.iterations, solution.residual)
