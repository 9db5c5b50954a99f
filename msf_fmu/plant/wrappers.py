"""The released methods of plants and results whose work is done in the packages above this one.

Sizing a plant needs the solver, reading `"99 degC"` needs the unit parser, and tables and plots
need the reports. This is the only module that imports upward. It does so inside its functions,
each of which only passes its arguments on.

A PythonFMU build carries this file, and may find its folder deleted after it is loaded. That is
safe: it imports the model as it loads, sizes by `solver.sizing`, and passes no text for a number.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, Self, TypeVar, cast

from .quantities import Quantity

Function = TypeVar("Function", bound=Callable[..., Any])

_PLAIN_NUMBERS = {float, int}


def accepts_units(*mappings: str, **quantities: Quantity) -> Callable[[Function], Function]:
    """Return a decorator that lets a function take text such as `"99 degC"` for an SI number.

    The function's first argument must be a plant, or an object that has one. Arguments that it
    collects by `**` are always converted, each as the plant's variable or key of that name.

    Parameters
    ----------
    *mappings : str
        The arguments that are mappings from the names of such variables or keys to values.
    **quantities : Quantity
        The arguments that are single values, each with its quantity.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def converting(*arguments: Any, **keywords: Any) -> Any:
            values = (*arguments[1:], *keywords.values())
            # An FMU passes plain numbers at every step, so that test comes first.
            if _PLAIN_NUMBERS.issuperset(map(type, values)) or not has_text(values):
                return function(*arguments, **keywords)
            from ..files.plant.arguments import convert

            call = signature.bind(*arguments, **keywords)
            convert(call, mappings, quantities)
            return function(*call.args, **call.kwargs)

        return cast(Function, converting)

    return decorate


def has_text(value: object) -> bool:
    """Return whether a value is a string, or a list, tuple or dict with one among its values."""
    if isinstance(value, dict):
        return any(map(has_text, value.values()))
    if isinstance(value, list | tuple):
        return any(map(has_text, value))
    return isinstance(value, str)


@functools.cache
def load_parts() -> None:
    """Import the model, whose parts register their own choices and keys, before a plant is made."""
    from ..model import assembly  # noqa: F401


class SizingMixin:
    """The methods of `Plant` that size it, which takes a solution of its model."""

    def sized(self) -> Self:
        """Return the plant with every value that its options need and its file leaves out.

        These are the start value of the heater's input, the size of the steam valve, the gates,
        the vents, the leaks and the pumps' design flows. They are worked out from the design
        point, which is the steady state at the `[operation]` values. Given values are kept.

        Returns
        -------
        Plant
            The sized plant.

        Raises
        ------
        InputError
            If the plant has no such design point, or no gate can pass its flow.

        Examples
        --------
        >>> import msf_fmu
        >>> plant = msf_fmu.load_plant("rosso").with_values({"options.heater": "tbt-control"})
        >>> plant.operation.TBT_setpoint is None
        True
        >>> round(plant.sized().operation.TBT_setpoint, 1)
        362.5
        """
        from ..solver.sizing import sized

        return cast(Self, sized(cast(Any, self)))

    @accepts_units("settings")
    def with_settings(self, settings: dict[str, Any]) -> Self:
        """Return a what-if on this plant as built, with other inputs, parameters or hardware.

        Unlike `with_values`, it sizes the plant first. So the set point, the valve, the vents and
        the gates stay those of this plant's design point, as they do under `--set`.

        Parameters
        ----------
        settings : dict
            Values by name, such as `seawater_temperature`, `heater_fouling` or `heater.area`. Each
            is a number in SI units, text with a unit, an option's choice or a formula. One number
            for a key that has a list by stage is the mean of its section.

        Returns
        -------
        Plant
            The sized and changed plant.

        Raises
        ------
        InputError
            If a name is unknown, a value is out of range, or the plant cannot be sized.

        Examples
        --------
        >>> import msf_fmu
        >>> winter = msf_fmu.load_plant("rosso").with_settings({"seawater_temperature": 293.15})
        >>> winter.operation.seawater_temperature
        293.15
        """
        from ..solver.changes import with_settings

        return cast(Self, with_settings(cast(Any, self), settings))


class HtmlTableMixin:
    """A base class for objects that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        from ..report.notebook import table_of

        return str(table_of(self))


class PlotMixin(HtmlTableMixin):
    """A base class for results that a notebook shows as a table, and that can be plotted."""

    def plot(self, *names: str) -> Any:
        """Return a figure of this result.

        Parameters
        ----------
        *names : str
            The variables to plot. With none, the figure has the plots of the result's page.

        Returns
        -------
        plotly.graph_objects.Figure
            A notebook shows it, and its `write_html` method saves it.

        Raises
        ------
        InputError
            If the result has no plot of one of the names.

        Examples
        --------
        >>> import msf_fmu
        >>> state = msf_fmu.steady_state(msf_fmu.load_plant("rosso"))
        >>> type(state.plot()).__name__
        'Figure'
        """
        from ..report.notebook import figure_of

        return figure_of(self, names)
