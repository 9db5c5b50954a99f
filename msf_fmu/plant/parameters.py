"""The design values that a host may change before a run, as fixed parameters of the FMU."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any

import numpy as np

from . import quantities as q
from .errors import InputError, suggestion
from .keys import Key, keys_of
from .plant import BORE_PROBLEM, Plant, shares
from .schema import TABLES, Bundle
from .variables import Variable

# A key's value reference is this plus its place in its class, so new keys go last there.
_FIRST_REFERENCE = {
    "heater": 4000,
    "recovery": 4100,
    "rejection": 4200,
    "controller": 4300,
    "pumps": 4400,
    "shell": 4500,
}
_ROOM_FOR_A_BUNDLE = 50  # a section's own keys follow it
_NOT_PARAMETERS = ("fouling", "stages")
_OF_THE_COOLING_LINE = ("intake_pressure", "reject_pressure", "design_cooling_flow")


@functools.lru_cache(maxsize=32)
def design_parameters(plant: Plant) -> dict[str, Variable]:
    """By dotted name. For a list the parameter is the mean, and the stages keep their shares."""
    plant, found = plant.sized(), {}
    for name, key, reference in _candidates(plant):
        if (value := attrgetter(name)(plant)) is None:
            continue
        start, parts, quantity = _mean(value), shares(value), key.quantity or q.RATIO
        low, high = key.minimum / float(parts.min()), key.maximum / float(parts.max())
        meaning = key.description.partition("; else")[0].partition(". Else")[0]
        limits = Key(meaning, quantity, min(low, start), max(high, start))
        nominal = float(f"{start or high / 100:.1g}")
        found[name] = Variable(
            *(name, "parameter", meaning, quantity, nominal, start, limits),
            reference=reference,
            is_fixed=True,
        )
    return found


def _candidates(plant: Plant) -> Iterator[tuple[str, Key, int]]:
    unused = _NOT_PARAMETERS + (_OF_THE_COOLING_LINE if plant.once_through else ())
    unused += ("loss_share",) if plant.shell.whole_loss is None else ()
    for table, first in _FIRST_REFERENCE.items():
        kind = TABLES[table]
        shared = len(keys_of(Bundle)) if issubclass(kind, Bundle) else np.inf
        for place, (name, key) in enumerate(keys_of(kind).items()):
            if getattr(plant, table) and plant.uses(name) and name not in unused:
                own = place if place < shared else _ROOM_FOR_A_BUNDLE + place - int(shared)
                yield f"{table}.{name}", key, first + own


def is_built_in(name: str) -> bool:
    """Whether a key, such as `options.heater`, takes a new build to change."""
    return name.startswith(("options.", "gases.")) or name.endswith(".stages")


def with_parameters(plant: Plant, values: Mapping[str, Any]) -> Plant:
    """A copy of a sized plant, unchecked: tubes need not be whole, and values may be symbols."""
    changed = copy.copy(plant)
    for name, mean in values.items():
        table, key = name.split(".")
        value, stages = mean, attrgetter(name)(plant)
        if isinstance(mean, float) and mean == _mean(stages):
            continue
        if isinstance(stages, tuple):
            value = tuple((mean * shares(stages)).tolist())
        own = dataclasses.replace(getattr(changed, table), **{key: value})
        object.__setattr__(changed, table, own)
    return changed


def check_parameters(plant: Plant, values: Mapping[str, float]) -> None:
    known = design_parameters(plant)
    for name, value in values.items():
        if name not in known:
            raise InputError(f"This plant has no parameter {name}. {suggestion(name, known)}")
        if (limits := known[name].limits) and (problem := limits.problem(name, value)):
            raise InputError(problem)
    every = {name: variable.start or 0.0 for name, variable in known.items()} | dict(values)
    for table, widest in widest_bores(plant).items():
        if every[f"{table}.inner_diameter"] >= widest * every[f"{table}.outer_diameter"]:
            raise InputError(BORE_PROBLEM.format(table))


def widest_bores(plant: Plant) -> dict[str, float]:
    """The share of the mean outer diameter at which the mean bore leaves some tube no wall."""
    return {
        table: float(np.min(shares(bundle.outer_diameter) / shares(bundle.inner_diameter)))
        for table, bundle in plant.bundles.items()
    }


def parameters_for(built: Plant, wanted: Plant) -> dict[str, float] | None:
    """Those that make an FMU of one sized plant run as another, but for its settings; or None."""

    def form(plant: Plant) -> list[Any]:
        names = [name for name, *_ in _candidates(plant) if attrgetter(name)(plant) is not None]
        return [names, plant.options, plant.gases, [s.stages for s in plant.sections.values()]]

    if form(built) != form(wanted):
        return None
    names = list(design_parameters(built))
    for name in [*names, *(f"{table}.tunable_fouling" for table in built.bundles)]:
        ours, theirs = attrgetter(name)(built), attrgetter(name)(wanted)
        is_list = isinstance(ours, tuple) or isinstance(theirs, tuple)
        if is_list and not np.allclose(shares(ours), shares(theirs), rtol=1e-12, atol=0.0):
            return None
    return {name: _mean(attrgetter(name)(wanted)) for name in names}


def _mean(value: Any) -> float:
    return float(np.mean(value) if isinstance(value, tuple) else value)


needs_new_build = is_built_in
