"""Allows for what the FMUs of earlier releases lack when they are run today."""

from __future__ import annotations

from collections.abc import Container, Mapping

from ..plant.errors import InputError


def available_rate_outputs(
    rate_outputs: Mapping[str, str], fmu_variables: Container[str], is_priced: bool
) -> dict[str, str]:
    """Return those of a run's totals whose rates an FMU can give.

    An FMU of the first release has no `pumping_power`, and so no total of it and no cost.

    Parameters
    ----------
    rate_outputs : mapping of str to str
        The name of each total, and of the output that is its rate.
    fmu_variables : container of str
        The names of the FMU's variables.
    is_priced : bool
        Whether the run has prices. If it has, a missing output raises InputError.
    """
    available = {total: name for total, name in rate_outputs.items() if name in fmu_variables}
    if is_priced and available != rate_outputs:
        raise InputError("This FMU has no pumping_power to price. Build it again.")
    return available
