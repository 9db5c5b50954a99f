"""Project Haystack, whose tag curStatus says whether a point has a fresh value. Only "ok" does."""

from ..vendor import Vendor

_FAILURES = ("fault", "down", "disabled", "unknown")

VENDOR = Vendor(
    flag_title_endings=("curstatus",),
    good_status_words=("ok",),
    bad_status_words=("stale", *_FAILURES, *(f"remote{failure}" for failure in _FAILURES)),
)
