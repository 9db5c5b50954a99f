"""The interface of a backend: an object that integrates a plant along the segments of a run.

A segment is an interval over which each setting (input or tunable parameter) is constant or ramps
linearly. All outputs are read only where a segment ends in a row of results. A few of them, the
tracked outputs, are read at the end of every segment, for the totals of the run.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...plant.variables import VariableTable
from ..segments import InputSegments

# A function that raises if the user wants the run to end.
InterruptCheck = Callable[[], None]


def never_interrupt() -> None:
    """Do nothing. This is the check for a caller whom Ctrl-C interrupts at once."""


class Steppable(Protocol):
    """A running plant: what `Simulator` and `FmuSimulator` have in common."""

    @property
    def variables(self) -> VariableTable:
        """The plant's variables."""

    @property
    def settings(self) -> dict[str, float]:
        """The present inputs and tunable parameters, in SI units."""

    @property
    def outputs(self) -> np.ndarray:
        """The present values of `variables.outputs`, in SI units."""

    @property
    def status(self) -> int:
        """Zero if all is well, a sum of warning bits, or a negative code of failure."""

    def set(self, **settings: float) -> None:
        """Change these settings from the next step on."""

    def ramp(self, duration: float, **ends: float) -> None:
        """Advance by `duration` s, while these settings move linearly to these values."""


class Readings(NamedTuple):
    """Some segments that a backend has integrated, and what it read at their ends.

    Attributes
    ----------
    segments : InputSegments
        The segments, which follow on from those of the readings before.
    outputs : ndarray
        For each segment that ends in a row of results: all outputs, and then the status.
    tracked_outputs : ndarray
        For every segment: the tracked outputs, and then the status. If no output is tracked,
        its values are undefined.
    """

    segments: InputSegments
    outputs: np.ndarray
    tracked_outputs: np.ndarray


class Backend(ABC):
    """One way to integrate a plant. An instance serves one run, from the plant's start."""

    @abstractmethod
    def integrate(
        self,
        segments: Iterable[InputSegments],
        tracked_indices: Sequence[int] = (),
        check_interrupt: InterruptCheck = never_interrupt,
    ) -> Iterator[Readings]:
        """Integrate the plant along a whole run, and yield its outputs in time order.

        Parameters
        ----------
        segments : iterable of InputSegments
            The run as consecutive blocks of segments, with valid settings. A backend may read
            blocks well ahead of what it has yielded.
        tracked_indices : sequence of int
            The indices, among the plant's outputs, of those to read after every segment.
        check_interrupt : callable
            Is called often during any long wait between two yields, and may raise.

        Yields
        ------
        Readings
            The outputs for the next few segments. Each segment is in exactly one of them.

        Raises
        ------
        SimulationError
            If a step fails, after the readings of all segments before it.
        """

    def close(self) -> None:  # noqa: B027 - most backends hold nothing
        """Release what the backend holds, such as worker processes."""


def read_outputs(simulator: Steppable) -> np.ndarray:
    """Return the present outputs and then the status, as an array of one row."""
    return np.concatenate((simulator.outputs, [simulator.status]))[None]
