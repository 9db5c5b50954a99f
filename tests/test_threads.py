"""Several threads may be the first to use the package, which loads much of itself on demand."""

import subprocess
import sys

import pytest
from cases import ROOT

# Both threads ask for the unit registry while it is being made, and get it at different times.
UNITS_IN_TWO_THREADS = """
import time
from concurrent.futures import ThreadPoolExecutor

import pint

from msf_fmu.plant import quantities as q
from msf_fmu.units.parsing import to_si

made = []

def slow_registry(make=pint.UnitRegistry):
    time.sleep(0.2)
    made.append(make())
    return made[-1]

pint.UnitRegistry = slow_registry
with ThreadPoolExecutor(2) as threads:
    flows = threads.map(lambda unit: to_si(60.0, unit, q.MASS_FLOW), ["kg/min", "t/min"])
    print([round(flow) for flow in flows], len(made))
"""


def test_threads_share_one_unit_registry():
    """Pint refuses to combine the quantities of two, so a valid unit would be refused."""
    command = [sys.executable, "-c", UNITS_IN_TWO_THREADS]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout == "[1, 1000] 1\n", done.stderr


@pytest.mark.quick
def test_lapack_is_imported_through_its_package():
    """Python locks a submodule before its package, and the package then imports that submodule.

    So `scipy.linalg.lapack` in one thread and `scipy.linalg` in another end in a deadlock error.
    """
    sources = (ROOT / "msf_fmu").rglob("*.py")
    assert not [path for path in sources if "scipy.linalg.lapack" in path.read_text("utf-8")]
