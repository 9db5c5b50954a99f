"""TRANSITIONAL: conclusions.watch.Watch -> report.peak_tracker.PeakTracker."""

from ...plant.variables import VariableTable
from ..peak_tracker import PeakTracker


class Watch(PeakTracker):
    def __init__(self, variables: VariableTable, start: object) -> None:
        super().__init__(variables)

    def recorded(self) -> PeakTracker:
        return self
