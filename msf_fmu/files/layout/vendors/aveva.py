"""AVEVA Historian, whose columns are DateTime, TagName, Value, Quality and OPCQuality."""

from ..vendor import Vendor

VENDOR = Vendor(
    time_titles=("datetime",),
    tag_titles=("tagname",),
    flag_title_endings=("opcquality",),
)
