"""Which columns hold the time, and what time each row has."""

import contextlib
import datetime
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from episupport.cases.reading import dates, numerals, years
from episupport.cases.reading.cells import COUNTED, SAMPLE, Row, kind, looks_like_data
from episupport.cases.reading.dates import words_in
from episupport.cases.reading.layout import Sheet
from episupport.errors import DataWarning, InputError, listing, warn

WORDS = {
    "year": "year yr epiyear isoyear mmwryear ano anio annee anno jahr год 年 年份 년 연도",
    "month": "month mes mois mese monat месяц 月 月份 월",
    "week": "week weeks wk weekofyear weeknum epiweek isoweek mmwrweek semana semaine settimana woche kw "
    "неделя 周 週 주",
    "day": "day days dia dias jour giorno tag день 日 일",
    "time": "t time tiempo temps tempo zeit",
    "date": "date fecha data datum дата 日期 日付 날짜 일자",
}
FILLERS = {"iso", "mmwr", "epi", "epidemiological", "epidemiologica", "number", "num", "no", "nr"}
FILLERS |= {"of", "the", "in", "report", "calendar"}


class Conventions(NamedTuple):
    """What the user has said of the way in which times are written."""

    dayfirst: bool | None
    weeks: Any
    year: int | None


def meaning(name: str) -> str:
    """Which part of a time a column's name stands for, if any."""
    words = [word for word in words_in(name.partition("(")[0]) if word not in FILLERS]
    words = ["week"] if words == ["week", "year"] else words
    return next((part for part, known in WORDS.items() if len(words) == 1 and words[0] in known.split()), "")


