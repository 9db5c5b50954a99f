"""The backend that steps a running plant from Python, one segment of the inputs at a time.

It serves the Python model, a PythonFMU, and a native FMU that the C driver cannot take.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..segments import InputSegments
from .base import Backend, InterruptCheck, Readings, Steppable, never_interrupt, read_outputs


class StepwiseBackend(Backend):
    """A backend that calls `set` and `ramp` on a `simulator` for each segment."""

    def __init__(self, simulator: Steppable) -> None:
        self._simulator = simulator

    def integrate(
        self,
        segments: Iterable[InputSegments],
        tracked_indices: Sequence[int] = (),
        check_interrupt: InterruptCheck = never_interrupt,
    ) -> Iterator[Readings]:
        """Step through the segments, and yield the outputs after each. See `Backend.integrate`."""
        simulator = self._simulator
        names = list(simulator.settings)
        tracked_columns = np.array([*tracked_indices, -1])  # the status comes last
        for block in segments:
            durations = np.diff(block.time).tolist()
            begins = block.begin.tolist()
            ends = block.end.tolist()
            for index, duration in enumerate(durations):
                simulator.set(**dict(zip(names, begins[index], strict=True)))
                if ends[index] == begins[index]:
                    simulator.ramp(duration)
                else:
                    simulator.ramp(duration, **dict(zip(names, ends[index], strict=True)))
                row = read_outputs(simulator)
                yield Readings(
                    segments=block.between(index, index + 1),
                    outputs=row if block.ends_in_row[index] else row[:0],
                    tracked_outputs=row.take(tracked_columns, axis=1),
                )
