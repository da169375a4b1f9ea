"""From text to rows of cells, and what kind of thing a cell holds."""

import csv
import io
import itertools
import re
import sys
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from episupport.cases.reading import dates, numerals
from episupport.errors import InputError

MAX_CELLS = 60 * 10**6
DELIMITERS = ("\t", ";", "|", ",", " ")
SAMPLE = 500
COUNTED = re.compile(
    r"(?:day|week|wk|ew|kw|se|sem|semana|semaine|settimana|woche|dia|día|jour|giorno|d|w|t)[ _]?(\d{1,6})",
    re.I,
)


class Row(NamedTuple):
    line: int
    cells: list[str]


@lru_cache(maxsize=1 << 16)
def kind(text: str) -> str:
    """One of "blank", "number", "date" and "text"."""
    if numerals.is_missing(text):
        return "blank"
    if numerals.readings(text) or COUNTED.fullmatch(text):
        return "number"
    return "date" if dates.written(text) else "text"


def looks_like_data(cells: list[str], values: int = 2) -> bool:
    """A row of counts has two values at least, a time and a count. A row of a line list needs only its time."""
    return sum(kind(text) in ("number", "date") for text in cells) >= values


def split_text(text: str, delimiter: str | None, values: int) -> tuple[list[Row], str]:
    """The rows that are not empty, and the delimiter."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError("The file is not a text file or a workbook. If it is text, give its encoding=.")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    if delimiter is None:
        head = text[:2_000_000]
        delimiter = max(
            DELIMITERS, key=lambda mark: _score(head, mark, values) or 0.5 * (mark != " " and mark in head)
        )
    elif not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"delimiter must be one character, such as ';', not {delimiter!r}.")
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise InputError(f"The file has more than the limit of {MAX_CELLS:,} cells. Cut it down first.")
    return list(_split(text, delimiter)), delimiter


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # An odd quote in a comment would swallow the lines after it.
    lines = (line.replace('"', "") if line.startswith("#") else line for line in lines)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for raw in reader:
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in raw):
                raise csv.Error("a quote is opened and not closed")
            if any(cells := [clean(cell) for cell in raw]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} cannot be split into cells: {error}. Correct the file.") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(
        looks_like_data([part.strip() for part in line.split(delimiter)]) for line in cell.split("\n")[1:]
    )


def clean(cell: str) -> str:
    text = cell.strip()
    if not text.isascii():
        text = text.strip("\ufeff\u200b\u200e\u200f").strip()
    if text[:1] in ("'", "="):  # a spreadsheet's ways of saying "keep this as text"
        bare = text[2:-1] if text.startswith('="') else text.strip("'")
        text = bare if kind(bare) != "text" or text.endswith("'") else text
    return sys.intern(text)


def _score(text: str, delimiter: str, values: int) -> int:
    """How many of the first rows this delimiter turns into data."""
    score = 0
    try:
        for row in itertools.islice(_split(text, delimiter), SAMPLE):
            # "1; 2; 3" splits at its spaces too, and the words of a note can look like cells.
            stray = delimiter == " " and any(
                text[-1:] in ",;" or "," in text and kind(text) == "text" for text in row.cells
            )
            score += (
                looks_like_data(row.cells, values)
                and len(row.cells) > 1
                and not stray
                and not row.cells[0].startswith("#")
            )
    except InputError:
        return score
    return score


def without_far_strays(rows: list[Row]) -> list[Row]:
    """Cut off what lies beyond a hundred empty columns, which is no part of the table."""
    if max((len(row.cells) for row in rows), default=0) <= 100:
        return rows
    used = sorted({k for row in rows for k, cell in enumerate(row.cells) if cell})
    width = next((a for a, b in itertools.pairwise(used) if b - a > 100), used[-1]) + 1
    return [Row(row.line, cells) for row in rows if any(cells := row.cells[:width])]
