"""A table as the reader returns it, and the filling of its gaps."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Table:
    """Columns of values in SI units, which share their rows.

    Attributes
    ----------
    time : numpy.ndarray or None
        The time of each row in s, or None if the file has no times.
    columns : dict of str to numpy.ndarray
        The values of each variable, with NaN where there is no sample.
    gaps : dict of str to numpy.ndarray
        For each column, a mask of the rows that have no sample.
    rows : numpy.ndarray
        The number that each row has in the file.
    notes : list of str
        Lines for the user on how the file was read.
    slopes : dict of str to numpy.ndarray, or None
        For a results file, the rate of change per s of each input that has such a column. It is
        None for any other file.
    start : datetime.datetime or None
        The date at time 0, if the file has dates.
    unsampled : dict of str to numpy.ndarray
        Where each variable had its own times: for each, a mask of the gaps that are there only
        because another variable has a sample. It is empty for any other table.
    stepped : set of str
        The columns that hold from one sample to the next, and do not ramp.
    formulas : dict of str to tuple of str
        For each column of formulas, the texts of which it holds the indices.
    disorder : str
        If the rows are not in the order of their times, the place, the likely cause and the remedy.
    """

    time: np.ndarray | None
    columns: dict[str, np.ndarray]
    gaps: dict[str, np.ndarray]
    rows: np.ndarray
    notes: list[str] = field(default_factory=list)
    slopes: dict[str, np.ndarray] | None = None
    start: datetime.datetime | None = None
    unsampled: dict[str, np.ndarray] = field(default_factory=dict)
    stepped: set[str] = field(default_factory=set)
    formulas: dict[str, tuple[str, ...]] = field(default_factory=dict)
    disorder: str = ""

    def logged_times(self, name: str) -> np.ndarray:
        """Return the times in s at which the file has a cell for a variable, good or bad."""
        assert self.time is not None
        return self.time[~self.unsampled[name]] if self.unsampled else self.time


def fill_gaps(
    time: np.ndarray, values: np.ndarray, gaps: np.ndarray, holds: bool = False
) -> np.ndarray:
    """Interpolate each gap between the samples in the rows above and below it.

    Unlike `numpy.interp`, this goes by rows, so a repeated time stays a step. Before the first
    sample and after the last, the nearest one holds.

    Parameters
    ----------
    time : numpy.ndarray
        The time of each row, in rising order.
    values : numpy.ndarray
        The value in each row. It is not changed.
    gaps : numpy.ndarray
        A mask of the rows to fill. At least one row must be no gap.
    holds : bool
        Whether a gap keeps the value above it, as a set point does.
    """
    if not gaps.any():
        return values
    sample_rows = np.flatnonzero(~gaps)
    gap_rows = np.flatnonzero(gaps)
    next_sample = sample_rows.searchsorted(gap_rows)
    above = sample_rows[np.maximum(next_sample - 1, 0)]
    below = sample_rows[np.minimum(next_sample, sample_rows.size - 1)]
    fraction = np.zeros(gap_rows.size)
    if not holds:
        span = time[below] - time[above]
        np.divide(time[gap_rows] - time[above], span, out=fraction, where=span > 0)
    with np.errstate(invalid="ignore", over="ignore"):
        change = values[below] - values[above]
    filled = values.copy()
    filled[gap_rows] = values[above] + fraction * np.where(np.isfinite(change), change, 0.0)
    return filled
