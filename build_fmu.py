"""Run the command `msf build` as a script: `python build_fmu.py [PLANT] [-o FILE.fmu]`."""

import sys

from msf_fmu.cli import main

if __name__ == "__main__":
    main(["build", *sys.argv[1:]])
