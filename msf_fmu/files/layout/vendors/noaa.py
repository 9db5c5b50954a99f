"""NOAA's buoys, whose header starts with #YY MM DD hh mm. Nines stand for a missing sample."""

from ..vendor import Vendor

VENDOR = Vendor(fill_values=(99.0, 999.0, 9999.0))
