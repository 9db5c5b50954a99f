"""Edits a copy of an FMU as a user would: in place, and without renaming anything."""

import zipfile

import fmpy

# The factor of Burns and Roe's allowance, and a larger one of the same length.
LAW = b" 195.556\n"
EDITED_LAW = b" 995.556\n"


def rewritten(fmu, path, change):
    """Write a copy of an FMU, after `change` has altered the dictionary of its files."""
    with zipfile.ZipFile(fmu) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    change(files)
    with zipfile.ZipFile(path, "w") as copy:
        for name, content in files.items():
            copy.writestr(name, content)
    return path


def path_of(files, ending):
    (path,) = (name for name in files if name.endswith(ending))
    return path


def with_edited_law(fmu, path, law=EDITED_LAW, added_files=()):
    """Write a copy of a PythonFMU build with another non-equilibrium allowance."""

    def change(files):
        losses = path_of(files, "physics/losses.py")
        assert files[losses].count(LAW) == 1
        files[losses] = files[losses].replace(LAW, law)
        files.update(added_files)

    return rewritten(fmu, path, change)


def distillate_of(fmu, **start_values):
    """Return an FMU's steady distillate flow, by FMPy alone."""
    rows = fmpy.simulate_fmu(
        str(fmu), stop_time=1, start_values=start_values, output=["distillate_flow"], validate=False
    )
    return rows["distillate_flow"][-1]
