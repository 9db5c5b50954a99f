"""A decorator that marks a function as a correlation, which an export keeps as a named function.

The Modelica export traces the plant equations on symbols. A trace alone would flatten every call
into one expression, so the export sets `LISTENER` to learn which correlations were called.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# A listener is called with the undecorated function, its positional arguments and its result.
Listener = Callable[[Any, Any, Any], None]

LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


def correlation(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Wrap `function` so that it reports each call to the listener, while one is set.

    The function must take real numbers, and work on arrays element by element. A call with keyword
    arguments is not reported, so an export writes that call out in place.
    """

    @functools.wraps(function)
    def reporting(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        result = function(*arguments, **keywords)
        listener = LISTENER.get()
        if listener and not keywords:
            listener(function, arguments, result)
        return result

    return reporting
