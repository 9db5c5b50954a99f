"""Feeds generated tables to earlier releases and to this checkout, and compares what they read.

python benchmarks/reader_differential.py [COUNT of each kind of table, 2000 by default]

Whatever a release read rightly must give the same numbers here. The exception is a column that
was added at random and yet has the title, cells and place of a flag or a time. A note or
the error must name it.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from timing import ROOT, check_out, heading

RELEASES = ("7cf517b", "0152c87", "adcc95f")
CURRENT = "this checkout"
RIGHT = "right"
NOTED = "other numbers, with a note"
NAMED = "refused, with the name of the added column"
FIRST_SEED = 10_000  # beyond those of the tests


class Case(NamedTuple):
    """A table on disk. `truth` has each input's times and values, and `added` unrelated titles."""

    path: str
    column_map: list[str]
    truth: dict[str, list[list[float]]]
    added: list[str]


def write_cases(folder, count):
    """Write `count` tables of each of the three kinds that the tests generate, and yield them."""
    sys.path += [str(ROOT / "tests"), str(ROOT / "tests" / "files")]
    from table_makers import random_table
    from test_tables_forms import write_forms, write_shapes

    seeds = range(FIRST_SEED, FIRST_SEED + count)
    for kind, write in (("forms", write_forms), ("shapes", write_shapes)):
        for seed in seeds:
            path = folder / f"{kind}-{seed}.csv"
            column_map, truth = write(random.Random(seed), path)
            truth = {name: np.array(samples).tolist() for name, samples in truth.items()}
            yield Case(str(path), column_map, truth, added=[])
    for seed in seeds:
        path = folder / f"unrelated-{seed}.csv"
        table = random_table(random.Random(seed))
        path.write_text(table.text, encoding="utf-8")
        truth = {"steam_temperature": [table.time.tolist(), table.steam.tolist()]}
        yield Case(str(path), table.column_map, truth, table.added)


def import_reader(version):
    """Return `read_inputs` and `VariableTable`, from the modules that a version keeps them in."""
    # isort: off
    if version == "7cf517b":
        from msf_fmu.files.tables import read_inputs
        from msf_fmu.model.variables import VariableTable
    elif version == "0152c87":
        from msf_fmu.files.inputs import read_inputs
        from msf_fmu.plant.variables import VariableTable
    else:
        from msf_fmu.files.schedules import read_inputs
        from msf_fmu.plant.variables import VariableTable
    # isort: on
    return read_inputs, VariableTable


def read_cases(version, cases):
    """Yield the outcome of each case, as read by the msf_fmu that is first on the path."""
    from msf_fmu import InputError, load_plant

    read_inputs, variable_table = import_reader(version)
    variables = variable_table(load_plant("rosso"))
    for case in cases:
        try:
            schedule, notes = read_inputs(case.path, variables, case.column_map)
        except InputError as error:
            is_named = any(repr(title) in str(error) for title in case.added)
            yield NAMED if is_named else "refused"
        except Exception:
            yield "crashed"
        else:
            yield judge(case, schedule, notes)


def judge(case, schedule, notes):
    """Return RIGHT, NOTED if a note names an unrelated column, or else "misread"."""
    # The files round their times, which on a steep ramp shows in the seventh digit.
    is_right = set(schedule.names) == set(case.truth) and all(
        np.allclose([schedule.at(time)[name] for time in times], values, rtol=1e-6, atol=0)
        for name, (times, values) in case.truth.items()
    )
    if is_right:
        return RIGHT
    text = " ".join(note for note in notes if not note.startswith("Ignored"))
    return NOTED if any(repr(title) in text for title in case.added) else "misread"


def read_cases_in_subprocess(version, cases, folder):
    """Return the outcomes for one version. A release is first checked out below `folder`."""
    checkout = ROOT
    if version != CURRENT:
        checkout = Path(tempfile.mkdtemp(dir=folder))
        check_out(version, checkout)
    answer = subprocess.check_output(
        [sys.executable, __file__, version],
        input=json.dumps(cases),
        env=os.environ | {"PYTHONPATH": str(checkout)},
        text=True,
    )
    return json.loads(answer)


def main(folder, count):
    """List the cases that only a release read rightly, and return whether any lacks a note."""
    cases = list(write_cases(folder, count))
    outcomes = {}
    for version in (*RELEASES, CURRENT):
        outcomes[version] = read_cases_in_subprocess(version, cases, folder)
        print(version, dict(Counter(outcomes[version])))
    regressions = []
    for index, case in enumerate(cases):
        was_right = any(outcomes[release][index] == RIGHT for release in RELEASES)
        if was_right and outcomes[CURRENT][index] != RIGHT:
            regressions.append((Path(case.path), outcomes[CURRENT][index]))
    heading(f"{len(regressions)} of {len(cases)} were right in a release, and are not here")
    for path, outcome in regressions:
        print(path.name, outcome, path.read_bytes()[:130])
    return any(outcome not in (NOTED, NAMED) for _, outcome in regressions)


if __name__ == "__main__":
    argument = sys.argv[1] if sys.argv[1:] else "2000"
    if argument in (*RELEASES, CURRENT):  # as started by read_cases_in_subprocess
        received = [Case(*fields) for fields in json.load(sys.stdin)]
        print(json.dumps(list(read_cases(argument, received))))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            sys.exit(main(Path(scratch), int(argument)))
