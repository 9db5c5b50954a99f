"""What a specification may fix: any real output, and Ben Ali and Kairouani's ratio."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..plant.errors import InputError, suggestion
from ..plant.variables import Variable, VariableTable

REJECT_TO_RECYCLE = Variable(
    "reject_to_recycle", "output", "reject_flow over recycle_flow, which excludes the make-up"
)


def fixable_output(variables: VariableTable, name: str) -> Variable:
    """The output called `name`. Raises InputError if it cannot be fixed."""
    known = {variable.name: variable for variable in variables.outputs}
    if "makeup_flow" in variables.by_name:
        known[REJECT_TO_RECYCLE.name] = REJECT_TO_RECYCLE
    elif name == REJECT_TO_RECYCLE.name:
        raise InputError(f"A once-through plant has no {name}. Fix another output.")
    if name in known:
        return known[name]
    if name in variables.start_values():
        raise InputError(f"{name} is an input, so it cannot be fixed. Set it instead.")
    raise InputError(f"There is no output {name} to fix. {suggestion(str(name), known)}")


def value_of(state: Mapping[str, float], name: str) -> float:
    if name != REJECT_TO_RECYCLE.name:
        return state[name]
    recycle = state.get("recycle_flow", state["heater_flow"] - state["makeup_flow"])
    return state["reject_flow"] / recycle if recycle > 0 else math.inf


fixable = fixable_output  # TRANSITIONAL: fixable -> fixable_output
