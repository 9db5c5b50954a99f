"""The FMU that needs no Python: the traced equations, compiled with a small C runtime."""
