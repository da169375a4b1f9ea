"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234*."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from episupport.errors import InputError

MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "nd", "n.d.", "n/d", "nr", "x", "?", "*", ":"]
    + [".", "..", "...", "…", "-", "--", "–", "—", "missing", "unknown"]
)
MARKS = re.compile(r"(?:\s?(?:[*†‡§¹²³⁰⁴-⁹ᵃᵇᶜᵈᵉ]|\[\w{1,2}\]|\(\w{1,2}\)|\(\*{1,3}\))){1,5}$")


def _pattern(decimal: str) -> re.Pattern[str]:
    gap = "[" + (",", ".")[decimal == ","] + r"\s'’]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{gap}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    return re.compile(rf"([-+]?)({whole})(?:[{decimal}]([0-9]*))?([eE][-+]?[0-9]{{1,3}})?")


PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def is_error(text: str) -> bool:
    """Whether a spreadsheet has written #DIV/0!, #¡NÚM! or the like, or the ##### of too narrow a column."""
    return text == text.upper() and bool(re.fullmatch(r"#N/[AD]|#NV|#[¡¿]?[\w/]+[!?]|#{5,}", text))


def unmarked(text: str) -> str:
    return MARKS.sub("", text)


@lru_cache(maxsize=1 << 16)
def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that makes it a number."""
    if len(text) > 60:
        return {}
    found, bare = {}, unicodedata.normalize("NFKC", unmarked(text)).replace("−", "-")
    for decimal, pattern in PATTERNS.items():
        if (
            (match := pattern.fullmatch(bare))
            and (match[2] or match[3])
            and not (match[4] and not f"0{match[2]}".isdigit())
        ):
            value = float(f"{match[1]}{re.sub('[^0-9]', '', match[2]) or 0}.{match[3] or 0}{match[4] or ''}")
            if math.isfinite(value):
                found[decimal] = value
    return found


def is_ambiguous(text: str) -> bool:
    return len(set(readings(text).values())) > 1


def evidence(texts: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, a text that can be read with no other."""
    return {next(iter(found)): text for text in texts if len(found := readings(text)) == 1}


def decimal_mark(texts: list[str], others: Iterable[str], delimiter: str, name: str) -> str:
    """The decimal mark of a column: shown by its own numbers, or else by the file's `others`."""
    distinct = dict.fromkeys(texts)
    shown = evidence(distinct)
    if len(shown) == 2:
        raise InputError(
            f"{name} mixes two ways of writing numbers, as in {shown['.']!r} and {shown[',']!r}. Correct the file."
        )
    unclear = [text for text in distinct if is_ambiguous(text)]
    if shown or not unclear:
        return next(iter(shown), ".")
    if len(elsewhere := evidence(others)) == 1:
        return next(iter(elsewhere))
    # Where commas separate the columns, a quoted "1,234" groups thousands.
    if delimiter == "," and all("," in text for text in unclear):
        return "."
    both = readings(unclear[0])
    raise InputError(
        f"{unclear[0]!r} in {name} could be {both['.']:g} or {both[',']:g}. Give the decimal mark: "
        f"decimal='.' for the first, or decimal=',' for the second."
    )
