"""What scripts and notebooks gain from the layers above: values with units, tables and plots.

An FMU carries this file, but never makes the calls that import those layers.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar, cast

from .quantities import Quantity

_NUMBERS = {float, int}  # which an FMU passes at every step, so they are told at once
Function = TypeVar("Function", bound=Callable[..., Any])


def accepts_units(*by_name: str, **quantities: Quantity) -> Callable[[Function], Function]:
    """Lets a function of a plant take `"99 degC"` for a number.

    That holds for the arguments with these `quantities`, for the items of the mappings `by_name`,
    and for further keywords.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def converting(*arguments: Any, **keywords: Any) -> Any:
            values = (*arguments[1:], *keywords.values())
            if _NUMBERS.issuperset(map(type, values)) or not any(map(has_text, values)):
                return function(*arguments, **keywords)
            call = signature.bind(*arguments, **keywords)
            _above("files.plant.arguments").convert(call, by_name, quantities)
            return function(*call.args, **call.kwargs)

        return cast(Function, converting)

    return decorate


def has_text(value: object) -> bool:
    if isinstance(value, dict | list | tuple):
        return any(map(has_text, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str)


class HtmlTableMixin:
    def _repr_html_(self) -> str:
        return str(_above("report.notebook").table_of(self))


class PlotMixin(HtmlTableMixin):
    def plot(self, *names: str) -> Any:
        """A Plotly figure with the plots of its page, or with those of the variables `names`."""
        return _above("report.notebook").figure_of(self, names)


def _above(module: str) -> Any:
    return import_module(f"..{module}", __package__)
