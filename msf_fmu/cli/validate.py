"""`msf validate`"""

from __future__ import annotations

from typing import Annotated

import typer

from ..plant.errors import MsfError
from . import options, terminal


def validate(
    plant: Annotated[
        str | None,
        typer.Argument(metavar="[PLANT]", help="A name from `msf plants`; all of them if none."),
    ] = None,
    assignments: options.Assignments = None,
    operable: options.Operable = False,
    as_json: options.AsJson = False,
) -> None:
    """Print the model beside every published figure.

    The exit status is 1 if a figure is out of tolerance.
    """
    from ..report.tables.validation_tables import redesign_lines, summary, validation_lines
    from ..studies.validation import study as validation
    from ..studies.validation.built_units import redesigns

    comparisons = validation.validate(plant, assignments or (), operable)
    out = [f"{c.case.plant} {row.variable}" for c in comparisons for row in c.rows if row.is_out]
    designs = [] if assignments or operable else redesigns(plant)
    out += [f"{design.unit.name} designed area" for design in designs if design.is_out]
    if as_json:
        found = {"passed": not out, "comparisons": [c.to_dict() for c in comparisons]}
        terminal.print_json(found | {"designs": [design.to_dict() for design in designs]})
    else:
        lines = [line for c in comparisons for line in validation_lines(c)]
        terminal.print_result(*lines, *redesign_lines(designs), summary(comparisons))
    if out:
        names = list(dict.fromkeys(out))
        more = f" and {len(names) - 5} more" if names[5:] else ""
        raise MsfError(f"Out of tolerance: {', '.join(names[:5])}{more}.")
