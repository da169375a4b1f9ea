"""From a file's bytes to rows of text cells."""

import codecs
import csv
import datetime
import io
import itertools
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from episupport.cases.reading import dates, numerals
from episupport.errors import InputError, listing, unknown

MAX_BYTES = 250 * 10**6
"""Of a text file, or of a workbook once unpacked."""
MAX_CELLS = 60 * 10**6
DELIMITERS = ("\t", ";", "|", ",", " ")
SAMPLE = 500
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
COUNTED = re.compile(r"(?:day|week|dia|semana|jour|giorno|d|w|t) ?(\d{1,6})", re.I)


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


def looks_like_data(cells: list[str]) -> bool:
    return sum(kind(text) in ("number", "date") for text in cells) >= 2


def read_rows(
    path: Any, encoding: str | None, delimiter: str | None, sheet: str | None
) -> tuple[list[Row], str]:
    """The rows that are not empty, and the delimiter, which for a workbook is ""."""
    content = _content(path)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, sheet), ""
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise InputError(f"{path} is an old Excel, gzip or PDF file. Save or unpack it as CSV or xlsx.")
    if sheet is not None:
        raise InputError(f"{path} is a text file, so it has no sheets.")
    text = (
        _decode(content, encoding).replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    )
    if "\0" in text:
        raise InputError(f"{path} is not a text file or an xlsx workbook. If it is text, give its encoding=.")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    if delimiter is None:
        head = text[:2_000_000]
        delimiter = max(
            DELIMITERS, key=lambda mark: _score(head, mark) or 0.5 * (mark != " " and mark in head)
        )
    elif not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"delimiter must be one character, such as ';', not {delimiter!r}.")
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise InputError(f"{path} has more than the limit of {MAX_CELLS:,} cells. Cut it down first.")
    return list(_split(text, delimiter)), delimiter


def _content(path: Any) -> bytes:
    if not isinstance(path, str | os.PathLike) or "://" in str(path):
        raise InputError(
            f"Give the path of a file on this computer, not {path!r:.80}. Download it first if need be."
        )
    file = Path(path).expanduser()
    try:
        if not file.is_file():
            nearby = [other.name for other in itertools.islice(file.parent.glob("*.*"), 500)]
            raise unknown(f"file in {file.parent.resolve()} called", file.name, sorted(nearby))
        _check_size(file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Close it in any other program.") from None


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file holds {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB. Cut it down first."
        )


def _decode(content: bytes, encoding: str | None) -> str:
    if encoding is None:
        encoding = next((name for mark, name in MARKS if content.startswith(mark)), None)
    head = content[:4000]
    if encoding is None and head.count(0) > len(head) / 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # Digits and delimiters are the same in all of these, so a wrong choice can garble only names.
    for name in [encoding] if encoding else ["utf-8", "cp1252", "latin-1"]:
        try:
            return content.decode(name)
        except (UnicodeDecodeError, LookupError) as error:
            problem = error
    raise InputError(f"The file cannot be read as {encoding}: {problem}. Give the right encoding=.")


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
            if any(cells := [_clean(cell) for cell in raw]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} cannot be split into cells: {error}. Correct the file.") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(
        looks_like_data([part.strip() for part in line.split(delimiter)]) for line in cell.split("\n")[1:]
    )


def _clean(cell: str) -> str:
    text = cell.strip()
    if not text.isascii():
        text = text.strip("\ufeff\u200b\u200e\u200f").strip()
    if text[:1] in ("'", "="):  # a spreadsheet's ways of saying "keep this as text"
        bare = text[2:-1] if text.startswith('="') else text.strip("'")
        text = bare if kind(bare) != "text" or text.endswith("'") else text
    return sys.intern(text)


def _score(text: str, delimiter: str) -> int:
    """How many of the first rows this delimiter turns into data."""
    score = 0
    try:
        for row in itertools.islice(_split(text, delimiter), SAMPLE):
            # "1; 2; 3" splits at its spaces too, and the words of a note can look like cells.
            stray = delimiter == " " and any(
                text[-1:] in ",;" or "," in text and kind(text) == "text" for text in row.cells
            )
            score += looks_like_data(row.cells) and not stray and not row.cells[0].startswith("#")
    except InputError:
        return score
    return score


def _workbook(content: bytes, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        _check_size(sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), True, data_only=flag) for flag in (True, False)
            )
            names = [page.title for page in values.worksheets]
            wanted = [name for name in names if sheet is None or dates.plain(name) == dates.plain(str(sheet))]
            sheets = {name: list(_sheet(values[name], formulas[name])) for name in wanted}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises errors of many kinds
        raise InputError(
            f"The file is a zip archive but not a sound xlsx workbook ({error}). Unpack it, or save it again."
        ) from None
    if not sheets:
        raise unknown("sheet", sheet, names)
    full = [
        name for name, rows in sheets.items() if sum(looks_like_data(row.cells) for row in rows[:SAMPLE]) > 1
    ]
    if len(full) > 1:
        raise InputError(f"Several sheets hold data: {listing(full)}. Choose one, as in sheet={full[0]!r}.")
    return sheets[full[0]] if full else next(iter(sheets.values()))


def _sheet(values: Any, formulas: Any) -> Iterator[Row]:
    for page in (values, formulas):
        page.reset_dimensions()  # the size that a sheet declares is often wrong
    count = 0
    for line, pair in enumerate(zip(values.values, formulas.values, strict=True), start=1):
        if (count := count + len(pair[0]) + 1) > MAX_CELLS:
            raise InputError(f"The sheet has more than the limit of {MAX_CELLS:,} cells. Cut it down first.")
        # A formula that was never calculated has no value. Its text then shows up as not being a number.
        cells = [_text(formula if value is None else value) for value, formula in zip(*pair, strict=True)]
        if any(cells):
            yield Row(line, cells)


def _text(value: Any) -> str:
    if isinstance(value, float):
        # The extra zero keeps 1.234 from looking like a thousand.
        return (
            str(int(value)) if value.is_integer() else repr(value) + "0" * numerals.is_ambiguous(repr(value))
        )
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else _clean(str(value))
