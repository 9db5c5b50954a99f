"""The data log of FactoryTalk View.

Any letter under Status marks a bad sample. Marker is about the log itself, and is not a flag.
"""

from ..vendor import HeaderSignature, Vendor

_SIGNATURE = HeaderSignature(
    system="FactoryTalk",
    titles=("date", "time", "millitm", "value", "status", "marker"),
    value_title="value",
    flag_title="status",
    is_good=lambda flag: not flag,
)

VENDOR = Vendor(tag_titles=("tagindex",), signatures=(_SIGNATURE,))
