"""TRANSITIONAL: response.py -> steady_response.py."""

from .steady_response import FOULING_UNIT
from .steady_response import SteadyResponse as Response

__all__ = ["FOULING_UNIT", "Response"]
