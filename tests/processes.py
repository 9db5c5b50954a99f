"""Starting and watching the processes of a command."""

import subprocess
import sys
import time

import psutil
import pytest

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
    return [c for c in children if not has_ended(c) and "running.workers" in c.cmdline()[-1]]


def started(stack, command, **options):
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.kill)
    return process
