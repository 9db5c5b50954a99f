"""A recording against the full arrays that streamed through it."""

import pickle

import numpy as np
import pytest

from msf_fmu.plant.status import PlantWarning
from msf_fmu.plant.variables import STATUS, Variable
from msf_fmu.report.recording import (
    HIGHEST_LEVEL,
    LOWEST_LEVEL,
    MAX_SNAPSHOTS,
    Recording,
)
from msf_fmu.report.thinning import MAX_POINTS, rows_to_keep
from msf_fmu.simulation.warning_history import MAX_INTERVALS

COLUMNS = [*(Variable(name, "output", "") for name in ("a", "b", "stage[1].c")), STATUS]


def noise(count):
    rows = np.random.default_rng(1).normal(size=(count, 5))
    rows[:, 0], rows[:, -1] = 20.0 * np.arange(count), 0
    return rows


def record(rows, columns=COLUMNS):
    recording, reused = Recording(columns), np.empty(5)
    for row in rows:
        reused[:] = row
        recording.add(reused)
    return recording


@pytest.mark.parametrize("count", [1, 2, 257, 258, MAX_POINTS, MAX_POINTS + 1, 8193, 17_001])
def test_keeps_true_samples_with_both_ends(count):
    rows = noise(count)
    recording = record(rows)
    times, values = recording.series("b")
    assert len(times) == count if count <= MAX_POINTS else len(times) <= MAX_POINTS
    assert np.all(np.diff(times) > 0)
    assert np.array_equal(values, rows[(times / 20).astype(int), 2])
    assert np.array_equal(times[[0, -1]], rows[[0, -1], 0])
    snapshots = recording.snapshots()
    assert len(snapshots) <= MAX_SNAPSHOTS + 1
    assert np.all(np.diff(snapshots[:, 0]) > 0)
    assert np.array_equal(snapshots[[0, -1]], rows[[0, -1]])


def test_every_spike_of_one_row_survives_beside_missing_values():
    rows = noise(20_000)
    spikes = np.arange(7, len(rows), 211)
    rows[spikes, 1], rows[spikes + 1, 1], rows[spikes + 2, 1] = 50, -50, np.nan
    rows[1000:2000, 2] = np.nan
    times, values = record(rows).series("a")
    assert np.array_equal(times[values == 50], rows[spikes, 0])
    assert np.array_equal(times[values == -50], rows[spikes + 1, 0])


@pytest.mark.quick
def test_a_bucket_keeps_its_ends_and_its_extremes_whatever_is_missing():
    first = [5, 9, np.nan, 1, 4, 0, 7, 3, 8, 2]
    second = [np.nan] * 5 + [3, 1, 2, 4, np.nan]
    kept = rows_to_keep(np.column_stack([first, second]), bucket_size=5)
    assert kept[:, 0].tolist() == [0, 3, 1, 4, 5, 5, 8, 9]
    assert kept[4:, 1].tolist() == [5, 6, 8, 9]
    assert set(kept[:4, 1]) == {0, 4}


@pytest.mark.quick
def test_the_levels_of_all_stages_are_bounded():
    rows = noise(50)
    levels = [Variable(f"stage[{stage}].brine_level", "output", "") for stage in (1, 2, 3)]
    recording = record(rows, [*levels, STATUS])
    assert np.array_equal(recording.series(HIGHEST_LEVEL)[1], rows[:, 1:4].max(axis=1))
    assert np.array_equal(recording.series(LOWEST_LEVEL)[1], rows[:, 1:4].min(axis=1))


@pytest.mark.quick
def test_a_warning_of_one_row_has_its_snapshot():
    rows = noise(1000)
    rows[333, -1] = PlantWarning.FLOODING
    assert rows[333].tolist() in record(rows).snapshots().tolist()


def test_memory_does_not_grow_with_the_run():
    short, long = (len(pickle.dumps(record(noise(count)))) for count in (5_000, 20_000))
    assert long < 1.02 * short


@pytest.mark.quick
def test_warning_intervals_follow_each_bit_and_ignore_failures():
    rows = noise(8)
    rows[:, -1] = [0, 1, 9, 8, 0, 1, 1, -1]
    assert {bit: found.intervals for bit, found in record(rows).warnings.items()} == {
        PlantWarning.TEMPERATURE_RANGE: [[20, 40], [100, 120]],
        PlantWarning.NO_HEATING: [[40, 60]],
    }


def test_a_chattering_warning_is_counted_covered_and_bounded():
    rows = noise(6000)
    rows[1:2000:2, -1] = rows[4001::2, -1] = PlantWarning.NO_HEATING
    episodes = record(rows).warnings[PlantWarning.NO_HEATING]
    assert episodes.count == 2000
    assert len(episodes.intervals) <= 2 * MAX_INTERVALS
    covered = np.any([(a <= rows[:, 0]) & (rows[:, 0] <= b) for a, b in episodes.intervals], axis=0)
    assert covered[rows[:, -1] > 0].all()
    assert not covered[2000:4000].any()
