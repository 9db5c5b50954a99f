"""Aspen IP.21, exported from SQLplus.

Its columns are NAME, IP_TREND_TIME, IP_TREND_VALUE and IP_TREND_QSTATUS.
"""

from ..vendor import Vendor

VENDOR = Vendor(value_titles=("iptrendvalue",), flag_title_endings=("qstatus",))
