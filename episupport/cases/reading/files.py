"""From a path to its bytes, unpacked, and from bytes to text."""

import bz2
import codecs
import contextlib
import gzip
import io
import itertools
import lzma
import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from episupport.cases.reading.dates import plain
from episupport.errors import InputError, listing, unknown

MAX_BYTES = 250 * 10**6
"""Of a file, once unpacked."""
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
TABLES = (".csv", ".tsv", ".xlsx", ".xls")
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
CODE_PAGES = ["gb18030", "cp950", "cp932", "euc_jp", "cp949", "cp1251", "koi8_r", "cp866", "cp1250", "cp1253"]
TELLING = re.compile(r"\d ?[年년] ?\d+ ?[月월]|日期|日付|날짜|일자|[Дд]ата|ДАТА")
"""Text that a wrong code page would hardly produce."""


def _stored(path: Any) -> bytes:
    if not isinstance(path, str | os.PathLike) or "://" in str(path):
        raise InputError(
            f"Give the path of a file on this computer, not {path!r:.80}. Download it first if need be."
        )
    file = Path(path).expanduser()
    try:
        if not file.is_file():
            nearby = [other.name for other in itertools.islice(file.parent.glob("*.*"), 500)]
            raise unknown(f"file in {file.parent.resolve()} called", file.name, sorted(nearby))
        check_size(file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Close it in any other program.") from None


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file holds {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB. Cut it down first."
        )


def content_of(path: Any, member: str | None) -> tuple[bytes, str | None]:
    """A file's bytes, unpacked if need be, and `member` unless it has served to choose from a zip archive."""
    content = _stored(path)
    try:
        if opener := next((opener for mark, opener in PACKED.items() if content.startswith(mark)), None):
            return _unpacked(opener(io.BytesIO(content))), member
        if content.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            check_size(sum(entry.file_size for entry in archive.infolist()))
            if not any(name.startswith("xl/") or name == "mimetype" for name in archive.namelist()):
                name, member = _choose(archive.namelist(), member)
                return _unpacked(archive.open(name)), member
    except InputError:
        raise
    except Exception as error:  # a damaged archive raises errors of many kinds
        raise InputError(
            f"{path} is not a sound xlsx workbook or archive ({error}). Download or save it again."
        ) from None
    return content, member


def _unpacked(stream: Any) -> bytes:
    with stream:
        content: bytes = stream.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise InputError(
            f"Unpacked, the file is past the limit of {MAX_BYTES / 1e6:.0f} MB. Cut it down first."
        )
    return content


def _choose(names: list[str], member: str | None) -> tuple[str, str | None]:
    files = [name for name in names if not name.endswith("/") and not re.search(r"(^|/)(\.|__MACOSX)", name)]
    if asked := [name for name in files if member in (name, name.rpartition("/")[2])]:
        files, member = asked, None
    tables = [name for name in files if name.lower().endswith(TABLES)] or files
    if len(tables) != 1:
        raise InputError(
            f"The archive holds these files: {listing(tables)}. Choose one by its name, with sheet=."
        )
    return tables[0], member


def decode(content: bytes, encoding: str | None, names: Sequence[str]) -> str:
    """`names` are words that the user expects in the file, which help to tell its code page."""
    if encoding is None:
        encoding = next((name for mark, name in MARKS if content.startswith(mark)), None)
    head = content[:4000]
    if encoding is None and head.count(0) > len(head) / 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding:
            raise InputError(
                f"The file cannot be read as {encoding}: {error}. Give the right encoding=."
            ) from None
    # Digits and delimiters are the same in all of these, so a wrong choice can garble only words.
    for name in [*_likely_code_pages(content, names), "cp1252"]:
        with contextlib.suppress(UnicodeDecodeError):
            return content.decode(name)
    return content.decode("latin-1")


def _likely_code_pages(content: bytes, names: Sequence[str]) -> list[str]:
    from charset_normalizer import from_bytes

    lines = (line for line in io.BytesIO(content) if not line.isascii())
    sample = b"".join(itertools.islice(lines, 20_000))
    texts = {page: sample.decode(page, "replace") for page in ["cp1252", *CODE_PAGES]}
    wanted = [plain(name) for name in names if not name.isascii()]
    pages = [page for page, text in texts.items() if wanted and all(map(plain(text).__contains__, wanted))]
    pages = pages or [page for page, text in texts.items() if TELLING.search(text)]
    # Western text has its accents one or two at a time. Other scripts have long runs of such bytes.
    if pages or not re.search(rb"[\x80-\xff]{4}", sample):
        return pages
    return [match.encoding for match in from_bytes(sample, cp_isolation=CODE_PAGES)]
