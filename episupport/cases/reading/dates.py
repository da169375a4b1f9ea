"""Dates and weeks as people write them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from episupport.cases.reading.numerals import unmarked
from episupport.errors import InputError

# English, Spanish, French, Italian, Portuguese, German and Russian. Any beginning of three letters or more will do.
MONTHS = [
    "january enero janvier gennaio janeiro januar январь января",
    "february febrero fevrier febbraio fevereiro februar февраль февраля",
    "march marzo mars marco marz марта",
    "april abril avril aprile апрель апреля",
    "may mayo mai maggio maio маи мая",
    "june junio juin giugno junho juni июнь июня",
    "july julio juillet luglio julho juli июль июля",
    "august agosto aout августа",
    "september septiembre septembre settembre setembro сентябрь сентября",
    "october octubre octobre ottobre outubro oktober октябрь октября",
    "november noviembre novembre novembro ноябрь ноября",
    "december diciembre decembre dicembre dezembro dezember декабрь декабря",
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
# Applied in order, these turn East Asian and Russian dates, and R's column names, into the forms below.
RESPELLINGS: list[tuple[re.Pattern[str], Any]] = [
    (re.compile(r"^令和(\d\d?|元)"), lambda m: str(2018 + int(m[1].replace("元", "1")))),
    (re.compile(r"^平成(\d\d?)"), lambda m: str(1988 + int(m[1]))),
    (re.compile(r"^(\d{4}) ?[年년] ?第? ?(\d\d?) ?[周週주]$"), r"\1-w\2"),
    (re.compile(r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월]$"), lambda m: f"{_month(m[2])} {m[1]}"),
    (re.compile(r"^(\d{4}) ?[年년.] ?(\d\d?) ?[月월.] ?(\d\d?) ?[日일号.]?(?: ?\(\w\))?$"), r"\1-\2-\3"),
    (re.compile(r"^(\d\d?) ?[月월] ?(\d\d?) ?[日일号]$"), lambda m: f"{m[2]} {_month(m[1])}"),
    (re.compile(r" ?г(?:\.|ода)?$|^x(?=\d+\.\d+\.\d+$)"), ""),
]
FORMS = [
    ("ymd", re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)")),
    ("either", re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")),
    ("week", re.compile(r"(\d{4})([-_ ]?)(?:w|wk|week|ew|kw|se?) ?(\d\d?)(?:-?([1-7]))?")),
    ("year_part", re.compile(r"(\d{4})([-/])(\d\d?)()")),
    ("either", re.compile(r"([0-3]?\d)(/)([0-3]?\d)()")),
]
DAY, MONTH, YEAR = r"(?P<d>\d\d?)", r"(?P<m>[^\W\d]+)\.?", r"(?P<y>\d{4}|\d\d)"
NAMED = [
    re.compile(rf"{DAY}(?:st|nd|rd|th|er|\.)?[-/ ]?(?:de |of )?{MONTH}(?:,?[-/ ]?(?:del? )?{YEAR})?"),
    re.compile(rf"{MONTH}[-/ ]{DAY}(?:st|nd|rd|th)?(?:(?:, ?|[-/ ]){YEAR})?"),
    re.compile(rf"(?P<y>\d{{4}})[-/ ]{MONTH}[-/ ]{DAY}"),
    re.compile(rf"{MONTH}[-/ ](?P<y>\d{{4}})(?P<d>)"),
]
NO_YEAR = -1
YEAR_WEEK = re.compile("(19|20)[0-9]{2}[0-5][0-9]")
COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")


class Written(NamedTuple):
    """The three numbers of a date in the order written, before anything ambiguous is decided."""

    form: str
    a: int
    b: int
    c: int
    seconds: int

    @property
    def year(self) -> int:
        return self.c if self.form == "either" else self.a

    def month_and_day(self, dayfirst: bool) -> tuple[int, int]:
        if self.form == "either":
            return (self.b, self.a) if dayfirst else (self.a, self.b)
        return self.b, self.c if self.form == "ymd" else 1


def _month(number: str) -> str:
    return MONTHS[int(number) - 1][:3] if 1 <= int(number) <= 12 else number


def plain(text: str) -> str:
    """Lower case, with no accents and single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(unicodedata.normalize("NFC", bare).split())


def words_in(name: str) -> list[str]:
    """The words of a name such as "case_ID" or "AgeGroup", made plain."""
    return re.findall(r"[^\W\d_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


@lru_cache(maxsize=1 << 16)
def written(text: str) -> Written | None:
    """Recognise the shape of a date. Whether such a day exists is left for `to_dates`."""
    if not 3 <= len(text) <= 60 or not any(c.isdigit() for c in text[:20]):
        return None
    text, seconds = WEEKDAY.sub("", plain(unmarked(text))), 0
    if clock := CLOCK.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        text, seconds = text[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
    for pattern, spelling in RESPELLINGS:
        text = pattern.sub(spelling, text)
    for form, pattern in FORMS:
        if match := pattern.fullmatch(text):
            last = int(match[4] or (NO_YEAR if form == "either" else 0))
            return Written(form, int(match[1]), int(match[3]), last, seconds)
    for pattern in NAMED:
        if (match := pattern.fullmatch(text)) and match["m"] in MONTH_OF:
            form = "ymd" if match["d"] else "month"
            return Written(
                form, int(match["y"] or NO_YEAR), MONTH_OF[match["m"]], int(match["d"] or 0), seconds
            )
    return None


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
    if len({w.c for w in found.values() if 0 <= w.c <= 31}) > max(2, len({w.a for w in found.values()})):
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


def to_date(w: Written, year: int, dayfirst: bool, weeks: str | None) -> datetime.datetime:
    """Raises ValueError if there is no such day. With `weeks`, 2020-11 is a week and not a month."""
    if w.form == "week" or (w.form == "year_part" and weeks):
        day = week_start(year, w.b, weeks or "iso") + datetime.timedelta(max(w.c - 1, 0))
    else:
        day = datetime.datetime(year, *w.month_and_day(dayfirst))
    return day + datetime.timedelta(seconds=w.seconds)
