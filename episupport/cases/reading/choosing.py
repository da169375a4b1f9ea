"""Which rows `where` asks for, and which column holds the counts."""

import difflib
import itertools
import re
import statistics
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from episupport.cases.reading import numerals
from episupport.cases.reading.cells import SAMPLE, Row
from episupport.cases.reading.dates import plain, words_in
from episupport.cases.reading.layout import Sheet
from episupport.cases.reading.times import meaning
from episupport.errors import DataWarning, InputError, listing, unknown, warn
from episupport.models.clock import label

COUNT_WORDS = [
    "cases", "case", "count", "counts", "n", "total", "new", "confirmed", "positive", "deaths",
    "ill", "infected", "incidence", "value", "casos", "cas", "casi", "falle", "anzahl",
]  # fmt: skip
NOT_COUNTS = [
    "id", "identifier", "uid", "ident", "code", "codigo", "cod", "zip", "postcode", "fips", "index",
    "row", "lat", "latitude", "lon", "long", "longitude", "age", "ages", "edad", "idade", "eta",
    "alter", "возраст", "年龄", "年齢", "나이", "sex", "gender", "sexo",
]  # fmt: skip


def matches(wanted: Any) -> Callable[[str], bool]:
    text = (
        "" if wanted is None else plain(label(wanted) if not isinstance(wanted, int | float) else str(wanted))
    )
    numbers = {float(wanted)} if isinstance(wanted, int | float) else set()
    return lambda cell: (
        text in (plain(cell), plain(numerals.unmarked(cell)))
        or bool(numbers & set(numerals.readings(cell).values()))
    )


def chosen_rows(table: Sheet, filters: dict[int, Any], times: list[int]) -> list[Row]:
    rows = table.rows
    for k, wanted in filters.items():
        present: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        for row in rows:
            present[row.cells[k]].add(tuple(row.cells[j] for j in times))
        values = list(wanted) if isinstance(wanted, list | tuple | set) else [wanted]
        kept = {value: list(filter(matches(value), present)) for value in values}
        everything = set(itertools.chain(*kept.values()))
        for value, found in kept.items():
            if not found:
                seen = dict.fromkeys(row.cells[k] for row in rows if sum(map(bool, row.cells)) > 2)
                raise unknown(
                    f"row in which {table.name(k)} is", value, itertools.islice(seen or present, 5000)
                )
            if table.kinds[k] == "text":
                _warn_of_spellings(table.key(k), value, found, present, everything)
        rows = [row for row in rows if row.cells[k] in everything]
    return rows


def _warn_of_spellings(
    key: str, value: Any, found: list[str], times: dict[str, set[Any]], kept: set[str]
) -> None:
    """Two similar labels that never share a time are likely to be one, as Niger and Nigeria are not."""
    if len(spellings := {plain(text): text for text in found}) > 1:
        warn(
            f"The rows labelled {listing(map(repr, spellings.values()))} are all taken as {value!r}.",
            DataWarning,
        )
    covered, ours = set().union(*(times[text] for text in found)), words_in(numerals.unmarked(found[0]))

    def near(text: str) -> bool:
        theirs, digits = (
            words_in(numerals.unmarked(text)),
            [re.findall("[0-9]+", t) for t in (text, found[0])],
        )
        if not (ours and theirs) or (all(digits) and digits[0] != digits[1]):
            return False
        if "".join(ours) == "".join(theirs) and covered == {()}:
            return True
        similar = difflib.SequenceMatcher(None, "".join(ours), "".join(theirs)).ratio
        return covered.isdisjoint(times[text]) and (
            set(ours) <= set(theirs) or set(theirs) <= set(ours) or similar() >= 0.8
        )

    if others := [text for text in itertools.islice(times, 5000) if text not in kept and near(text)]:
        warn(
            f"The rows labelled {listing(map(repr, others))} are left out. If they too mean {value!r}, give them "
            f"all, as in where={{{key}: {[value, others[0]]}}}.",
            DataWarning,
        )


def names_counts(name: str) -> bool:
    return bool(set(words_in(name)) & set(COUNT_WORDS)) and not describes_a_case(name)


def describes_a_case(name: str) -> bool:
    """Whether a column's name is that of an identifier, an age or the like. "age 0-4" and "cases_by_age" are not."""
    words = words_in(name)
    if re.search("[0-9]", name) or not words:
        return False
    if words[-1] in ("id", "code") or (
        words[-1] in ("no", "nr", "number", "num") and words[:-1] in (["case"], ["patient"])
    ):
        return True
    return words in (["caseid"], ["patientid"]) or (
        words[0] in NOT_COUNTS and not set(words) & set(COUNT_WORDS)
    )


def _is_a_time(table: Sheet, k: int) -> bool:
    """T may be the time or the tests, and "data" a date or the counts. A time moves steadily, by small steps."""
    if plain(table.header[k]) not in ("t", "data"):
        return bool(meaning(table.header[k]))
    values = [
        min(found.values()) for row in table.rows[:SAMPLE] if (found := numerals.readings(row.cells[k]))
    ]
    steps = [b - a for a, b in itertools.pairwise(values) if a != b] or [0]
    usual = statistics.median(steps)
    return abs(usual) <= 7 and sum(step * usual > 0 for step in steps) >= 0.8 * len(steps)


def or_tally(table: Sheet) -> str:
    """The end of an error's cure, for a table that may be a line list."""
    pairs = zip(table.header, table.kinds, strict=True)
    has_counts = any(held == "number" and names_counts(name) for name, held in pairs)
    return "" if has_counts else ", or tally=True if each row is one case"


def only_count(table: Sheet, taken: list[int]) -> int:
    numeric = [k for k, held in enumerate(table.kinds) if held == "number" and k not in taken]
    possible = [k for k in numeric if not describes_a_case(table.header[k])]
    # Row names, and the parts of a date, are no counts.
    likely = [
        k
        for k in possible
        if not _is_a_time(table, k) and (k or table.header[0].strip("#") or not any(table.header))
    ]
    if len(likely or possible) != 1:
        problem = "Several columns could hold" if possible else "No column clearly holds"
        choices = likely or numeric or range(len(table.header))
        keys = listing(map(table.key, choices), most=40)
        raise InputError(f"{problem} the counts. Give column=, one of {keys}{or_tally(table)}.")
    return (likely or possible)[0]
