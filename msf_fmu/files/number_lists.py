"""Converts long lists of numbers to and from text, at speed.

orjson does this several times as fast as Python. It is optional, because it has no wheel for some
versions of Python and would then need a Rust compiler. The results are the same without it.
"""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

try:
    import orjson
except ImportError:
    orjson = None  # type: ignore[assignment]

# Python writes 1.5e-05 and 1.5e-06, where orjson writes 0.000015 and 1.5e-6.
_FIFTH_DECIMAL = re.compile(r"(\d)\.?(\d*)e-05")


def format_floats(values: np.ndarray) -> bytes:
    """Return a 1-D array of finite floats as a JSON list, in the shortest forms that read back."""
    if orjson is not None:
        return orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)
    cells = list(map(repr, values.tolist()))
    for index in np.flatnonzero((np.abs(values) < 1e-4) & (values != 0)).tolist():
        cells[index] = _FIFTH_DECIMAL.sub(r"0.0000\1\2", cells[index]).replace("e-0", "e-")
    return f"[{','.join(cells)}]".encode()


def parse_floats(text: str) -> np.ndarray:
    """Parse numbers that are joined by tabs. Raise ValueError if a cell is not a number."""
    if orjson is not None:
        with suppress(ValueError):  # JSON does not accept `+1`, `01` or `.5`
            return np.array(orjson.loads("[" + text.replace("\t", ",") + "]"), float)
    return np.fromiter(map(float, text.split("\t")), float)
