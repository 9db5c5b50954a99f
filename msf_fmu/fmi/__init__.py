"""The plant as a Functional Mock-up Unit (FMU).

There are two builds. The PythonFMU build carries the Python model and `slave.PlantSlave`, which
answers the host's FMI calls. The native build, in the package `native`, is compiled to C.
`builder.build_fmu` writes either.
"""
