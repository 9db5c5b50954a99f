"""Which blocks of a log count as transient."""

import numpy as np
import pytest

from msf_fmu.studies.monitor.steady_state_detection import _BLOCK_LENGTH, _has_moved

pytestmark = pytest.mark.quick


def test_a_meter_that_skips_blocks_is_transient_only_after_a_real_move():
    time = _BLOCK_LENGTH * np.arange(40)
    values = 360.0 + np.random.default_rng(0).uniform(-0.05, 0.05, time.size)
    values[1::2] = np.nan
    assert not _has_moved(time, values, min_move=0.3).any()

    values[20:] += 2.0
    assert np.flatnonzero(_has_moved(time, values, min_move=0.3))[0] == 20
