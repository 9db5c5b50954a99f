"""Steady states of a plant, by the four methods of the literature.

Start at `operating_point.steady_state`, the public function. `methods` lists the methods, and
`solver.SteadySolver` serves the studies that need many steady states or their derivatives.
"""

from .methods import METHODS
from .operating_point import steady_state

__all__ = ["METHODS", "steady_state"]
