"""The command `msf env`, which tells a host program where to find the FMU's Python."""

from . import terminal


def env() -> None:
    """Print shell lines for a host that is not Python.

    They let the host load the FMU. Before you start it, run: eval "$(msf env)"
    """
    from ..fmi.environment import shell_lines

    terminal.print_result(*shell_lines())
