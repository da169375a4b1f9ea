"""`read_cases`: choose the rows and the column, and make a series of them."""

import itertools
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from episupport.cases.counts import label
from episupport.cases.reading import numerals
from episupport.cases.reading.cells import Row, kind, read_rows
from episupport.cases.reading.dates import plain
from episupport.cases.reading.layout import Sheet, find_table
from episupport.cases.reading.times import has_time, meaning, read_times, time_columns
from episupport.errors import DataWarning, InputError, listing, unknown, warn

TOTALS = ("total", "totals", "totale", "sum", "suma", "gesamt", "subtotal", "grand total", "all")


class Entry(NamedTuple):
    row: Row
    time: tuple[str, ...]
    text: str


def read_cases(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    time: str | int | Sequence[str | int] | None = None,
    where: Mapping[Any, Any] | None = None,
    *,
    total: bool = False,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    weeks: str | bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Any:
    r"""Read counts from a text file or an xlsx workbook, as a pandas Series with the oldest first.

    The numbers are as the file has them, with blank ones left out. Whatever the file leaves ambiguous is
    refused, with the argument that settles it. ``docs/case-files.md`` lists the forms that are understood.

    Parameters
    ----------
    path
        A file of 250 MB at most.
    column, time
        The columns of the counts and of the times, by name or by position from 0. `time` may also be
        [year, week] or [year, month, day]. Either may be left out if only one column could be meant.
    where
        The rows to keep, as in ``{"region": "Madrid"}``. A list allows several values, and "" a blank.
    total
        Whether to add up rows that have the same time.
    dayfirst
        Whether 03/04/2020 is in April.
    decimal
        The decimal mark, "." or ",".
    weeks
        ``"iso"`` or ``"mmwr"``; or False, if 2020-11 is a month. A week is labelled by its first day.
    sheet, encoding, delimiter
        For the rare file in which these cannot be detected.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "flu.csv")
    ...     _ = file.write_text("Weekly report\nfecha;casos\n21/03/2020;1.204,0\n14/03/2020;310*\n")
    ...     read_cases(file).to_dict()
    {Timestamp('2020-03-14 00:00:00'): 310, Timestamp('2020-03-21 00:00:00'): 1204}
    """
    for name, value, choices in [
        ("dayfirst", dayfirst, (None, True, False)),
        ("decimal", decimal, (None, ".", ",")),
        ("weeks", weeks, (None, False, "iso", "mmwr")),
    ]:
        if value not in choices:
            raise InputError(f"{name} must be one of {listing(map(repr, choices[1:]))}, not {value!r}.")
    if not isinstance(where, Mapping | None):
        raise InputError(
            f"where must be a dictionary, as in where={{'region': 'Madrid'}}, not {where!r:.60}."
        )
    rows, delimiter = read_rows(path, encoding, delimiter, sheet)
    table = find_table(rows, [column, time, *(where or {})], spaced=delimiter == " ")
    filters = {table.find(name): wanted for name, wanted in (where or {}).items()}

    if time is None and (across := table.times_across):
        entries, name = _across(table, across, _chosen(table, filters), column)
        time_names, counted, other_times = [""], across, []
    else:
        taken = [] if column is None else [table.find(column)]
        times = time_columns(table, time, taken)
        counted = taken or [_only_count(table, [*times, *filters])]
        entries = list(_down(table, _chosen(table, filters), times, counted[0], delimiter))
        name = table.header[counted[0]]
        time_names = [table.header[k] for k in times]
        other_times = [row.cells[times[0]] for row in table.rows]
        counted += times
    if all(numerals.is_missing(entry.text) for entry in entries):
        raise InputError(f"There are no counts in {name or 'those rows'}. Choose another column= or where=.")

    def mark(texts: list[str], what: str = "the times") -> str:
        numeric = [k for k, held in enumerate(table.kinds) if held == "number"]
        others = (row.cells[k] for row in table.rows for k in numeric)
        return decimal or numerals.decimal_mark(texts, others, delimiter, what)

    lines = [entry.row.line for entry in entries]
    moments = read_times(
        [entry.time for entry in entries], lines, time_names, other_times, dayfirst, weeks, mark
    )
    counts = _counts(
        entries, mark([entry.text for entry in entries], f"column {name!r}" if name else "the counts")
    )
    groups: dict[Any, list[int]] = defaultdict(list)
    for k, moment in enumerate(moments):
        groups[moment].append(k)
    for moment, group in groups.items():
        if len(group) > 1 and not total:
            raise _several_rows(table, moment, [entries[k].row for k in group], counted)
    present = {
        moment: [c for k in groups[moment] if (c := counts[k]) is not None] for moment in sorted(groups)
    }
    return _series(present, name, time_names[0] if len(time_names) == 1 else "date")


def _matches(wanted: Any) -> Callable[[str], bool]:
    text = (
        "" if wanted is None else plain(label(wanted) if not isinstance(wanted, int | float) else str(wanted))
    )
    numbers = {float(wanted)} if isinstance(wanted, int | float) else set()
    return lambda cell: (
        text in (plain(cell), plain(numerals.unmarked(cell)))
        or bool(numbers & set(numerals.readings(cell).values()))
    )


def _chosen(table: Sheet, filters: dict[int, Any]) -> list[Row]:
    rows = table.rows
    for k, wanted in filters.items():
        present, kept = dict.fromkeys(row.cells[k] for row in rows), set()
        for value in wanted if isinstance(wanted, list | tuple | set) else [wanted]:
            if not (found := set(filter(_matches(value), present))):
                seen = dict.fromkeys(row.cells[k] for row in rows if sum(map(bool, row.cells)) > 2)
                raise unknown(
                    f"row in which {table.name(k)} is", value, itertools.islice(seen or present, 5000)
                )
            kept |= found
        rows = [row for row in rows if row.cells[k] in kept]
    return rows


def _only_count(table: Sheet, taken: list[int]) -> int:
    numeric = [k for k, held in enumerate(table.kinds) if held == "number" and k not in taken]
    # Row names, and the parts of a date, are no counts.
    likely = [
        k
        for k in numeric
        if not meaning(table.header[k]) and (k or table.header[0].strip("#") or not any(table.header))
    ]
    if len(likely or numeric) != 1:
        problem = "Several columns could hold" if numeric else "No column clearly holds"
        choices = likely or numeric or range(len(table.header))
        raise InputError(
            f"{problem} the counts. Give column=, one of {listing(map(table.key, choices), most=40)}."
        )
    return (likely or numeric)[0]


def _check_width(table: Sheet, row: Row) -> None:
    if any(row.cells[len(table.header) :]):
        raise InputError(
            f"Line {row.line} has more cells than the table has columns, so they cannot be matched up. "
            "A number or a name with the delimiter in it must be in quotes."
        )


def _down(table: Sheet, rows: list[Row], times: list[int], counted: int, delimiter: str) -> Iterator[Entry]:
    """The entries of a table with a row for each time. A row with neither a time nor a count is a note."""
    timed = (row for row in reversed(table.rows) if has_time(row, times))
    last = next((row.line for row in timed if not any(row.cells[len(table.header) :])), 0)
    for row in rows:
        cells = row.cells
        note = (
            row.line > last
            and kind(cells[counted]) == "text"
            and (delimiter == " " or kind(cells[0]) == "text" and not has_time(row, times))
        )
        if has_time(row, times) and not note:
            _check_width(table, row)
            if delimiter == " " and not cells[len(table.header) - 1] and len(table.header) > 2:
                raise InputError(
                    f"Line {row.line} is short of a cell, and spaces do not show which. Write NA in its place."
                )
            yield Entry(row, tuple(cells[k] for k in times), cells[counted])
        elif numerals.is_error(cells[counted]) and not numerals.is_missing(cells[counted]):
            raise InputError(
                f"Line {row.line} has the spreadsheet's error {cells[counted]!r}. Correct the file."
            )
        elif kind(cells[counted]) == "number":
            if row.line < last and not any(plain(cell).rstrip(":") in TOTALS for cell in cells):
                raise InputError(
                    f"Line {row.line} has a count, but {cells[times[0]]!r} is not a time. Correct the file."
                )
            warn(
                f"Line {row.line} is left out, since it has no time: {' '.join(cells).strip()[:80]!r}.",
                DataWarning,
            )


def _across(table: Sheet, across: list[int], rows: list[Row], column: Any) -> tuple[list[Entry], str]:
    """The entries of a table with a column for each time. `column` then names a row."""
    rows = [row for row in rows if any(kind(row.cells[k]) == "number" for k in across)]
    labels = [k for k in range(len(table.header)) if k not in across and table.kinds[k] == "text"]
    if column is not None:
        if not (named := [row for row in rows if any(_matches(column)(row.cells[k]) for k in labels)]):
            raise InputError(
                f"The times are across the top, and no row is labelled {column!r}. Choose rows with where=."
            )
        rows = named
    for row in rows:
        _check_width(table, row)
    shared = [rows[0].cells[k] for k in labels if len({row.cells[k] for row in rows}) == 1]
    entries = [Entry(row, (table.header[k],), row.cells[k]) for row in rows for k in across]
    return entries, ", ".join(filter(None, shared))


def _counts(entries: list[Entry], decimal: str) -> list[float | None]:
    counts = [numerals.readings(entry.text).get(decimal) for entry in entries]
    for entry, count in zip(entries, counts, strict=True):
        if count is None and not numerals.is_missing(entry.text):
            raise InputError(
                f"Line {entry.row.line}: {entry.text[:60]!r} is not a number with the decimal mark {decimal!r}. "
                "Correct it, or leave it blank if the count is not known."
            )
    return counts


def _several_rows(table: Sheet, moment: Any, rows: list[Row], used: list[int]) -> InputError:
    differing = [
        k for k in range(len(table.header)) if k not in used and len({row.cells[k] for row in rows}) > 1
    ]
    telling = [k for k in differing if table.kinds[k] == "text"] or differing
    message = f"There are {len(rows)} rows for {label(moment)} (lines {listing((row.line for row in rows), most=4)})"
    if not telling:
        return InputError(
            f"{message}, and no other column tells them apart. Remove the repeats, or give total=True to add them."
        )
    example = next((row.cells[telling[0]] for row in rows if row.cells[telling[0]]), "")
    return InputError(
        f"{message}, which differ in {listing(map(table.key, telling))}. Choose some, as in "
        f"where={{{table.key(telling[0])}: {example!r}}}, or give total=True to add them."
    )


def _series(present: dict[Any, list[float]], name: str, time_name: str) -> Any:
    import pandas as pd

    most = max(map(len, present.values()))
    if partial := [moment for moment, counts in present.items() if 0 < len(counts) < most]:
        warn(
            f"The totals for {listing(map(label, partial), most=5)} add up fewer than the usual {most} counts.",
            DataWarning,
        )
    series = pd.Series(
        {moment: sum(counts) for moment, counts in present.items() if counts}, name=name or "cases"
    )
    if series.index.dtype.kind == "f" and (series.index % 1 == 0).all() and abs(series.index).max() < 2**53:
        series.index = series.index.astype("int64")
    whole = (series % 1 == 0).all() and series.abs().max() < 2**53
    return (series.astype("int64") if whole else series).rename_axis(time_name or "time")