def time_columns(sheet: Sheet, time: Any, taken: list[int], values: int) -> list[int]:
    """One column, or those of a year and week, or of a year, month and day."""
    if time is not None:
        found = [sheet.find(name) for name in (time if isinstance(time, list | tuple) else [time])]
        if not 1 <= len(found) <= 3:
            raise InputError("time takes one column, or [year, week], or [year, month, day].")
        return found
    free = [k for k in range(len(sheet.header)) if k not in taken]
    rows = [row for row in sheet.rows[:: 1 + len(sheet.rows) // SAMPLE] if looks_like_data(row.cells, values)]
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
        and values > 1  # in a line list, two bare columns of numbers are no times and counts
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
    said: Conventions,
    mark: Callable[[list[str]], str],
) -> list[Any]:
    """Each row's time, as a datetime or a number. `others` are the column's cells in rows that were not chosen."""
    texts = [parts[0] for parts in cells]
    if len(names) > 1:
        convert = _from_parts(cells, names, said)
    elif any(kind(text) == "date" for text in texts):
        convert = _from_dates(texts, others, names[0], said)
    else:
        convert = _from_digits(texts, names[0], said) or partial(_from_number, mark(texts))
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


def _from_dates(texts: list[str], others: Any, header: str, said: Conventions) -> Callable[..., Any]:
    name, shapes = (
        f"column {header!r}" if header else "the times",
        {text: dates.written(text) for text in texts},
    )
    found = [shape for text in texts if (shape := shapes[text])]
    yearless = [text for text in texts if (shape := shapes[text]) and shape.year == dates.NO_YEAR]
    if yearless and (said.year is None or len(yearless) < len(found)):
        raise InputError(
            f"Dates such as {yearless[0]!r} have no year. Add it to the file, or if none of them has one, give "
            "year=, the year of the first count."
        )
    dayfirst = dates.day_first([*texts, *others], name) if said.dayfirst is None else said.dayfirst
    calendar, full = (
        _calendar(found, texts[0], header, said.weeks),
        years.in_full((w.year for w in found), said.year),
    )
    by_day = (
        years.of_days([w.month_and_day(dayfirst) for w in found], said.year) if yearless and said.year else {}
    )

    def convert(text: str) -> datetime.datetime:
        if not (shape := shapes[text]):
            raise ValueError("the other times are dates")
        return dates.to_date(
            shape, by_day.get(shape.month_and_day(dayfirst), full[shape.year]), dayfirst, calendar
        )

    return convert


def _from_number(decimal: str, text: str) -> float:
    counted = COUNTED.fullmatch(text)
    return float(counted[1]) if counted else numerals.readings(text)[decimal]


def _from_digits(texts: list[str], name: str, said: Conventions) -> Callable[..., Any] | None:
    """Dates that look like numbers: 20200314, the week 202011, or a spreadsheet's day 43904."""
    if all(map(dates.COMPACT.fullmatch, texts)):
        return lambda text: datetime.datetime.strptime(text, "%Y%m%d")
    if all(map(dates.YEAR_WEEK.fullmatch, texts)):
        week = _from_parts([(text[:4], text[4:]) for text in texts], ["year", name], said)
        return lambda text: week(text[:4], text[4:])
    if meaning(name) == "date" and all(re.fullmatch("[2-6][0-9]{4}", text) for text in texts):
        return lambda text: datetime.datetime(1899, 12, 30) + datetime.timedelta(int(text))
    return None


def _calendar(found: list[dates.Written], example: str, name: str, weeks: Any) -> str | None:
    """Whether 2020-11 is a week, and in which calendar weeks are numbered."""
    short = {(w.a, w.b) for w in found if w.form == "year_part"}
    if weeks is not None:
        return weeks or None
    if not short:
        # 2020-W11 is ISO's own way of writing a week, so that needs no warning.
        return _assume({(w.a, w.b) for w in found if w.form == "week"}, name, quietly=True)
    meanings = set(map(meaning, words_in(name)))
    if "week" in meanings or any(part > 12 for _, part in short):
        return _assume(short, name)
    if "month" in meanings:
        return None
    raise InputError(
        f"Times such as {example!r} could be weeks or months. Give weeks='iso', weeks='mmwr' or weeks=False."
    )


def _assume(pairs: set[tuple[int, int]], name: str, quietly: bool = False) -> str:
    """The calendar that a column's name gives, or else ISO's unless it lacks one of the weeks."""
    letters = "".join(words_in(name))
    if "mmwr" in letters or letters.startswith("iso"):
        return "mmwr" if "mmwr" in letters else "iso"
    try:
        for year, week in pairs:
            dates.week_start(year, week, "iso")
        calendar, sure = "iso", quietly or letters == "weekofyear"  # as pandas and SQL number them
    except ValueError:
        calendar, sure = "mmwr", letters.startswith("epi")
    if not sure:
        warn(
            f"The file does not say how its weeks are numbered, so they are taken as {calendar.upper()} weeks. Give "
            "weeks='iso' (from Monday) or weeks='mmwr' (from Sunday, as in the United States) to settle it.",
            DataWarning,
        )
    return calendar


def _whole(text: str) -> int:
    counted = COUNTED.fullmatch(text)
    value = dates.MONTH_OF.get(dates.plain(text)) or min(
        numerals.readings(counted[1] if counted else text).values()
    )
    if value != int(value):
        raise ValueError("it is not a whole number")
    return int(value)


def _from_parts(cells: list[tuple[str, ...]], names: list[str], said: Conventions) -> Callable[..., Any]:
    numbers = set()
    for parts in set(cells):
        with contextlib.suppress(ValueError):  # it is reported with its line when it is converted
            numbers.add((_whole(parts[0]), _whole(parts[1])))
    if said.year is None and (short := [year for year, _ in numbers if year < 100]):
        raise InputError(
            f"Column {names[0]!r} has two-digit years, such as {min(short):02d}. Give the first year in full, as in "
            f"year={1900 + min(short)}, to settle the century."
        )
    full = years.in_full((year for year, _ in numbers), said.year)
    if len(names) == 3 or said.weeks is False or (said.weeks is None and meaning(names[1]) == "month"):
        return lambda year, month, day="1": datetime.datetime(full[_whole(year)], _whole(month), _whole(day))
    calendar = said.weeks or _assume({(full[year], week) for year, week in numbers}, names[1])
    return lambda year, week: dates.week_start(full[_whole(year)], _whole(week), calendar)


def spacing(first: tuple[str, ...], moments: list[Any]) -> str:
    """How finely some dates were written, the first of them as `first`: pandas's name for days, weeks or months."""
    shape, year_week = dates.written(first[0]), dates.YEAR_WEEK.fullmatch(first[0])
    if not (len(first) == 2 or year_week or (shape and shape.form != "either" and not shape.c)):
        return "D"
    return "MS" if all(moment.day == 1 for moment in moments) else "7D"
