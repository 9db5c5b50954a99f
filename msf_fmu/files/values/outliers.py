"""Tests whether the rare cells of a column stand beside outliers in a series of samples.

If they do, the column probably flags bad samples, even if its cells mean nothing to the reader. The
thresholds are assumed.
"""

from __future__ import annotations

import numpy as np

_MAX_TESTED_CODES = 12
_MAX_TESTED_SAMPLES = 1000
_MAX_REFERENCE_SAMPLES = 10_000  # from which the typical change is taken
_OUTLIER_CHANGES = 5.0  # typical changes from one sample to the next
# At either end of a series an outlier looks like a step, so it must be off by this share too.
_OUTLIER_SHARE_AT_AN_END = 0.05


def find_code_on_outliers(codes: np.ndarray, values: np.ndarray) -> int | None:
    """Return the first rare code whose samples are mostly outliers, or None if there is none.

    `codes` number the different cells of the column from 0, with one entry for each of `values`.
    One code must be the usual one, which at least half of the rows have.
    """
    counts = np.bincount(codes)
    if 2 * counts.max() < codes.size:
        return None
    usual_code = counts.argmax()
    is_usual = codes == usual_code
    for code in range(min(counts.size, _MAX_TESTED_CODES)):
        if code != usual_code and _are_mostly_outliers(values, codes == code, is_usual):
            return code
    return None


@np.errstate(invalid="ignore", over="ignore")
def _are_mostly_outliers(values: np.ndarray, is_tested: np.ndarray, is_usual: np.ndarray) -> bool:
    """Tell whether at least half of the tested samples lie far beyond both usual neighbours."""
    is_finite = np.isfinite(values)
    tested = np.flatnonzero(is_tested & is_finite)[:_MAX_TESTED_SAMPLES]
    usual = np.flatnonzero(is_usual & is_finite)
    if not tested.size or usual.size < 2:
        return False
    # The nearest usual samples on either side. At an end of the series, they are the same one.
    next_usual = usual.searchsorted(tested)
    before = usual[np.maximum(next_usual - 1, 0)]
    after = usual[np.minimum(next_usual, usual.size - 1)]
    below_both = np.minimum(values[before], values[after]) - values[tested]
    above_both = values[tested] - np.maximum(values[before], values[after])
    excess = np.maximum(below_both, above_both)

    typical_change = np.median(np.abs(np.diff(values[usual[:_MAX_REFERENCE_SAMPLES]])))
    rows_to_nearest = np.minimum(np.abs(before - tested), np.abs(after - tested))
    # As in a random walk, the change to expect grows with the square root of the distance.
    threshold = _OUTLIER_CHANGES * typical_change * np.sqrt(rows_to_nearest)
    end_threshold = _OUTLIER_SHARE_AT_AN_END * np.abs(values[before])
    threshold = np.maximum(threshold, np.where(before == after, end_threshold, 0.0))
    return bool(np.mean(excess > threshold) >= 0.5)
