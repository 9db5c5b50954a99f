"""Record which correlations are called while the plant's equations run on CasADi symbols.

A *correlation* is a function of the `physics` package, such as a density. CasADi keeps only the
arithmetic, as a graph of scalar *nodes*. The record tells which nodes are the results of calls, so
that the Modelica export can print a call in place of its arithmetic. Each correlation reports its
calls to the function in the context variable `LISTENER`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import casadi
import numpy as np

from ...physics.correlation import LISTENER

Node: TypeAlias = Any  # one scalar of a CasADi expression, a casadi.SX


class Correlation(NamedTuple):
    """A function of `physics`. If it returns a named tuple, `field` selects one of its values."""

    function: Callable[..., Any]
    field: str | None


class Call(NamedTuple):
    """One call of a correlation on scalars."""

    correlation: Correlation
    arguments: list[Node]
    result: Node  # this keeps the node alive, since its hash is its address


class ReplaceableCall(NamedTuple):
    """One call of a model's ``replaceable function``, with a scalar for each input by name."""

    function_name: str
    inputs: dict[str, Node]

    @property
    def arguments(self) -> list[Node]:
        """The inputs without their names."""
        return list(self.inputs.values())


def to_nodes(values: Any) -> list[Node]:
    """Flatten a scalar or an array, of symbols or numbers, to a list of CasADi nodes."""
    return [casadi.SX(item) for item in np.asarray(values, dtype=object).flat]


def is_symbolic(value: Any) -> bool:
    """Return whether a value is a CasADi expression, or an array of objects that may hold them."""
    return isinstance(value, casadi.SX) or (isinstance(value, np.ndarray) and value.dtype == object)


@contextmanager
def record_calls() -> Iterator[dict[int, Call]]:
    """Yield a dictionary that gathers the calls made in the block, by the hash of each result."""
    calls: dict[int, Call] = {}

    def listener(function: Callable[..., Any], arguments: list[Any], result: Any) -> None:
        is_named_tuple = hasattr(result, "_asdict")
        results_by_field = result._asdict() if is_named_tuple else {None: result}
        for field, values in results_by_field.items():
            if is_symbolic(values):
                _add_scalar_calls(calls, Correlation(function, field), arguments, values)

    token = LISTENER.set(listener)
    try:
        yield calls
    finally:
        LISTENER.reset(token)


def _add_scalar_calls(
    calls: dict[int, Call], correlation: Correlation, arguments: list[Any], results: Any
) -> None:
    """Record a call on arrays as one call for each element.

    A node belongs to the first call that returns it, since later calls only pass it on. Nor does a
    call count if it returns a constant, a bare symbol or one of its own arguments.
    """
    arrays = [np.asarray(value, dtype=object) for value in (results, *arguments)]
    columns = [to_nodes(array) for array in np.broadcast_arrays(*arrays)]
    for result, *scalar_arguments in zip(*columns, strict=True):
        key = result.element_hash()
        is_an_argument = any(key == argument.element_hash() for argument in scalar_arguments)
        if not result.is_leaf() and not is_an_argument:
            calls.setdefault(key, Call(correlation, scalar_arguments, result))
