"""The table of marks."""

import csv
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Mark:
    """One row. A score of None means that nothing was marked, which is not the same as no marks."""

    student: str
    assignment: str
    status: Literal["graded", "timeout", "failed", "missing", "unknown"]
    auto_score: float | None = None
    auto_max: float | None = None
    written_max: float | None = None
    note: str = ""


def printable(text: str) -> str:
    """Students' text on one line, with nothing in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def _field(value: str | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else f"{value:g}"
    # A spreadsheet may be set to split at semicolons, and runs whatever then starts like a formula.
    text = printable(value).replace(";", ",")
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text


def write_marks(path: Path, marks: Iterable[Mark]) -> None:
    """Write a new file, a row at a time, so that an interrupted run keeps what it has done."""
    with path.open("x", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(column.name for column in fields(Mark))
        for mark in marks:
            table.writerow(map(_field, astuple(mark)))
            file.flush()
