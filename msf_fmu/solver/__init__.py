"""What the FMU's slave needs to run the equations: sizing, the start, and time stepping."""
