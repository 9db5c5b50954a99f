"""TRANSITIONAL: plant.interactive -> plant.wrappers."""

from .wrappers import accepts_units

taking_units = accepts_units  # TRANSITIONAL: taking_units -> accepts_units
