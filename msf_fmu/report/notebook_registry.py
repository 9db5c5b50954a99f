"""Where each study registers what a notebook shows of its result.

A study's module in `pages` decorates one function with `@notebook_tables.register` and, if the
result has plots, another with `@notebook_plots.register`. The annotation of the function's first
argument names the result's class, so that class must be imported at run time.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import singledispatch

from .page import Plot


@singledispatch
def notebook_tables(result: object) -> Sequence[str]:
    """Return the parts of a result's display in a notebook, as markup or as plain text.

    A result whose class is not registered shows its `repr`.
    """
    return [repr(result)]


@singledispatch
def notebook_plots(result: object, names: Sequence[str]) -> Mapping[str, Plot]:
    """Return the plots of a result, by name.

    `names` are the plots that the user asked for, if any. The caller picks those out, so only a
    result that makes further plots on request needs to look at them.
    """
    raise NotImplementedError(f"No plots are registered for {type(result).__name__}.")
