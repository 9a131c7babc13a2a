"""`fpt fit`: the Fit Surface filter, from a file to a file."""

import argparse

from ..filters import FitSurface
from .flags import fit_values
from .running import configured, load, print_report, run
from .writing import check_output, write


def fit(arguments: argparse.Namespace) -> None:
    check_output(arguments.output, arguments.input)
    fitter = configured(FitSurface, fit_values(arguments))
    write(run(fitter, load(arguments.input, arguments.frame)), arguments.output)
    print_report(fitter, "FitReport")
    print(f"Wrote {arguments.output}")
