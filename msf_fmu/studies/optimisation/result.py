"""The best steady set points for a water demand or a steam supply."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field

from ...plant.interactive import ShownAsTable
from ...simulation.results import SteadyState
from .bounds import (
    Span,
)

# K of steam over seawater. With much less no brine flashes, and a search has no slope to follow.
_LEAST_HEATING = 10.0

_log = logging.getLogger("msf_fmu")


@dataclass(frozen=True)
class Optimum(ShownAsTable):
    """The best set points and the plant's `state` at them, in SI units.

    `binding` names the limits that the plant is at, such as `TBT max`. `limits` are all those
    in force, and `spans` the least and the greatest value of what each one limits. `cost` is
    for a second of steam, pumping and make-up, and None without prices. `above_design` is by how
    much TBT is hotter than at the design point, if it is. `warnings` say in sentences where the
    answer lies outside the range in which such plants run, or cannot be held.
    """

    set_points: dict[str, float]
    state: SteadyState
    binding: tuple[str, ...]
    limits: dict[str, Span]
    spans: dict[str, Span]
    pumping_power: float
    cost: float | None
    above_design: float = 0.0
    _cautions: dict[str, float] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return list(self._cautions)

    def __repr__(self) -> str:
        return f"<Optimum at {self.state!r}, where these bind: {', '.join(self.binding) or 'none'}>"
