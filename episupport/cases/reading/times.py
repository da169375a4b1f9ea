"""Which columns hold the time, and what time each row has."""

import datetime
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from episupport.cases.reading import dates, numerals
from episupport.cases.reading.cells import COUNTED, SAMPLE, Row, kind
from episupport.cases.reading.layout import Sheet
from episupport.errors import DataWarning, InputError, listing, warn

WORDS = {
    "year": "year yr ano anio annee anno jahr",
    "month": "month mes mois mese monat",
    "week": "week weeks wk epiweek semana semaine settimana woche kw",
    "day": "day days dia dias jour giorno tag",
    "time": "t time tiempo temps tempo zeit",
    "date": "date fecha data datum",
}
FILLERS = {"iso", "mmwr", "epi", "number", "no", "nr", "of", "the", "in", "report", "calendar"}


def meaning(name: str) -> str:
    """Which part of a time a column's name stands for, if any."""
    words = [
        word for word in re.findall("[a-z]+", dates.plain(name).partition("(")[0]) if word not in FILLERS
    ]
    return next((part for part, known in WORDS.items() if len(words) == 1 and words[0] in known.split()), "")


def time_columns(sheet: Sheet, time: Any, taken: list[int]) -> list[int]:
    """One column, or those of a year and week, or of a year, month and day."""
    if time is not None:
        found = [sheet.find(name) for name in (time if isinstance(time, list | tuple) else [time])]
        if not 1 <= len(found) <= 3:
            raise InputError("time takes one column, or [year, week], or [year, month, day].")
        return found
    free = [k for k in range(len(sheet.header)) if k not in taken]
    rows = [
        row
        for row in sheet.rows[:: 1 + len(sheet.rows) // SAMPLE]
        if sum(kind(c) in ("number", "date") for c in row.cells) > 1
    ]
    columns = {k: tuple(row.cells[k] for row in rows) for k in free}
    numeric = [k for k in free if sheet.kinds[k] == "number"]
    dated = [
        k
        for k in free
        if sheet.kinds[k] == "date" or (k in numeric and all(map(dates.COMPACT.fullmatch, columns[k])))
    ]
    parts = {
        meaning(sheet.header[k]): k
        for k in reversed(free)
        if k in numeric or meaning(sheet.header[k]) == "month"
    }
    named = [k for k in numeric if meaning(sheet.header[k]) or all(map(COUNTED.fullmatch, columns[k]))]
    # A date that never changes is a date of publication, and two equal columns leave nothing to choose.
    changing = list({columns[k]: k for k in reversed(dated) if len(set(columns[k])) > 1}.values())[::-1]
    candidates = changing
    if not changing:
        for group in (("year", "month", "day"), ("year", "week"), ("year", "month")):
            if all(part in parts for part in group):
                return [parts[part] for part in group]
        candidates = named or dated
    if (
        not candidates
        and numeric
        and len(numeric) + len(taken) == 2
        and (sheet.header[numeric[0]] or not any(sheet.header))
    ):
        candidates = numeric[:1] if not taken or numeric[0] < taken[0] else []
    if len(candidates) != 1:
        choices = candidates or numeric or free
        problem = "Several columns could be" if candidates else "No column is clearly"
        raise InputError(f"{problem} the time. Give time=, one of {listing(map(sheet.key, choices))}.")
    return candidates


def has_time(row: Row, columns: list[int]) -> bool:
    return all(
        kind(row.cells[k]) in ("number", "date") or dates.plain(row.cells[k]) in dates.MONTH_OF
        for k in columns
    )


def read_times(
    cells: list[tuple[str, ...]],
    lines: list[int],
    names: list[str],
    others: Any,
    dayfirst: bool | None,
    weeks: Any,
    mark: Callable[[list[str]], str],
) -> list[Any]:
    """Each row's time, as a datetime or a number. `others` are the column's cells in rows that were not chosen."""
    texts, name = [parts[0] for parts in cells], f"column {names[0]!r}" if names[0] else "the times"
    if len(names) > 1:
        convert = _from_parts(cells, names, weeks)
    elif any(kind(text) == "date" for text in texts):
        order = dates.day_first([*texts, *others], name) if dayfirst is None else dayfirst
        convert = partial(_from_date, order, _calendar(texts, names[0], weeks))
    else:
        convert = _from_digits(texts, names[0], weeks) or partial(_from_number, mark(texts))
    known = {}
    for parts, line in zip(cells, lines, strict=True):
        if parts not in known:
            try:
                known[parts] = convert(*parts)
            except (ValueError, KeyError, OverflowError) as error:
                raise InputError(
                    f"Line {line}: {' '.join(parts)!r} is not a time ({error}). Correct the file."
                ) from None
    found = set(known.values())
    # The hour at which a daily report came out says nothing about the epidemic.
    dated = isinstance(next(iter(found)), datetime.datetime)
    if dated and len({moment.date() for moment in found}) == len(found):
        known = {parts: moment.replace(hour=0, minute=0, second=0) for parts, moment in known.items()}
    return [known[parts] for parts in cells]


def _from_date(dayfirst: bool, calendar: str | None, text: str) -> datetime.datetime:
    if not (shape := dates.written(text)):
        raise ValueError("the other times are dates")
    return dates.to_date(shape, dayfirst, calendar)


def _from_number(decimal: str, text: str) -> float:
    counted = COUNTED.fullmatch(text)
    return float(counted[1]) if counted else numerals.readings(text)[decimal]


def _from_digits(texts: list[str], name: str, weeks: Any) -> Callable[..., Any] | None:
    """Dates that look like numbers: 20200314, the week 202011, or a spreadsheet's day 43904."""
    if all(map(dates.COMPACT.fullmatch, texts)):
        return lambda text: datetime.datetime.strptime(text, "%Y%m%d")
    if all(re.fullmatch("(19|20)[0-9]{2}[0-5][0-9]", text) for text in texts):
        week = _from_parts([(text[:4], text[4:]) for text in texts], ["year", name], weeks)
        return lambda text: week(text[:4], text[4:])
    if meaning(name) == "date" and all(re.fullmatch("[2-6][0-9]{4}", text) for text in texts):
        return lambda text: datetime.datetime(1899, 12, 30) + datetime.timedelta(int(text))
    return None


def _calendar(texts: list[str], name: str, weeks: Any) -> str | None:
    """Whether 2020-11 is a week, and in which calendar."""
    short = [w for text in dict.fromkeys(texts) if (w := dates.written(text)) and w.form == "year_part"]
    if weeks is not None or not short:
        return weeks or None
    words = set(re.findall("[a-z]+", dates.plain(name)))
    if words & set(WORDS["week"].split()) or any(w.b > 12 for w in short):
        return _assume([(w.a, w.b) for w in short])
    if words & set(WORDS["month"].split()):
        return None
    raise InputError(
        f"Times such as {texts[0]!r} could be weeks or months. Give weeks='iso', weeks='mmwr' or weeks=False."
    )


def _assume(pairs: list[tuple[int, int]]) -> str:
    calendar = "iso"
    try:
        for year, week in set(pairs):
            dates.week_start(year, week, "iso")
    except ValueError:
        calendar = "mmwr"
    warn(
        f"The file does not say how its weeks are numbered, so they are taken as {calendar.upper()} weeks. Give "
        "weeks='iso' (from Monday) or weeks='mmwr' (from Sunday, as in the United States) to settle it.",
        DataWarning,
    )
    return calendar


def _whole(text: str) -> int:
    value = dates.MONTH_OF.get(dates.plain(text)) or min(numerals.readings(text.lstrip("Ww")).values())
    if value != int(value):
        raise ValueError("it is not a whole number")
    return int(value)


def _from_parts(cells: list[tuple[str, ...]], names: list[str], weeks: Any) -> Callable[..., Any]:
    if len(names) == 3 or weeks is False or (weeks is None and meaning(names[1]) == "month"):
        return lambda year, month, day="1": datetime.datetime(_whole(year), _whole(month), _whole(day))
    calendar = weeks or _assume([(int(y), int(w)) for y, w in set(cells) if y.isdecimal() and w.isdecimal()])
    return lambda year, week: dates.week_start(_whole(year), _whole(week), calendar)
