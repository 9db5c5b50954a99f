"""The default number of workers heeds the limits of a container, as Linux shows them."""

import os

import pytest

from msf_fmu.simulation import capacity
from msf_fmu.simulation.workers import checked_jobs

pytestmark = pytest.mark.quick

GIB = 2**30
V2_MOUNT = "30 23 0:26 {top} {root} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1_MOUNTS = (
    "33 25 0:28 {top} {root}/cpuset rw - cgroup cgroup rw,cpuset\n"
    "34 25 0:29 {top} {root}/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
    "35 25 0:30 {top} {root}/memory rw - cgroup cgroup rw,memory\n"
    "36 25 0:31 / {root}/unified rw - cgroup2 cgroup2 rw\n"
)
V1_GROUPS = "5:cpuset:/other\n4:cpu,cpuacct:/pod/box\n3:memory:/pod/box\n0::/\n"
V1_NO_LIMIT = 9223372036854771712


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    """The default on 48 cores and 64 GiB, with these groups, mounts and files of groups."""
    monkeypatch.setattr(capacity, "_PROC", tmp_path / "proc")
    monkeypatch.delenv("PYTHON_CPU_COUNT", raising=False)
    monkeypatch.delattr(os, "process_cpu_count", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(48), raising=False)

    def default_jobs(groups="", mounts="", files=None, top="/", available=64 * GIB):
        root = tmp_path / "control groups"
        escaped_root = str(root).replace("\\", r"\134").replace(" ", r"\040")
        contents = {root / name: content for name, content in (files or {}).items()} | {
            tmp_path / "proc/self/cgroup": groups,
            tmp_path / "proc/self/mountinfo": mounts.format(top=top, root=escaped_root),
            tmp_path / "proc/meminfo": f"MemFree: 1 kB\nMemAvailable:   {available // 1024} kB",
        }
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{content}\n")
        return checked_jobs(None)

    return default_jobs


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"pod/box/cpu.max": "max 100000", "pod/box/memory.max": "max"}, 48),
        ({"pod/box/cpu.max": "250000 100000"}, 3),
        ({"pod/box/cpu.max": "10000 100000"}, 1),
        ({"pod/box/cpu.max": "800000 100000", "pod/cpu.max": "200000 50000"}, 4),
        ({"pod/other/cpu.max": "100000 100000"}, 48),
        ({"pod/box/memory.max": GIB}, 4),
        ({"pod/box/memory.max": "max", "pod/memory.high": GIB}, 4),
        ({"pod/memory.max": 2 * GIB, "pod/memory.stat": f"file {GIB}\nanon {GIB}\nanon_thp 0"}, 4),
        ({"pod/box/memory.max": GIB // 8}, 1),
        ({"pod/box/cpu.max": "1 0", "pod/cpu.max": "", "pod/memory.max": "much"}, 48),
    ],
)
def test_version_2(jobs, files, expected):
    assert jobs("0::/pod/box", V2_MOUNT, files) == expected


@pytest.mark.parametrize(
    ("quota", "memory", "expected"),
    [(-1, V1_NO_LIMIT, 48), (600000, V1_NO_LIMIT, 6), (600000, 2 * GIB, 4)],
)
@pytest.mark.parametrize(("top", "folder"), [("/", "pod/box/"), ("/", "pod/"), ("/pod/box", "")])
def test_version_1_on_the_host_and_in_a_container(jobs, quota, memory, expected, top, folder):
    files = {
        f"cpu,cpuacct/{folder}cpu.cfs_quota_us": quota,
        f"cpu,cpuacct/{folder}cpu.cfs_period_us": 100000,
        f"memory/{folder}memory.limit_in_bytes": memory,
        f"memory/{folder}memory.stat": f"rss 0\ntotal_cache {GIB}\ntotal_rss {GIB}",
    }
    assert jobs(V1_GROUPS, V1_MOUNTS, files, top) == expected


def test_a_container_with_its_own_view_of_the_groups(jobs):
    assert jobs("0::/", V2_MOUNT, {"cpu.max": "200000 100000"}) == 2


def test_the_machines_own_memory_and_the_cores_that_are_allowed(jobs, monkeypatch):
    assert jobs(available=GIB) == 4
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 5, 7})
    assert jobs() == 3


@pytest.mark.parametrize(("value", "expected"), [("5", 5), ("default", 48), ("0", 48), ("", 48)])
def test_python_cpu_count(jobs, monkeypatch, value, expected):
    monkeypatch.setenv("PYTHON_CPU_COUNT", value)
    assert jobs() == expected


def test_the_users_own_number_is_kept(jobs):
    assert (jobs(available=GIB // 8), checked_jobs(7)) == (1, 7)
