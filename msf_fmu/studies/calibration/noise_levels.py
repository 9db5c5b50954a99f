"""Choose the noise level of each measured output, which sets its weight in a calibration.

A noise level is a standard deviation in SI units. Its *source* is one of:

- "given": the user stated it;
- "estimated": the fit estimates it from the errors;
- "assumed": there are too few samples for that.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ...plant import quantities as q
from ...plant.errors import InputError, suggestion
from ...plant.variables import VariableTable
from ...units.objects import as_text
from ...units.parsing import parse_difference, parse_value
from ..estimation.log import Log
from ..estimation.meters import ErrorLevel
from ..estimation.robust_fit import MIN_NOISE_SAMPLES

# 1 K for a temperature, and 2 % for any other output. This includes the model's own error.
ASSUMED_NOISE = ErrorLevel(1.0, 0.02)

_MIN_RELATIVE_NOISE = 1e-12  # of an output's typical value; less counts as zero


def initial_noise_levels(
    log: Log, rows: np.ndarray, variables: VariableTable, stated: Mapping[str, float | str]
) -> tuple[np.ndarray, list[str]]:
    """Return the noise level that the fit starts with for each of the log's outputs.

    Parameters
    ----------
    log : Log
        The measurements.
    rows : ndarray of int
        The indices of the rows that will be fitted.
    variables : VariableTable
        The plant's variables.
    stated : mapping
        The user's levels by output name, in SI or as text such as "0.2 K" or "2 %".

    Returns
    -------
    levels : ndarray
        One level for each output. One that is to be estimated starts at the assumed level.
    sources : list of str
        The source of each level.
    """
    for name in stated:
        if name not in log.outputs:
            remedy = suggestion(name, log.outputs)
            raise InputError(f"Noise: the log has no output {name!r}. {remedy}")
    levels = []
    sources = []
    for name, measured in zip(log.outputs, log.measured.T, strict=True):
        variable = variables.by_name[name]
        typical_value = float(np.nanmedian(np.abs(measured))) or variable.nominal
        if name in stated:
            levels.append(_parse_noise(name, stated[name], variable.quantity, typical_value))
            sources.append("given")
            continue
        scale = 1.0 if variable.quantity == q.TEMPERATURE else typical_value
        levels.append(ASSUMED_NOISE.for_quantity(variable.quantity) * scale)
        sample_count = np.isfinite(measured[rows]).sum()
        sources.append("estimated" if sample_count >= MIN_NOISE_SAMPLES else "assumed")
    return np.array(levels), sources


def _parse_noise(
    name: str, level: float | str, quantity: q.Quantity, typical_value: float
) -> float:
    """Convert a user's noise level to SI. A percentage is one of the output's typical value."""
    subject = f"The noise of {name}"
    level = as_text(level)
    if isinstance(level, str) and level.strip().endswith("%"):
        if quantity in (q.TEMPERATURE, q.SALINITY):
            raise InputError(f"{subject} is ambiguous in %. Give it in {quantity.display_unit}.")
        level = typical_value * parse_value(level, q.RATIO, subject)
    elif isinstance(level, str):
        level = parse_difference(level, quantity, subject)
    if not _MIN_RELATIVE_NOISE * typical_value < level < math.inf:
        raise InputError(f"{subject} must be more than zero, and finite.")
    return level
