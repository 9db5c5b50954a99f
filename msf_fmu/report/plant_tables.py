"""Tables of a plant's data, for any report."""

from __future__ import annotations

from typing import Any

from ..model.keys import Key, keys_of
from ..model.plant import TABLES, Plant
from . import display, page


def plant_tables(plant: Plant) -> list[page.Html]:
    """The tube bundles side by side, then each other table of the plant file."""
    others = {name: getattr(plant, name) for name in TABLES if name not in plant.bundles}
    return [
        _side_by_side(plant.bundles),
        *(
            page.details(name.capitalize(), _side_by_side({name: table}))
            for name, table in others.items()
            if table is not None
        ),
    ]


def _side_by_side(tables: dict[str, Any]) -> page.Html:
    keys = {name: key for table in tables.values() for name, key in keys_of(table).items()}
    rows = []
    for name, key in keys.items():
        cells = [_cell(key, getattr(table, name, None)) for table in tables.values()]
        if any(cells):
            unit = display.unit(key.quantity) if key.quantity else ""
            rows.append([page.tag("code", name), *cells, unit, key.description])
    return page.table(["Key", *tables, "Unit", "Meaning"], rows, range(1, len(tables) + 1))


def _cell(key: Key, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, tuple | list):
        return page.tag("span", ", ".join(_cell(key, item) for item in value), class_="list")
    if key.choices:
        return str(value)
    return display.shown(key.quantity, value, 6) if key.quantity else display.number(value, 7)
