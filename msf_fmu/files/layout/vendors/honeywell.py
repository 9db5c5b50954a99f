"""Honeywell PHD, whose columns are TagName, TimeStamp, Value, Confidence and Units."""

from ..vendor import FlagCodes, HeaderSignature, Vendor

# Confidence is in per cent. The bound of 50 is assumed.
_CONFIDENCE = FlagCodes(
    title_endings=("confidence",),
    is_good=lambda code: code > 50,
    usual=(100, 0, -1),
)
_SIGNATURE = HeaderSignature(
    system="PHD",
    titles=("tagname", "timestamp", "value", "confidence"),
    value_title="value",
    flag_title="confidence",
)

VENDOR = Vendor(flag_codes=(_CONFIDENCE,), signatures=(_SIGNATURE,))
