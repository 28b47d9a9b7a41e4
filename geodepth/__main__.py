"""`python -m geodepth`."""

import sys

from geodepth.cli import main

if __name__ == "__main__":
    sys.exit(main())
