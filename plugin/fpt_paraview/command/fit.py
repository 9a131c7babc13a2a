"""`fpt fit`: the Fit Surface filter, from a file to a file."""

import argparse

from ..filters import FitSurface
from .flags import files_in, fit_values
from .running import configured, load, print_report, run
from .writing import check_output, write


def fit(arguments: argparse.Namespace) -> None:
    check_output(arguments.output, files_in(arguments))
    fitter = configured(FitSurface, fit_values(arguments))
    write(run(fitter, load(arguments)), arguments.output)
    print_report(fitter, "FitReport")
    print(f"Wrote {arguments.output}")
