"""Students' identifiers, from a roster or from the names of their folders."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path

from episupport.errors import InputError

# An identifier becomes a folder's name, a Python string and one of nbgrader's glob patterns.
IDENTIFIER = re.compile(r"[A-Za-z0-9]([A-Za-z0-9._@-]{0,62}[A-Za-z0-9])?")


def check_identifiers(names: Iterable[str], where: Path) -> None:
    seen = set()
    for name in names:
        if not IDENTIFIER.fullmatch(name):
            raise InputError(
                f"{where}: {name!r} is not an identifier. Use up to 64 unaccented letters and digits, "
                "with . _ @ or - only between them."
            )
        if name.lower() in seen:
            raise InputError(f"{where}: {name!r} appears twice, if capitals are ignored. Keep one.")
        seen.add(name.lower())


def read_roster(path: Path) -> list[str]:
    """The column `id` of a CSV file. Other columns are ignored, and so is their encoding."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. A roster is a CSV file with a column called id.")
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines(keepends=True)
    delimiter = max(",;\t", key="".join(lines[:1]).count)
    try:
        rows = [
            [field.strip() for field in row] for row in csv.reader(lines, delimiter=delimiter, strict=True)
        ]
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file ({error}). Save it as CSV in UTF-8.") from error
    header = [name.lower() for name in rows[0]] if rows else []
    if "id" not in header:
        raise InputError(
            f"{path} has no column called id in its first line. Add one, and save as CSV in UTF-8."
        )
    column = header.index("id")
    students = [row[column] if column < len(row) else "" for row in rows[1:] if any(row)]
    if not students:
        raise InputError(f"{path} lists no students. Put one identifier on each line under id.")
    check_identifiers(students, path)
    return students
