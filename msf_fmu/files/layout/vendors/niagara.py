"""Tridium Niagara, which writes a point's status as words in braces, such as {down,stale}.

Its manual, under "About isValid status check", lists the five words that make a value invalid. A
value that is in alarm or overridden is still a reading.
"""

from ..vendor import Vendor

VENDOR = Vendor(
    good_status_words=("ok", "alarm", "unackedalarm", "overridden"),
    bad_status_words=("down", "fault", "disabled", "null", "stale"),
)
