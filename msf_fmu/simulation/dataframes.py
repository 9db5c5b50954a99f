"""Results as pandas tables. pandas is optional, so it loads only here."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from importlib import import_module
from typing import Any, NoReturn

from ..plant.errors import MsfError


class Tabular:
    """A mapping that pandas and NumPy would otherwise take for the list of its names."""

    def __array__(self, *arguments: object, **keywords: object) -> NoReturn:
        remedy = "to_dataframe()" if hasattr(self, "to_dataframe") else "its fields"
        raise TypeError(f"A {type(self).__name__} is no array. Use {remedy}, or dict(result).")


def frame_of(
    columns: Mapping[str, Any], time: Any = None, start: datetime.datetime | None = None
) -> Any:
    """Indexed by `time`, if given: as dates where there is a `start`, and else in s."""
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise MsfError("to_dataframe() needs pandas: pip install pandas.") from None
    if time is not None and start is not None:
        time = pandas.Timestamp(start) + pandas.to_timedelta(time, unit="s").round("us")
    return pandas.DataFrame(columns, None if time is None else pandas.Index(time, name="time"))
