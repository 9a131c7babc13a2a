"""`fpt batch`: Passage Summary for many files, as one table."""

import argparse
import glob
import io
import math
import sys
from collections.abc import Iterator
from contextlib import closing, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..filters import FirstPassageTime, FitSurface
from ..summary import PassageSummary
from .each_label import labels_of
from .flags import files_in, fit_values, property_values
from .journal import Journal, key_of
from .messages import CommandError, say
from .per_file import SettingsTable
from .ranks import Ranks, other_ranks, rank_count
from .running import collected_warnings, configured, run_after, show_line
from .solve import solved
from .workers import as_finished
from .writing import check_output, write_rows

Rows = list[dict[str, Any]]

_FIRST = ("Region", "AverageTime", "Error", "ShapeError", "Spread", "LongestTime", "TimeUnit")
_NEXT = ("Area", "AreaUnit")
_LAST = ("Warnings", "Failure")
_OF_THE_BATCH = ("files", "output", "settings", "jobs")  # no result depends on these arguments
_DIED = "The process died, perhaps for lack of memory. Try this file alone, or fewer --jobs."
_KILLED = "Two runs ended while this was being solved, perhaps for lack of memory. Try it alone."
_REPORTS = 20  # lines of progress in a log


@dataclass
class Entry:
    """One file, or one label of it. It has its rows once it is solved or has failed."""

    names: dict[str, str]  # its first columns
    task: argparse.Namespace  # the arguments of `fpt solve`
    rows: Rows = field(default_factory=list)


def batch(arguments: argparse.Namespace) -> int:
    if rank_count() == 1:
        return _batch(arguments, None)
    with other_ranks() as ranks:
        return _batch(arguments, ranks) if ranks else 0


def _batch(arguments: argparse.Namespace, ranks: Ranks | None) -> int:
    table = SettingsTable(arguments.settings) if arguments.settings else None
    files = _expanded(arguments.files) or (table.files() if table else [])
    _check(arguments, files)
    entries = [_entry(file, arguments, table) for file in files]
    sources = [source for entry in entries for source in files_in(entry.task)]
    check_output(arguments.output, files_in(arguments) + sources)
    if arguments.each_label:
        entries = _by_label(entries, 1 if ranks else arguments.jobs)
    journal, what = Journal(arguments.output), "labels" if arguments.each_label else "files"
    try:
        _solve(entries, journal, arguments.jobs, ranks, what)
    except KeyboardInterrupt:
        done = sum(bool(entry.rows) for entry in entries)
        say(f"{done} of {len(entries)} {what} are done. Run the same command to go on.")
        raise
    _write(entries, arguments.output)
    journal.remove()
    return _conclude(entries, arguments.output)


def _solve(
    entries: list[Entry], journal: Journal, jobs: int | None, ranks: Ranks | None, what: str
) -> None:
    keyed = [(entry, key_of(entry.task)) for entry in entries if not entry.rows]
    for entry, key in keyed:
        entry.rows = journal.known.get(key, [{"Failure": _KILLED}] * (journal.starts(key) > 1))
    left = [(entry, key) for entry, key in keyed if not entry.rows]
    if earlier := len(keyed) - len(left):
        say(f"Going on from {journal.path}, which has {earlier} of the {what}.")
    # A rank that dies ends the whole run. What was under way then is tried again one at a time,
    # so that a second death shows which task it was.
    suspects = [[task] for task in left if journal.starts(task[1])]
    done = len(entries) - len(left)
    for group in [*suspects, [task for task in left if not journal.starts(task[1])]]:
        tasks, keys = [entry.task for entry, _ in group], [key for _, key in group]
        finishing = (
            ranks.as_finished(_rows, tasks, lambda k, keys=keys: journal.start(keys[k]))  # type: ignore[misc]
            if ranks
            else as_finished(_rows, tasks, jobs)
        )
        with closing(finishing):
            for position, rows in finishing:
                entry, key = group[position]
                entry.rows = rows or [{"Failure": _DIED}]
                journal.add(key, None if entry.rows[0]["Failure"] else entry.rows)
                _show_progress(done := done + 1, len(entries), what)


def _expanded(names: list[Path]) -> list[Path]:
    """Windows leaves wildcards to the program. A name that matches nothing gets its own row."""
    found = ([name] if name.exists() else sorted(glob.glob(str(name))) or [name] for name in names)
    return [Path(file) for files in found for file in files]


def _check(arguments: argparse.Namespace, files: list[Path]) -> None:
    """What would spoil every row is refused before the first."""
    if not files:
        raise CommandError("No file is given. Name the files, or list them in --settings.")
    if arguments.output.suffix.lower() != ".csv":
        raise CommandError(f"The table cannot be written as {arguments.output.name}. Use .csv.")
    if arguments.jobs is not None and arguments.jobs < 1:
        raise CommandError(f"--jobs is {arguments.jobs}. Give 1 or more.")
    if not arguments.settings:
        configured(FirstPassageTime, property_values(arguments))
        configured(FitSurface, fit_values(arguments))


def _entry(file: Path, given: argparse.Namespace, table: SettingsTable | None) -> Entry:
    shared = {name: value for name, value in vars(given).items() if name not in _OF_THE_BATCH}
    entry = Entry({"File": str(file)}, argparse.Namespace(**shared, input=file))
    try:
        entry.task = table.applied(file, entry.task) if table else entry.task
    except CommandError as error:
        entry.rows = [{"Failure": str(error)}]
    return entry


def _by_label(files: list[Entry], jobs: int | None) -> list[Entry]:
    listed = dict(as_finished(_labels, [file.task for file in files], jobs))
    entries = []
    for position, file in enumerate(files):
        if file.rows or not isinstance(labels := listed[position], list):
            rows = file.rows or [{"Failure": labels or _DIED}]
            entries.append(Entry(file.names | {"Label": ""}, file.task, rows))
            continue
        for label in labels:
            task = argparse.Namespace(**vars(file.task) | {"Label": label})
            entries.append(Entry(file.names | {"Label": label}, task))
    return entries


def _labels(task: argparse.Namespace) -> list[str] | str:
    """In a worker: the file's labels, or why it has none."""
    try:
        return labels_of(task)
    except (CommandError, OSError) as error:
        return str(error)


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


def _show_progress(done: int, count: int, what: str) -> None:
    text = f"{done} of {count} {what}"
    if sys.stderr.isatty():
        show_line(text if done < count else "")
    elif done % math.ceil(count / _REPORTS) == 0:
        say(text)


def _write(entries: list[Entry], output: Path) -> None:
    rows = [entry.names | row for entry in entries for row in entry.rows]
    others = [name for row in rows for name in row if name not in _LAST]
    headings = list(dict.fromkeys([*entries[0].names, *_FIRST, *_NEXT, *others, *_LAST]))
    write_rows(headings, [[row.get(name, "") for name in headings] for row in rows], output)


def _conclude(entries: list[Entry], output: Path) -> int:
    failed = [entry for entry in entries if entry.rows[0]["Failure"]]
    for entry in failed:
        name = ", label ".join(filter(None, entry.names.values()))
        say(f"error: {name}: {entry.rows[0]['Failure']}")
    warned = sum(bool(entry.rows[0].get("Warnings")) for entry in entries)
    done = len(entries) - len(failed)
    print(f"Wrote {output}: {done} solved, {warned} with warnings, {len(failed)} failed.")
    return int(bool(failed))
