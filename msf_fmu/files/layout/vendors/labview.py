"""LabVIEW's measurement files, whose column X_Value is the time in seconds."""

from ..vendor import Vendor

VENDOR = Vendor(time_titles=("xvalue",))
