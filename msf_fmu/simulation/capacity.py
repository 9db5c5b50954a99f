"""Finds how many worker processes this machine, or this container, has room for.

On Linux, a container or a batch job gets its limits from a *control group* (cgroup). Groups are
nested, and the limits of all enclosing groups apply too. There are two versions of their files,
and a machine may use both. Dask and joblib read only one group's files, and so miss such limits.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# A worker takes about 130 MB, and its tasks and results also take room in the caller.
WORKER_MEMORY = 200e6  # bytes

_PROC = Path("/proc")
# Of a group in version 2 and in version 1: the file with a limit, and the entry of memory.stat with
# what is in use. That entry leaves out cached files, which the system drops when it needs the room.
_MEMORY_LIMITS = (
    ("memory.max", "anon"),
    ("memory.high", "anon"),
    ("memory.limit_in_bytes", "total_rss"),
)


def worker_capacity() -> int:
    """Return the number of workers for which there are cores and memory, but at least 1."""
    cores = min([_core_count(), *_cpu_quotas()])
    # The caller keeps one worker's share, since it also computes.
    memory_shares = [int(free // WORKER_MEMORY) - 1 for free in _free_memories()]
    return max(min([cores, *memory_shares]), 1)


def _core_count() -> int:
    """Return the number of cores that this process may run on, or that PYTHON_CPU_COUNT gives."""
    with suppress(KeyError, ValueError):  # Python itself reads the variable only from 3.13 on
        if (count := int(os.environ["PYTHON_CPU_COUNT"])) > 0:
            return count
    if hasattr(os, "process_cpu_count"):
        return os.process_cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _cpu_quotas() -> Iterator[int]:
    """Yield the processor time that each enclosing group allows, in cores, rounded up."""
    for group in _enclosing_groups("cpu"):
        version_2 = _read(group / "cpu.max").split()
        version_1 = [_read(group / "cpu.cfs_quota_us"), _read(group / "cpu.cfs_period_us")]
        with suppress(ValueError):  # no limit is "max", or -1, or a missing file
            quota, period = map(int, version_2 or version_1)
            if quota > 0 and period > 0:
                yield math.ceil(quota / period)


def _free_memories() -> Iterator[int]:
    """Yield the bytes that are left in the machine, and under each enclosing group's limits."""
    if kilobytes := _entry(_PROC / "meminfo", "MemAvailable:"):
        yield 1024 * kilobytes
    for group in _enclosing_groups("memory"):
        for limit_file, used_entry in _MEMORY_LIMITS:
            with suppress(ValueError):  # no limit is "max", or a missing file
                yield int(_read(group / limit_file)) - _entry(group / "memory.stat", used_entry)


def _enclosing_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's groups for a controller, and of those around them."""
    group_by_file_system = {}
    for controllers, path in re.findall(r"^\d+:(.*?):(.*)$", _read(_PROC / "self/cgroup"), re.M):
        if not controllers:
            group_by_file_system["cgroup2"] = PurePosixPath(path)
        elif controller in controllers.split(","):
            group_by_file_system["cgroup"] = PurePosixPath(path)

    # A line has: three numbers, the group that is mounted, its folder, ... - the file system ...
    table = _read(_PROC / "self/mountinfo")
    mounts = re.findall(r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)", table, re.M)
    for mounted_group, folder, file_system, options in mounts:
        group = group_by_file_system.get(file_system)
        if group is None or (file_system == "cgroup" and controller not in options.split(",")):
            continue
        # A container sees its own group at the top of the folder, and none of those around it.
        top = _unescaped(mounted_group)
        inner = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
        for path in (inner, *inner.parents):
            yield Path(_unescaped(folder), path)


def _unescaped(path: str) -> str:
    """Undo the octal escapes in which the table of mounts writes spaces and backslashes."""
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), path)


def _entry(path: Path, name: str) -> int:
    """Return the number after `name` at the start of a line of a file, or 0 if there is none."""
    match = re.search(rf"^{name} +(\d+)", _read(path), re.M)
    return int(match[1]) if match else 0


def _read(path: Path) -> str:
    """Return a file's text, which is empty if this system has no such file."""
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
