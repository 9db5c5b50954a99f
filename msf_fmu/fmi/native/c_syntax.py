"""Writes Python values as C literals, macros and constant arrays."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping

# A number, a text, or the fields of a struct by name.
CValue = float | str | Mapping[str, float | str]

_INTEGER_TYPES = ("int", "short", "char")
_INTEGERS_PER_LINE = 12


def literal(value: CValue) -> str:
    """Return the C literal for a value. A float is written so that it reads back exactly."""
    if isinstance(value, Mapping):
        fields = [f".{name} = {literal(field)}" for name, field in value.items()]
        return "{" + ", ".join(fields) + "}"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)  # C escapes quotes as JSON does
    if isinstance(value, float):
        return repr(float(value))
    return str(int(value))


def macro_definitions(macros: Mapping[str, float | str]) -> str:
    """Return a `#define` line for each name and value."""
    return "".join(f"#define {name} {literal(value)}\n" for name, value in macros.items())


def constant_array(c_type: str, name: str, values: Iterable[CValue], comment: str) -> str:
    """Return the definition of a `static const` array of this element type, below a comment."""
    literals = [literal(value) for value in values]
    per_line = _INTEGERS_PER_LINE if c_type in _INTEGER_TYPES else 1
    lines = [f"/* {comment} */", f"static const {c_type} {name}[] = {{"]
    for first in range(0, len(literals), per_line):
        lines.append("    " + ", ".join(literals[first : first + per_line]) + ",")
    lines.append("};")
    return "\n".join(lines) + "\n"
