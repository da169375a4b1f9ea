"""`read_cases`: from a file to a series of counts."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from episupport.cases.counts import state_periods
from episupport.cases.reading import adding, entries, files, numerals
from episupport.cases.reading.cells import Row, split_text, without_far_strays
from episupport.cases.reading.choosing import chosen_rows, only_count
from episupport.cases.reading.layout import find_table
from episupport.cases.reading.times import Conventions, read_times, spacing, time_columns
from episupport.cases.reading.workbooks import read_workbook
from episupport.errors import DataWarning, InputError, listing, warn
from episupport.models.clock import label
from episupport.models.values import whole

MAX_TIMES = 10**6
"""In a tally."""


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
    tally: bool = False,
    year: int | None = None,
) -> Any:
    r"""Read counts from a text file or a workbook, as a pandas Series with the oldest first.

    The numbers are as the file has them, with blank ones left out. Whatever the file leaves ambiguous is
    refused, with the argument that settles it. ``docs/case-files.md`` lists the forms that are understood.

    Parameters
    ----------
    path
        A file of 250 MB at most. It may be compressed.
    column, time
        The columns of the counts and of the times, by name or by position from 0. `time` may also be
        [year, week] or [year, month, day]. Either may be left out if only one column could be meant.
    where
        The rows to keep, as in ``{"region": "Madrid"}``. A list allows several values, and "" a blank.
    total
        Whether to add up rows that have the same time. A row that is itself their total is left out.
    dayfirst
        Whether 03/04/2020 is in April.
    decimal
        The decimal mark, "." or ",".
    weeks
        ``"iso"`` or ``"mmwr"``; or False, if 2020-11 is a month. A week is labelled by its first day.
    sheet, encoding, delimiter
        For the rare file in which these cannot be detected. `sheet` also names a file in a zip archive.
    tally
        Whether the file is a line list, with a row for each case. A day with no row then counts 0.
    year
        The first year of the counts, where the dates have no year or give it with two digits.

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
    if tally and column is not None:
        raise InputError(
            "With tally=True the rows are counted, so leave column= out. Name the dates with time=."
        )
    said, values = (
        Conventions(dayfirst, weeks, None if year is None else whole(year, "year", 1000)),
        2 - bool(tally),
    )
    names = _flat([column, time, *(where or {})])
    rows, delimiter = _rows(path, sheet, encoding, delimiter, _flat([names, *(where or {}).values()]), values)
    table = find_table(without_far_strays(rows), names, delimiter == " ", values)
    filters = {table.find(name): wanted for name, wanted in (where or {}).items()}

    if time is None and not tally and (across := table.times_across):
        found, name = entries.across_the_top(
            table, across, chosen_rows(table, filters, []), column, delimiter
        )
        times, counted = [], across
    else:
        counted = [] if column is None else [table.find(column)]
        times = time_columns(table, time, counted, values)
        rows = chosen_rows(table, filters, times)
        if tally:
            found, name = list(entries.one_to_a_row(table, rows, times, delimiter)), ""
        else:
            counted = counted or [only_count(table, [*times, *filters])]
            found, name = (
                list(entries.down(table, rows, times, counted[0], delimiter)),
                table.header[counted[0]],
            )
    if all(numerals.is_missing(entry.text) for entry in found):
        raise InputError(f"There are no counts in {name or 'those rows'}. Choose another column= or where=.")

    def mark(texts: list[str], what: str = "the times") -> str:
        numeric = [k for k, held in enumerate(table.kinds) if held == "number"]
        others = (row.cells[k] for row in table.rows for k in numeric)
        return decimal or numerals.decimal_mark(texts, others, delimiter, what)

    time_names = [table.header[k] for k in times] or [""]
    others = [row.cells[k] for k in times[:1] for row in table.rows]
    moments = read_times([e.time for e in found], [e.row.line for e in found], time_names, others, said, mark)
    time_name = (time_names[0] or "time") if len(time_names) == 1 else "date"
    if tally:
        return _tally(moments, found[0].time).rename("cases").rename_axis(time_name)

    counts = entries.counts_in(
        found, mark([e.text for e in found], f"column {name!r}" if name else "the counts")
    )
    groups: adding.Groups = defaultdict(list)
    for moment, entry, count in zip(moments, found, counts, strict=True):
        groups[moment].append((entry.row, count))
    if shared := [moment for moment, group in groups.items() if len(group) > 1]:
        if not total:
            raise adding.several_rows(
                table, shared[0], [row for row, _ in groups[shared[0]]], counted + times
            )
        if times:
            adding.check_addable(table, groups, counted[0], counted + times, column is not None)
        groups = adding.without_totals(table, groups, counted + times)
    return _series(groups).rename(name or "cases").rename_axis(time_name)


def _flat(items: Sequence[Any]) -> list[Any]:
    return [one for item in items for one in (item if isinstance(item, list | tuple | set) else [item])]


def _rows(
    path: Any, sheet: str | None, encoding: str | None, delimiter: str | None, names: list[Any], values: int
) -> tuple[list[Row], str]:
    """The rows that are not empty, and the delimiter, which for a workbook is ""."""
    content, sheet = files.content_of(path, sheet)
    if content.startswith((files.ZIP, files.OLD_EXCEL)):
        return read_workbook(content, sheet), ""
    if sheet is not None:
        raise InputError(f"{path} holds text, so it has no sheets.")
    return split_text(
        files.decode(content, encoding, [n for n in names if isinstance(n, str)]), delimiter, values
    )


def _tally(moments: list[Any], first: tuple[str, ...]) -> Any:
    import pandas as pd

    times = pd.Index(moments)
    if times.dtype.kind == "M":
        times = times.normalize()
        every = pd.date_range(times.min(), times.max(), freq=spacing(first, moments))
    elif (times % 1 == 0).all() and abs(times).max() < MAX_TIMES:
        times = times.astype("int64")
        every = pd.RangeIndex(times.min(), times.max() + 1)
    else:
        raise InputError("A tally needs dates, or the whole numbers of days. Give the right column as time=.")
    if not times.isin(every).all():
        raise InputError("The times are a mixture of days, weeks or months, so they cannot be tallied.")
    return times.value_counts().reindex(every, fill_value=0)


def _series(groups: adding.Groups) -> Any:
    import pandas as pd

    present = {
        moment: [count for _, count in groups[moment] if count is not None] for moment in sorted(groups)
    }
    most = max(map(len, present.values()))
    if partial := [moment for moment, counts in present.items() if 0 < len(counts) < most]:
        warn(
            f"The totals for {listing(map(label, partial), most=5)} add up fewer than the usual {most} counts.",
            DataWarning,
        )
    series = pd.Series(
        {moment: sum(counts) if counts else None for moment, counts in present.items()}, dtype=float
    )
    if series.index.dtype.kind == "f" and (series.index % 1 == 0).all() and abs(series.index).max() < 2**53:
        series.index = series.index.astype("int64")
    known = series.dropna()
    if (known % 1 == 0).all() and known.abs().max() < 2**53:
        known = known.astype("int64")
    return state_periods(known, series.index, series.notna() & series.shift().isna())
