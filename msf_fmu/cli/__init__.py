"""The `msf` command line, with a module for each command.

A command parses its options, calls one function of the package, and prints the result. Its
docstring is its `--help` text. It imports the rest of the package only when it runs, so that
`msf --help` answers at once.
"""

from .app import main

__all__ = ["main"]
