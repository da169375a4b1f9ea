"""Years that a file gives with two digits, or not at all."""

import datetime
import itertools
from collections.abc import Iterable

from episupport.errors import DataWarning, InputError, warn

LAST_YEAR = 2200


def in_full(years: Iterable[int], earliest: int | None) -> dict[int, int]:
    """Two digits stand for a year from `earliest` on, or else for the latest that is not far in the future."""
    given = set(years)
    first = datetime.date.today().year - 98 if earliest is None else earliest
    full = {year: first + (year - first) % 100 if 0 <= year < 100 else year for year in given}
    if earliest is None and (old := [full[year] for year in given if 0 <= year < 100 and full[year] < 1969]):
        warn(
            f"The two-digit year {min(old) % 100:02d} is taken as {min(old)}. Give year=, the first year of the "
            "counts, to settle the century.",
            DataWarning,
        )
    if odd := [year for year in full.values() if year > LAST_YEAR or 100 <= year < 1000]:
        raise InputError(f"The year {odd[0]} is not of the Western calendar. Convert the years in the file.")
    return full


def of_days(days: list[tuple[int, int]], year: int) -> dict[tuple[int, int], int]:
    """The year of each (month, day). The counts begin in `year`, after the longest stretch that has none."""
    ordered = sorted(set(days))
    pairs = itertools.pairwise([(ordered[-1][0] - 12, ordered[-1][1]), *ordered])
    gap, first = max((30.5 * (b[0] - a[0]) + b[1] - a[1], b) for a, b in pairs)
    if gap < 90:
        if days not in (sorted(days), sorted(days, reverse=True)):
            raise InputError(
                "The dates have no year, and may cover more than one. Add the years to the file."
            )
        first = ordered[0]
    return {day: year + (day < first) for day in ordered}
