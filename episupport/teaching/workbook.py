"""Copy the notebooks to a student's folder, without ever overwriting their work.

A record in the folder holds the SHA-256 of each file as it was handed out. A file that still matches
its record has not been touched, and only such a file is replaced by a newer edition.
"""

import hashlib
import json
import os
import tempfile
from pathlib import Path

from episupport.errors import InputError
from episupport.paths import NOTEBOOKS

RECORD = ".episupport.json"
FORMAT = 1


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_record(path: Path) -> dict[str, str]:
    """The record, or an empty one if it is missing or damaged, which leaves every file alone."""
    try:
        record = json.loads(path.read_bytes())
        version, files = record["format"], dict(record["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    if version != FORMAT:
        raise InputError(
            f"{path.parent} was set up by a newer episupport. Upgrade, or choose another folder."
        )
    return files


def _write(path: Path, content: bytes) -> None:
    """Write all of a file or none of it."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".episupport-") as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(content)
        os.replace(draft, path)


def hand_out(folder: Path, source: Path = NOTEBOOKS) -> list[str]:
    """Bring `folder` up to date with the chapters. Return the files kept although the book's have changed."""
    folder.mkdir(parents=True, exist_ok=True)
    record, kept = _read_record(folder / RECORD), []
    before = dict(record)
    for chapter in sorted(source.glob("*.ipynb")):
        content, copy = chapter.read_bytes(), folder / chapter.name
        latest, handed_out = _digest(content), record.get(chapter.name)
        present = _digest(copy.read_bytes()) if copy.is_file() else None
        if not os.path.lexists(copy) or (
            present and present == handed_out != latest and not copy.is_symlink()
        ):
            _write(copy, content)
            present = latest
        if present == latest:
            record[chapter.name] = latest
        elif handed_out != latest:
            kept.append(chapter.name)
    if record != before:
        _write(folder / RECORD, json.dumps({"format": FORMAT, "files": record}, indent=1).encode())
    return kept
