"""`msf new`"""

from __future__ import annotations

import dataclasses
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..plant.errors import InputError
from ..writing import guard, write_file
from . import terminal

if TYPE_CHECKING:
    from ..plant.plant import Plant

_INTRODUCTION = """\
# Write each value with its unit. Optional keys are commented out, at their defaults.
# A mark such as "published" describes the copied value: change the mark with the value.
"""


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The plant file to write.")],
    like: Annotated[
        str, typer.Option(metavar="PLANT", help="A name from `msf plants`, or a plant file.")
    ] = "rosso",
) -> None:
    """Start a commented plant file. An existing file is never replaced."""
    if file.name and not file.suffix and not file.is_dir():
        file = file.with_suffix(".toml")
    name = file.stem.encode(errors="replace").decode()  # a file's name need not be UTF-8
    if os.path.lexists(file):
        raise InputError(f"{file} exists already. Choose another name, or remove it.")
    guard({file: None})
    write_file(file, _plant_file(like, name))
    terminal.print_result(f"Wrote {file}. Edit it, then give it to msf steady or msf simulate.")


def _plant_file(like: str, name: str) -> str:
    import tomlkit

    from ..files.plant.fitted import unmarked
    from ..files.plant.reader import plant_text, read_plant
    from ..plant.schema import TABLES

    plant, _ = read_plant(like)
    document: Any = tomlkit.parse(unmarked(plant_text(like)).replace(_INTRODUCTION, ""))
    document["name"] = name
    document["source"] = f"Started from {plant.name}" + (plant.source and f": {plant.source}")
    absent = [table for table in TABLES if table not in document and getattr(plant, table)]
    text = tomlkit.dumps(document) + "".join(f"\n[{table}]\n" for table in absent)

    parts = []
    for part in re.split(r"(?m)^(?=[ \t]*\[\w+\])", text):
        header = re.match(r"\s*\[(\w+)\]", part)
        optional = _optional_lines(plant, header[1], part) if header and header[1] in TABLES else []
        parts.append("\n".join([part.rstrip(), *optional]))
    return _INTRODUCTION + "\n\n".join(parts) + "\n"


def _optional_lines(plant: Plant, table: str, text: str) -> list[str]:
    """A commented line for each key of `table` that its `text` does not mention."""
    lines = []
    for field in dataclasses.fields(getattr(plant, table)):
        key, default = field.metadata["key"], field.default
        mentioned = re.search(rf"(?m)^[#\s\"']*{field.name}[\"']?\s*=", text)
        if mentioned or (table == "operation" and field.name not in plant.input_names):
            continue
        remark = key.description + (f": {', '.join(key.choices)}" if key.choices else "")
        if default is None:
            value = f'"... {key.quantity.display_unit}"' if key.quantity else "..."
            remark += "; no default"
        elif key.choices:
            value = f'"{default}"'
        elif key.quantity is None or key.quantity.unit == "1":
            value = f"{default:g}"
        else:
            value = f'"{key.quantity.format(default, digits=12)}"'
        lines.append(f"{f'# {field.name} = {value}':<35}  # {remark}")
    return lines
