"""Adding up the rows that share a time, without counting anybody twice."""

import math
from collections import Counter, defaultdict
from typing import Any

from episupport.cases.reading.cells import Row
from episupport.cases.reading.choosing import describes_a_case, names_counts, or_tally
from episupport.cases.reading.entries import says_total
from episupport.cases.reading.layout import Sheet
from episupport.errors import DataWarning, InputError, listing, warn
from episupport.models.clock import label

Groups = dict[Any, list[tuple[Row, float | None]]]
"""For each time, its rows and their counts."""


def several_rows(table: Sheet, moment: Any, rows: list[Row], used: list[int]) -> InputError:
    differing = [
        k for k in range(len(table.header)) if k not in used and len({row.cells[k] for row in rows}) > 1
    ]
    telling = [k for k in differing if table.kinds[k] == "text"] or differing
    message = f"There are {len(rows)} rows for {label(moment)} (lines {listing((row.line for row in rows), most=4)})"
    if not telling:
        return InputError(
            f"{message}, and no other column tells them apart. Remove the repeats, or give total=True to add "
            f"them{or_tally(table)}."
        )
    example = next((row.cells[telling[0]] for row in rows if row.cells[telling[0]]), "")
    return InputError(
        f"{message}, which differ in {listing(map(table.key, telling))}. Choose some, as in "
        f"where={{{table.key(telling[0])}: {example!r}}}, or give total=True to add them{or_tally(table)}."
    )


def check_addable(table: Sheet, groups: Groups, counted: int, used: list[int], asked_for: bool) -> None:
    """The columns of a line list describe its cases, and their sums mean nothing."""
    name, cure = table.header[counted], "If each row is one case, give tally=True to count the rows."
    if describes_a_case(name):
        raise InputError(
            f"{table.name(counted).capitalize()} holds no counts, so it cannot be added up. {cure}"
        )
    if asked_for or names_counts(name):
        return
    # In a table of counts, the same few labels come back at every time, once each.
    labels = [k for k, held in enumerate(table.kinds) if k not in used and held != "blank"]
    keys = [[tuple(row.cells[k] for k in labels) for row, _ in group] for group in groups.values()]
    repeats = any(len(set(group)) < len(group) for group in keys)
    if repeats or (len(keys) > 1 and len(set().union(*keys)) > 0.8 * sum(map(len, keys))):
        warn(
            f"The values in {table.name(counted)} are added up, but may not be counts. {cure} If they are counts, "
            f"say so with column={table.key(counted)}.",
            DataWarning,
        )


def without_totals(table: Sheet, groups: Groups, used: list[int]) -> Groups:
    """Leave out the rows that are the total of the others, by their name or by their arithmetic."""
    for k in (k for k in range(len(table.header)) if k not in used):
        sums: dict[str, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
        for moment, group in groups.items():
            for row, count in group:
                sums[row.cells[k]][moment] += count or 0
        if len(sums) < 2 or not (totals := [text for text in sums if says_total(text)] or _adds_up(sums)):
            continue
        parts = {
            m: [(row, c) for row, c in group if row.cells[k] not in totals] for m, group in groups.items()
        }
        found = {m: sum(count or 0 for _, count in group) for m, group in parts.items() if group}
        stated = {m: max(sums[text].get(m, 0) for text in totals) for m in found}
        message = f"The rows labelled {listing(map(repr, totals))} in {table.name(k)} are totals"
        if wrong := [m for m in found if stated[m] and not math.isclose(found[m], stated[m], rel_tol=1e-6)]:
            m = max(wrong, key=lambda m: abs(found[m] - stated[m]))
            mismatch = (
                f"For {label(m)} they give {stated[m]:,.10g}, and the others add up to {found[m]:,.10g}. Choose the "
                f"rows that you want, as in where={{{table.key(k)}: {totals[0]!r}}}."
            )
            if sum(found[m] for m in found if stated[m]) > 1.05 * sum(stated.values()):
                raise InputError(f"{message}, and the other rows seem to overlap as well. {mismatch}")
        warn(f"{message}, and are not added to their parts." + (f" {mismatch}" if wrong else ""), DataWarning)
        groups = {moment: parts[moment] or group for moment, group in groups.items()}
    return groups


def _adds_up(sums: dict[str, dict[Any, float]]) -> list[str]:
    """The label, if any, whose counts are always those of all the others together, and not by chance."""
    everyone: dict[Any, float] = defaultdict(float)
    for counts in sums.values():
        for moment, count in counts.items():
            everyone[moment] += count
    present = Counter(moment for counts in sums.values() for moment, count in counts.items() if count)
    for text, counts in sums.items():
        telling = [count for moment, count in counts.items() if present[moment] > 2]
        if (len(telling) > 2 or sum(telling) > 100 and len(telling) > 1) and all(
            math.isclose(2 * counts.get(moment, 0), total, rel_tol=1e-6) for moment, total in everyone.items()
        ):
            return [text]
    return []
