"""Runs nxb as `python -m nextbit.cli.nxb`."""

import sys

from nextbit.cli.nxb import main

if __name__ == "__main__":
    sys.exit(main())
