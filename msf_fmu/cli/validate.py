"""The command `msf validate`, which compares the model with published figures.

It also *redesigns* real units from their five design numbers, and compares the sizes with theirs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from ..plant.errors import MsfError
from . import options, terminal

if TYPE_CHECKING:
    from ..studies.validation.built_units import Redesign
    from ..studies.validation.study import Validation

_MAX_NAMED_FIGURES = 5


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
    from ..studies.validation import study
    from ..studies.validation.built_units import redesign_built_units

    validations = study.validate(plant, assignments or (), operable)
    # A redesign does not start from the plant file, so it would not show a change to the plant.
    redesigns = [] if assignments or operable else redesign_built_units(plant)
    failures = _out_of_tolerance(validations, redesigns)
    if as_json:
        terminal.print_json(
            {
                "passed": not failures,
                "comparisons": [validation.to_dict() for validation in validations],
                "designs": [redesign.to_dict() for redesign in redesigns],
            }
        )
    else:
        lines = [line for validation in validations for line in validation_lines(validation)]
        terminal.print_result(*lines, *redesign_lines(redesigns), summary(validations))
    if failures:
        named = ", ".join(failures[:_MAX_NAMED_FIGURES])
        if len(failures) > _MAX_NAMED_FIGURES:
            named += f" and {len(failures) - _MAX_NAMED_FIGURES} more"
        raise MsfError(f"Out of tolerance: {named}.")


def _out_of_tolerance(
    validations: Sequence[Validation], redesigns: Sequence[Redesign]
) -> list[str]:
    """Name each figure that is out of tolerance once, with its plant."""
    names = []
    for validation in validations:
        for figure in validation.rows:
            if figure.is_out_of_tolerance:
                names.append(f"{validation.case.plant} {figure.variable}")
    for redesign in redesigns:
        if redesign.is_out_of_tolerance:
            names.append(f"{redesign.unit.name} designed area")
    return list(dict.fromkeys(names))
