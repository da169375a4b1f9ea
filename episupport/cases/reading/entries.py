"""The cells that hold a time and its count, whether the times run down the table or across it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from episupport.cases.reading import numerals
from episupport.cases.reading.cells import Row, kind
from episupport.cases.reading.choosing import matches
from episupport.cases.reading.dates import words_in
from episupport.cases.reading.layout import Sheet
from episupport.cases.reading.times import has_time
from episupport.errors import DataWarning, InputError, listing, warn

TOTALS = [
    "total", "totals", "totale", "totales", "sum", "suma", "gesamt", "insgesamt", "subtotal", "all",
    "overall", "both", "todos", "todas", "ambos", "tous", "tutti", "world", "worldwide", "global",
    "mundo", "monde", "welt", "national", "nacional", "nationwide", "всего", "итого", "合计", "总计",
    "合計", "總計", "全国", "합계", "전국",
]  # fmt: skip


class Entry(NamedTuple):
    row: Row
    time: tuple[str, ...]
    text: str


def says_total(cell: str) -> bool:
    """Whether a label is "Total", "World", "All ages", "Grand total:" or the like."""
    words = words_in(numerals.unmarked(cell))
    return (len(words) == 1 and words[0] in TOTALS) or words[:1] == ["all"] or "total" in words


def _check_width(table: Sheet, row: Row, delimiter: str) -> None:
    """In a workbook, which has no delimiter, a cell to the side cannot have shifted the others."""
    if delimiter and any(row.cells[len(table.header) :]):
        raise InputError(
            f"Line {row.line} has more cells than the table has columns, so they cannot be matched up. "
            "A number or a name with the delimiter in it must be in quotes."
        )


def down(table: Sheet, rows: list[Row], times: list[int], counted: int, delimiter: str) -> Iterator[Entry]:
    """The entries of a table with a row for each time. A row with neither a time nor a count is a note."""
    timed = (row for row in reversed(table.rows) if has_time(row, times))
    last = next((row.line for row in timed if not (delimiter and any(row.cells[len(table.header) :]))), 0)
    for row in rows:
        cells = row.cells
        note = (
            row.line > last
            and kind(cells[counted]) == "text"
            and (delimiter == " " or kind(cells[0]) == "text" and not has_time(row, times))
        )
        if has_time(row, times) and not note:
            _check_width(table, row, delimiter)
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
            if row.line < last and not any(map(says_total, cells)):
                raise InputError(
                    f"Line {row.line} has a count, but {cells[times[0]]!r} is not a time. Correct the file."
                )
            warn(
                f"Line {row.line} is left out, since it has no time: {' '.join(cells).strip()[:80]!r}.",
                DataWarning,
            )


def across_the_top(
    table: Sheet, across: list[int], rows: list[Row], column: Any, delimiter: str
) -> tuple[list[Entry], str]:
    """The entries of a table with a column for each time. `column` then names a row."""
    rows = [row for row in rows if any(kind(row.cells[k]) == "number" for k in across)]
    labels = [k for k in range(len(table.header)) if k not in across and table.kinds[k] == "text"]
    if column is not None:
        if not (named := [row for row in rows if any(matches(column)(row.cells[k]) for k in labels)]):
            raise InputError(
                f"The times are across the top, and no row is labelled {column!r}. Choose rows with where=."
            )
        rows = named
    for row in rows:
        _check_width(table, row, delimiter)
    shared = [rows[0].cells[k] for k in labels if len({row.cells[k] for row in rows}) == 1]
    entries = [Entry(row, (table.header[k],), row.cells[k]) for row in rows for k in across]
    return entries, ", ".join(filter(None, shared))


def counts_in(entries: list[Entry], decimal: str) -> list[float | None]:
    counts = [numerals.readings(entry.text).get(decimal) for entry in entries]
    for entry, count in zip(entries, counts, strict=True):
        if count is None and not numerals.is_missing(entry.text):
            raise InputError(
                f"Line {entry.row.line}: {entry.text[:60]!r} is not a number with the decimal mark {decimal!r}. "
                "Correct it, or leave it blank if the count is not known."
            )
    return counts


def one_to_a_row(table: Sheet, rows: list[Row], times: list[int], delimiter: str) -> Iterator[Entry]:
    """The entries of a line list, in which each row is one case."""
    undated = []
    for row in rows:
        if has_time(row, times):
            _check_width(table, row, delimiter)
            yield Entry(row, tuple(row.cells[k] for k in times), "1")
        elif row.cells != table.header:
            undated.append(row)
    if undated:
        held = listing(dict.fromkeys(repr(row.cells[times[0]][:30]) for row in undated), most=4)
        warn(
            f"{len(undated)} row(s) are not counted, since {table.name(times[0])} gives them no time: it has {held} "
            f"on line(s) {listing((row.line for row in undated), most=6)}.",
            DataWarning,
        )
