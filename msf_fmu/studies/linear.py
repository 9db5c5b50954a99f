"""A linear state-space model of the plant about a steady state."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.equations import Model
from ..model.outputs import outputs as output_values
from ..plant.errors import InputError, suggestion
from ..plant.interactive import taking_units
from ..plant.plant import Plant
from ..plant.status import warning_texts
from ..plant.variables import PLANT_OUTPUTS, Variable, VariableTable
from ..simulation.results import SteadyState
from ..steady import steady_state

_NUDGE = 1e-7  # of a scale; far inside the narrowest of the model's rounded corners

_log = logging.getLogger("msf_fmu")


@dataclass(frozen=True, eq=False, repr=False)
class LinearModel:
    """dx/dt = A x + B u and y = C x + D u, with time in seconds.

    u and y are SI departures from `operating_point`. x has no unit, which keeps A well scaled:
    the plant's SI state is `operating_state + state_scales * x`.
    """

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    operating_point: SteadyState
    operating_state: np.ndarray
    state_scales: np.ndarray

    def __repr__(self) -> str:
        return f"<LinearModel of {len(self.states)} states, {self.inputs} to {self.outputs}>"

    def to_scipy(self) -> Any:
        """A `scipy.signal.StateSpace`."""
        from scipy.signal import StateSpace

        return StateSpace(self.A, self.B, self.C, self.D)

    def to_control(self) -> Any:
        """A python-control system. It allows no dot in a name, so each becomes an underscore."""
        import control

        names = {
            kind: [name.replace(".", "_") for name in getattr(self, kind)]
            for kind in ("states", "inputs", "outputs")
        }
        return control.ss(self.A, self.B, self.C, self.D, **names)


@taking_units()
def linearize(
    plant: Plant,
    *,
    inputs: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    **settings: float,
) -> LinearModel:
    """The plant's response to small changes about its steady state at `settings`, in SI units.

    `inputs` default to all of the plant's, and may name fouling parameters too. `outputs`
    default to those of the whole plant from `TBT` to `reject_temperature`, and may name any other.
    """
    table = VariableTable(plant)
    columns = _places("input", plant.input_names if inputs is None else inputs, table.settings)
    usual = [name for name, output in PLANT_OUTPUTS.items() if not output.reference]
    rows = _places("output", usual if outputs is None else outputs, table.outputs)
    settings = table.updated(table.start_values(), settings)
    operating_point = steady_state(plant, method="stagewise", fix=None, free=(), **settings)
    for text in warning_texts(int(operating_point["status"])):
        _log.warning("At the operating point: %s", text)

    model, state = operating_point.model, operating_point.snapshot.state
    scales = model.layout.scales
    rates, values = _slopes(model, state, model.settings_vector(settings))
    rates, values = rates / scales[:, None], values[rows]
    return LinearModel(
        A=rates[:, : state.size] * scales,
        B=rates[:, state.size :][:, columns],
        C=values[:, : state.size] * scales,
        D=values[:, state.size :][:, columns],
        states=tuple(variable.name for variable in model.layout.states),
        inputs=tuple(table.settings[column].name for column in columns),
        outputs=tuple(table.outputs[row].name for row in rows),
        operating_point=operating_point,
        operating_state=state,
        state_scales=scales,
    )


def _slopes(model: Model, state: np.ndarray, settings: np.ndarray) -> list[np.ndarray]:
    """Central differences of the rates and of the outputs, by each state and then each setting."""
    point = np.concatenate((state, settings))[:, None]
    nudges = _NUDGE * np.append(model.layout.scales, [v.nominal for v in model.variables.settings])
    above, below = (
        model.evaluate(*np.split(point + sign * np.diag(nudges), [state.size])) for sign in (1, -1)
    )
    changes = above.rates - below.rates, output_values(model, above) - output_values(model, below)
    return [change / (2.0 * nudges) for change in changes]


def _places(kind: str, names: Sequence[str], variables: list[Variable]) -> list[int]:
    names = [names] if isinstance(names, str) else list(names)
    known = [variable.name for variable in variables]
    if not names:
        raise InputError(f"A linear model needs an {kind}. Name one, or leave {kind}s out.")
    for name in names:
        if name not in known:
            raise InputError(f"This plant has no {kind} {name}. {suggestion(str(name), known)}")
        if names.count(name) > 1:
            raise InputError(f"The {kind} {name} is named twice. Name it once.")
    return [known.index(name) for name in names]
