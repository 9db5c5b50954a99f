"""TRANSITIONAL: spans -> limits."""

from .limits import parse_limits as parse_limits  # TRANSITIONAL: spans -> limits
