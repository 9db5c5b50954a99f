"""The part of a page that lists a plant's own formulas, and the constants that they read."""

from __future__ import annotations

from collections.abc import Collection

from ..._markup import tag
from ...plant.correlations import CONSTANTS_TABLE, CORRELATIONS_TABLE
from ...plant.formula_inputs import REPLACEABLE
from ...plant.plant import Plant
from .. import format as fmt
from .. import page

_NOTE = (
    "These formulas replace the built-in correlations. All names are in SI units, and builtin is "
    "the value of the built-in correlation."
)
_VARIED = "varies by case"


def formula_sections(plant: Plant, varied: Collection[str] = ()) -> list[page.Section]:
    """Return a section for the plant's formulas, or no section if it has none.

    `varied` are the dotted names that a sweep changes, whose values in `plant` are not the cases'.
    """
    correlations = plant.correlations
    formula_rows = []
    for key, replaceable in REPLACEABLE.items():
        title = f"{replaceable.description}, {fmt.to_unicode(replaceable.unit)}"
        if f"{CORRELATIONS_TABLE}.{key}" in varied:
            formula_rows.append([page.prose(title), page.prose(_VARIED)])
        elif formula := correlations.formulas.get(key):
            formula_rows.append([page.prose(title), page.prose(f"`{formula.text}`")])
    if not formula_rows:
        return []
    tables = [page.note(_NOTE), page.table(["Correlation", "Formula"], formula_rows)]
    constant_rows = []
    for name, value in correlations.used_constants.items():
        is_varied = f"{CONSTANTS_TABLE}.{name}" in varied
        constant_rows.append([tag("code", name), _VARIED if is_varied else f"{value:.7g}"])
    if constant_rows:
        tables.append(page.table(["Constant", "Value"], constant_rows, numeric=[1]))
    return [page.Section("Formulas in use", tables)]
