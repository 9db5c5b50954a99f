"""The RDB files of the USGS. The row below the header has each column's width and type, as 20d."""

from ..vendor import Vendor

VENDOR = Vendor(format_cell_patterns=(r"\d+[snd]",))
