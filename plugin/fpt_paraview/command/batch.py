"""`fpt batch`: Passage Summary for many files, as one table."""

import argparse
import io
import math
import sys
from collections.abc import Iterator
from contextlib import closing, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from ..filters import FirstPassageTime, FitSurface
from ..summary import PassageSummary
from .flags import fit_values, property_values
from .journal import Journal, key_of
from .messages import CommandError, say
from .per_file import SettingsTable
from .running import collected_warnings, configured, run_after, show_line
from .solve import solved
from .workers import as_finished
from .writing import check_output, write_rows

Rows = list[dict[str, Any]]

_FIRST = ("File", "Region", "AverageTime", "Error", "Spread", "LongestTime", "TimeUnit", "Area")
_LAST = ("Warnings", "Failure")
_OF_THE_BATCH = ("files", "output", "settings", "jobs")  # no result depends on these arguments
_DIED = "The process died, perhaps for lack of memory. Try this file alone, or fewer --jobs."
_REPORTS = 20  # lines of progress in a log


def batch(arguments: argparse.Namespace) -> int:
    table = SettingsTable(arguments.settings) if arguments.settings else None
    files = arguments.files or (table.files() if table else [])
    _check(arguments, files)
    journal, results, tasks = Journal(arguments.output), {}, {}
    for place, file in enumerate(files):
        try:
            tasks[place] = _task(file, arguments, table)
        except CommandError as error:
            results[place] = [{"Failure": str(error)}]
    keys = {place: key_of(task) for place, task in tasks.items()}
    if earlier := {place: journal.known[k] for place, k in keys.items() if k in journal.known}:
        say(f"Going on from {journal.path}, which has {len(earlier)} of the files.")
    results |= earlier
    left = [place for place in tasks if place not in earlier]
    try:
        with closing(as_finished(_rows, [tasks[place] for place in left], arguments.jobs)) as done:
            for position, rows in done:
                results[place := left[position]] = rows = rows or [{"Failure": _DIED}]
                if not rows[0]["Failure"]:
                    journal.add(keys[place], rows)
                _show_progress(len(results), len(files))
    except KeyboardInterrupt:
        say(f"{len(results)} of {len(files)} files are done. Run the same command to go on.")
        raise
    in_order = [results[place] for place in range(len(files))]
    _write(files, in_order, arguments.output)
    journal.remove()
    return _conclude(files, in_order, arguments.output)


def _check(arguments: argparse.Namespace, files: list[Path]) -> None:
    """What would spoil every row is refused before the first."""
    if not files:
        raise CommandError("No file is given. Name the files, or list them in --settings.")
    if arguments.output.suffix.lower() != ".csv":
        raise CommandError(f"The table cannot be written as {arguments.output.name}. Use .csv.")
    if arguments.jobs is not None and arguments.jobs < 1:
        raise CommandError(f"--jobs is {arguments.jobs}. Give 1 or more.")
    for source in filter(None, [*files, arguments.settings]):
        check_output(arguments.output, source)
    if not arguments.settings:
        configured(FirstPassageTime, property_values(arguments))
        configured(FitSurface, fit_values(arguments))


def _task(file: Path, given: argparse.Namespace, table: SettingsTable | None) -> argparse.Namespace:
    """The arguments of `fpt solve` for one file."""
    shared = {name: value for name, value in vars(given).items() if name not in _OF_THE_BATCH}
    task = argparse.Namespace(**shared, input=file)
    if table is None:
        return task
    if (row := table.row_of(file)) is None:
        raise CommandError(
            f"It is not in {given.settings}. Add its row, which may be empty but for the name."
        )
    return table.applied(row, task)


def _rows(task: argparse.Namespace) -> Rows:
    """In a worker, which says nothing itself."""
    rows: Rows = [{}]
    failure, silence = "", io.StringIO()
    with collected_warnings() as warnings, redirect_stdout(silence), redirect_stderr(silence):
        try:
            solver = solved(task)
            warnings += solver.warnings
            summary = configured(PassageSummary, {"RegionArray": task.region_array})
            rows = list(_rows_of(run_after(summary, solver)))
            warnings += summary.warnings
        except (CommandError, OSError) as error:
            failure = str(error)
        except Exception as error:
            failure = f"Stopped by an unexpected error, {error!r}. `fpt solve` shows more."
    return [row | {"Warnings": " | ".join(warnings), "Failure": failure} for row in rows]


def _rows_of(table: Any) -> Iterator[dict[str, Any]]:
    columns = [table.GetColumn(i) for i in range(table.GetNumberOfColumns())]
    for row in range(table.GetNumberOfRows()):
        yield {column.GetName(): column.GetValue(row) for column in columns}


def _show_progress(done: int, count: int) -> None:
    text = f"{done} of {count} files"
    if sys.stderr.isatty():
        show_line(text if done < count else "")
    elif done % math.ceil(count / _REPORTS) == 0:
        say(text)


def _write(files: list[Path], results: list[Rows], output: Path) -> None:
    rows = [{"File": str(f), **row} for f, own in zip(files, results, strict=True) for row in own]
    others = [name for row in rows for name in row if name not in _LAST]
    headings = list(dict.fromkeys([*_FIRST, "AreaUnit", *others, *_LAST]))
    write_rows(headings, [[row.get(name, "") for name in headings] for row in rows], output)


def _conclude(files: list[Path], results: list[Rows], output: Path) -> int:
    failures = [(f, rows[0]["Failure"]) for f, rows in zip(files, results, strict=True)]
    failures = [(file, failure) for file, failure in failures if failure]
    for file, failure in failures:
        say(f"error: {file}: {failure}")
    warned = sum(bool(rows[0].get("Warnings")) for rows in results)
    solved_files = len(files) - len(failures)
    print(f"Wrote {output}: {solved_files} solved, {warned} with warnings, {len(failures)} failed.")
    return int(bool(failures))
