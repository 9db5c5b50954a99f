"""A plant at rest, at given inputs or at those that meet a specification."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from operator import attrgetter

import numpy as np

from ..model.equations import Model
from ..model.limits import status
from ..model.outputs import readings
from ..plant.errors import InputError, SteadyStateError
from ..plant.interactive import taking_units
from ..plant.parameters import design_parameters, with_parameters
from ..plant.plant import Plant
from ..simulation.results import SteadyState
from .methods import check_method
from .solver import SteadySolver


@taking_units("fix")
def steady_state(
    plant: Plant,
    *,
    method: str = "stagewise",
    fix: Mapping[str, float] | None = None,
    free: Sequence[str] = (),
    **inputs: float,
) -> SteadyState:
    """The plant at rest. `inputs` replace the plant's own, in SI units.

    `fix` gives outputs their values, and `free` names as many inputs, fouling parameters or
    design keys, such as `recovery.area`, to be found.
    The search starts from the values that these would otherwise have.
    """
    model = Model(plant)
    check_method(method, plant)
    settings = model.variables.updated(model.variables.start_values(), inputs)
    if not fix and not free:
        return _solved(model, method, settings)
    from .specification import Specification  # loads scipy.optimize

    free = [free] if isinstance(free, str) else free
    design = {name: v for name, v in design_parameters(plant).items() if name in free}

    def solve(values: dict[str, float]) -> SteadyState:
        keys = {name: values[name] for name in design}
        own = {name: values[name] for name in settings}
        return _solved(Model(_redesigned(plant, keys)) if keys else model, method, own, keys)

    starts = settings | {name: variable.start or 0.0 for name, variable in design.items()}
    known = design_parameters(plant) | model.variables.by_name
    return Specification(model.variables, known, starts, fix or {}, free, solve).met()


def plant_from_steady_state(state: SteadyState) -> Plant:
    """The plant whose own inputs and sizes are those of a steady state, with whole tubes."""
    plant, names = state.model.plant, state.model.variables.start_values()
    counts = {f"{name}.tubes": np.rint(bundle.tubes) for name, bundle in plant.bundles.items()}
    whole = plant.with_values({name: count.astype(int).tolist() for name, count in counts.items()})
    changed = {name: state[name] for name, start in names.items() if state[name] != start}
    return whole.with_settings(changed)


def _solved(
    model: Model, method: str, settings: dict[str, float], keys: Mapping[str, float] | None = None
) -> SteadyState:
    now, iterations, residual = SteadySolver(model).solve(settings, method)
    seen, names = readings(model, now), (variable.name for variable in model.variables.outputs)
    values = dict(zip(names, seen.vector(model.variables).tolist(), strict=True))
    values = {**settings, **values, "status": status(now, seen), **(keys or {})}
    return SteadyState(values, method, iterations, residual, model, now)


def _redesigned(plant: Plant, keys: dict[str, float]) -> Plant:
    """Sized anew, as with `--set`. A count of tubes need not be whole."""
    counts = {name: value for name, value in keys.items() if name.endswith(".tubes")}
    changed = with_parameters(plant.sized(), keys)
    try:
        plant = plant.with_values(
            {name: attrgetter(name)(changed) for name in keys.keys() - counts}
        )
        return with_parameters(plant.sized(), counts)
    except InputError as error:  # such as a bore wider than its tube
        raise SteadyStateError(str(error)) from None
