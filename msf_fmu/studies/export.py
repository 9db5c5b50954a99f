"""An SSP system from Python, with inputs given as for `simulate`."""

from __future__ import annotations

import os
from pathlib import Path

from ..fmi.ssp import write_ssp
from ..model.plant import Plant
from .simulation import Inputs, schedule_of


def export_ssp(
    plant: Plant, path: str | os.PathLike[str], inputs: Inputs = None, *, native: bool = False
) -> Path:
    """Write a system for OMSimulator and OMEdit. A `native` one needs no Python.

    `inputs` are as for `simulate`. Without them, the first input takes a small step.
    """
    return write_ssp(plant, path, native=native, schedule=schedule_of(plant, inputs))
