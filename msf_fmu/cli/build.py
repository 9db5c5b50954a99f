"""`msf build`"""

from pathlib import Path
from typing import Annotated

import typer

from . import options, terminal


def build(
    plant: options.PlantName = "rosso",
    out: Annotated[
        Path,
        typer.Option(
            "--out", "--output", "-o", metavar="FILE.fmu", help="The FMU, or a folder for it."
        ),
    ] = Path("dist"),
    native: options.Native = False,
    platform: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="With --native, add linux64, aarch64-linux, win64, darwin64 (macOS) or all.",
        ),
    ] = None,
    assignments: options.Assignments = None,
    operable: options.Operable = False,
    fmi: Annotated[int, typer.Option(metavar="2|3", help="With --native, 3 gives FMI 3.0.")] = 2,
    no_arrays: Annotated[
        bool,
        typer.Option(
            "--no-arrays", help="With --fmi 3, stage profiles are scalars, as in FMI 2.0."
        ),
    ] = False,
) -> None:
    """Write a plant's FMU.

    Inputs given with --set become the FMU's start values.
    """
    from ..fmi.builder import FMU_MARK, build_fmu
    from ..plant.errors import InputError
    from .chosen_plant import guard_outputs, load_chosen_plant

    mark = None
    if out.is_dir() or not out.suffix:
        out, mark = out / f"{Path(plant).stem}.fmu", FMU_MARK
    if out.suffix.lower() != ".fmu":
        raise InputError(f"-o {out}: An FMU's name ends in .fmu. Give such a name, or a folder.")
    guard_outputs({out: mark}, plant)
    chosen = load_chosen_plant(plant, assignments, operable)
    built = chosen.plant.with_settings(chosen.settings)
    build_fmu(built, out, native=native, platform=platform, fmi=fmi, arrays=not no_arrays)
    terminal.print_result(f"Wrote {out}: {built.name}, {built.stages} stages.")
    terminal.print_result(*_where_it_runs(out, native, platform))


def _where_it_runs(path: Path, native: bool, platform: str | None) -> list[str]:
    from ..fmi.platforms import PLATFORMS, platforms_for
    from ..plant.errors import BuildError
    from ..simulation.fmu_simulator import FmuSimulator

    if native:
        titles = ", ".join(PLATFORMS[name].title for name in platforms_for(platform))
        lines = [f"It has binaries for {titles}" + ("." if platform else "; --platform adds more.")]
    else:
        lines = [
            "It needs Python in its host, on x86-64 Windows, or x86-64 Linux with glibc 2.32 and "
            "the C++ library of GCC 12. For any other, add --native."
        ]
    try:
        with FmuSimulator(path, cold_start=True):
            return [*lines, "It runs on this machine."]
    except BuildError as error:
        return [*lines, f"{error} `msf simulate` will use another."]
