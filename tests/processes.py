"""Starting and watching the processes of a command."""

import subprocess
import sys
import time

import psutil
import pytest

from msf_fmu.simulation import workers

MSF = [sys.executable, "-m", "msf_fmu.cli"]

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def own_workers():
    children = psutil.Process().children()
    living = [child for child in children if not has_ended(child)]
    return [child for child in living if child.cmdline()[-1:] == [workers.__name__]]


def started(stack, command, **options):
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.kill)
    return process
