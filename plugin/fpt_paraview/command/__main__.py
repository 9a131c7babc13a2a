"""`python -m fpt_paraview.command` is the same as `fpt`."""

import sys

from .main import main

sys.exit(main())
