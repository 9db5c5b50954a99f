"""Makes `python -m msf_fmu.cli` run the command `msf`."""

from . import main

if __name__ == "__main__":
    main()
