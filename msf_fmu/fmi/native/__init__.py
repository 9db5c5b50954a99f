"""The native build: an FMU that needs no Python.

The plant's equations are traced with CasADi and written as C by `generator`. `compiler` compiles
them with the hand-written C in `runtime`, and `builder` gathers the FMU's files.
"""
