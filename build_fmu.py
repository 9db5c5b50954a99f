"""`python build_fmu.py [PLANT] [-o FILE.fmu]` is the command `msf build`."""

import sys

from msf_fmu.cli import main

if __name__ == "__main__":
    main(["build", *sys.argv[1:]])
