"""Dates and weeks as people write them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from episupport.cases.reading.numerals import unmarked
from episupport.errors import InputError

# English, Spanish, French, Italian, Portuguese and German. Any beginning of three letters or more will do.
MONTHS = [
    "january enero janvier gennaio janeiro januar",
    "february febrero fevrier febbraio fevereiro februar",
    "march marzo mars marco marz",
    "april abril avril aprile",
    "may mayo mai maggio maio",
    "june junio juin giugno junho juni",
    "july julio juillet luglio julho juli",
    "august agosto aout",
    "september septiembre septembre settembre setembro",
    "october octubre octobre ottobre outubro oktober",
    "november noviembre novembre novembro",
    "december diciembre decembre dicembre dezembro dezember",
]
MONTH_OF = {
    name[:n]: k
    for k, names in enumerate(MONTHS, 1)
    for name in names.split()
    for n in range(3, len(name) + 1)
}
del MONTH_OF["jui"]  # June or July

CLOCK = re.compile(
    r"(?:t|,? )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?$"
)
WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? ")
FORMS = [
    ("ymd", re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)")),
    ("either", re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")),
    ("week", re.compile(r"(\d{4})([- ]?)w(?:eek )?(\d\d?)(?:-?([1-7]))?")),
    ("year_part", re.compile(r"(\d{4})([-/])(\d\d?)()")),
]
NAMED = [
    re.compile(
        r"(?P<d>\d\d?)(?:st|nd|rd|th|er|\.)?[-/ ]?(?:de |of )?(?P<m>[a-z]+)\.?,?[-/ ]?(?:del? )?(?P<y>\d{4}|\d\d)"
    ),
    re.compile(r"(?P<m>[a-z]+)\.?[-/ ](?P<d>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<y>\d{4})[-/ ](?P<m>[a-z]+)\.?[-/ ](?P<d>\d\d?)"),
    re.compile(r"(?P<m>[a-z]+)\.?[-/ ](?P<y>\d{4})(?P<d>)"),
]
COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")


class Written(NamedTuple):
    """The three numbers of a date in the order written, before anything ambiguous is decided."""

    form: str
    a: int
    b: int
    c: int
    seconds: int


def plain(text: str) -> str:
    """Lower case, with no accents and single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


@lru_cache(maxsize=1 << 16)
def written(text: str) -> Written | None:
    """Recognise the shape of a date. Whether such a day exists is left for `to_dates`."""
    if not 6 <= len(text) <= 60 or not any(c.isdigit() for c in text[:20]):
        return None
    text, seconds = WEEKDAY.sub("", plain(unmarked(text))), 0
    if clock := CLOCK.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        text, seconds = text[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
    for form, pattern in FORMS:
        if match := pattern.fullmatch(text):
            return Written(form, int(match[1]), int(match[3]), int(match[4] or 1), seconds)
    for pattern in NAMED:
        if (match := pattern.fullmatch(text)) and match["m"] in MONTH_OF:
            return Written("ymd", _year(int(match["y"])), MONTH_OF[match["m"]], int(match["d"] or 1), seconds)
    return None


def _year(year: int) -> int:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    return year if year > 99 else year + (2000 if year < 69 else 1900)


def week_start(year: int, week: int, calendar: str) -> datetime.datetime:
    """The first day of a week: a Monday for "iso", and a Sunday for "mmwr". Week 1 holds 4 January in both."""

    def first(year: int) -> datetime.datetime:
        fourth = datetime.datetime(year, 1, 4)
        return fourth - datetime.timedelta((fourth.weekday() + (calendar == "mmwr")) % 7)

    day = first(year) + datetime.timedelta(weeks=week - 1)
    if not first(year) <= day < first(year + 1):
        raise ValueError(f"{year} has no {calendar.upper()} week {week}")
    return day


def day_first(texts: Iterable[str], name: str) -> bool:
    """Whether a column's numeric dates put the day first, if any of them shows it."""
    found = {text: w for text in dict.fromkeys(texts) if (w := written(text)) and w.form == "either"}
    days = [text for text, w in found.items() if w.a > 12]
    months = [text for text, w in found.items() if w.b > 12]
    if days and months:
        raise InputError(
            f"{name} mixes two orders of day and month, as in {days[0]!r} and {months[0]!r}. Correct the file."
        )
    if len({w.c for w in found.values() if w.c <= 31}) > max(2, len({w.a for w in found.values()})):
        raise InputError(
            f"The dates in {name}, such as {next(iter(found))!r}, may have the year first. Save them with "
            "four-digit years, or if the year is last, give dayfirst=True or dayfirst=False."
        )
    if not days and not months and (unclear := [text for text, w in found.items() if w.a != w.b]):
        raise InputError(
            f"The dates in {name}, such as {unclear[0]!r}, could have the day or the month first. "
            "Give dayfirst=True or dayfirst=False."
        )
    return not months


def to_date(w: Written, dayfirst: bool, weeks: str | None) -> datetime.datetime:
    """Raises ValueError if there is no such day. With `weeks`, 2020-11 is a week and not a month."""
    if w.form == "week" or (w.form == "year_part" and weeks):
        day = week_start(w.a, w.b, weeks or "iso") + datetime.timedelta(w.c - 1)
    elif w.form == "either":
        day = datetime.datetime(_year(w.c), *((w.b, w.a) if dayfirst else (w.a, w.b)))
    else:
        day = datetime.datetime(w.a, w.b, w.c)
    return day + datetime.timedelta(seconds=w.seconds)
