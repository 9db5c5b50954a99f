"""TRANSITIONAL: plant.interactive -> plant.wrappers."""

from .wrappers import HtmlTableMixin, PlotMixin, accepts_units
from .wrappers import has_text as has_text

taking_units = accepts_units  # TRANSITIONAL: taking_units -> accepts_units
ShownAsTable = HtmlTableMixin  # TRANSITIONAL: ShownAsTable -> HtmlTableMixin
Plotted = PlotMixin  # TRANSITIONAL: Plotted -> PlotMixin
