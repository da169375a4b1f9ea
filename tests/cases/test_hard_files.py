"""Forms that agencies and field teams use, and that could be misread quietly. The numbers are our own."""

import bz2
import datetime
import gzip
import lzma
import zipfile

import epiweeks
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import episupport as epi

LINE_LIST = "id,age,onset\n7,34,2014-05-18\n8,7,2014-05-18\n9,61,2014-05-19\n10,25,2014-05-21\n"
PACKERS = {"": bytes, ".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}


@pytest.fixture
def read(tmp_path):
    def read(text, *arguments, save_as="utf-8", **options):
        (tmp_path / "cases.csv").write_bytes(text.encode(save_as))
        return epi.read_cases(tmp_path / "cases.csv", *arguments, **options)

    return read


def places(*rows):
    lines = [f"2020-03-0{day},{place},{k * day}" for day in (1, 2, 3) for place, k in rows]
    return "\n".join(["date,place,cases", *lines])


def test_a_line_list_is_counted_with_its_empty_days(read):
    counts = read(LINE_LIST, time="onset", tally=True)
    assert counts.tolist() == [2, 1, 0, 1] and counts.index[0] == pd.Timestamp("2014-05-18")


@pytest.mark.parametrize("text", [LINE_LIST, "age,onset\n34,2014-05-18\n7,2014-05-18\n61,2014-05-19\n"])
@pytest.mark.parametrize("column", [None, "age"])
def test_identifiers_and_ages_are_never_summed(read, text, column):
    with pytest.raises(epi.InputError, match="tally"):
        read(text, column, total=True)


def test_identifiers_are_never_taken_for_the_times_of_a_line_list(read):
    with pytest.raises(epi.InputError, match="No column is clearly the time"):
        read("id,age\n1,34\n2,7\n3,61\n", tally=True)


@pytest.mark.parametrize("name", ["Total", "World", "Ruritania"])
def test_a_total_is_not_added_to_its_parts(read, name):
    with pytest.warns(epi.DataWarning, match=name):
        assert read(places(("North", 4), (name, 11), ("South", 7)), total=True).tolist() == [11, 22, 33]


@pytest.mark.parametrize("other", ["Port Vale*", "Port Vale [2]", "Port-Vale"])
def test_another_spelling_is_not_dropped_in_silence(read, other):
    text = f"date,place,cases\n2003-03-17,Port Vale,2\n2003-03-18,{other},5\n2003-03-19,Port Vale,11\n"
    with pytest.warns(epi.DataWarning) as caught:
        read(text, where={"place": "Port Vale"})
    assert other in str(caught[0].message)


@pytest.mark.parametrize(
    "text, cause, year, first",
    [
        ("year,week,cases\n44,2,180\n44,4,271\n45,6,423\n", "two.digit|century", 1944, "1944-01-10"),
        ("date,cases\n30-Dec,180\n31-Dec,271\n1-Jan,423\n", "year", 2019, "2019-12-30"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*ISO")
def test_a_year_that_the_file_leaves_out(read, text, cause, year, first):
    with pytest.raises(epi.InputError, match=cause):
        read(text, "cases")
    counts = read(text, "cases", year=year)
    assert counts.tolist() == [180, 271, 423] and counts.index[0] == pd.Timestamp(first)
    assert counts.index[-1].year == year + 1


def test_a_column_called_t_may_hold_counts(read):
    text = "jour,P,T\n2020-05-13,2,30\n2020-05-14,5,40\n"
    with pytest.raises(epi.InputError, match="'T'"):
        read(text)
    assert read(text, "T").tolist() == [30, 40]


@pytest.mark.parametrize("calendar, system", [("mmwr", "cdc"), ("iso", "iso")])
def test_both_calendars_of_weeks_against_another_library(read, calendar, system):
    weeks = [week for year in range(1997, 2030) for week in epiweeks.Year(year, system).iterweeks()]
    counts = read(
        "year,weekofyear,cases\n" + "".join(f"{w.year},{w.week},1\n" for w in weeks), weeks=calendar
    )
    assert list(counts.index.date) == [week.startdate() for week in weeks]


def test_week_53_gives_the_american_calendar_away(read):
    assert read("epi_week,cases\n2014-W52,2\n2014-W53,5\n2015-W01,11\n").index[1] == pd.Timestamp(
        "2014-12-28"
    )


def test_weeks_across_the_top(read):
    text = "state,SE 01,SE 02,SE 03\nNorte,2,5,11\nSul,1,1,3\n"
    assert read(text, where={"state": "Norte"}).to_dict() == {1: 2, 2: 5, 3: 11}


@pytest.mark.parametrize(
    "encoding, header, date",
    [
        ("gbk", "日期,新增确诊病例", "2020年1月{}日"),
        ("shift_jis", "日付,新規陽性者数", "2020年1月{}日"),
        ("euc_kr", "날짜,신규 확진자", "2020년 1월 {}일"),
        ("cp1251", "Дата,Новые случаи", "{} января 2020"),
    ],
)
def test_east_asian_and_cyrillic_files(read, encoding, header, date):
    text = "\n".join([header, *(f"{date.format(day)},{day - 20}" for day in (23, 24, 25))])
    counts = read(text, header.split(",")[1], save_as=encoding)
    assert counts.to_dict() == {pd.Timestamp(2020, 1, day): day - 20 for day in (23, 24, 25)}


def test_a_stray_cell_in_the_last_column(tmp_path):
    book = openpyxl.Workbook()
    for row in [("day", "cases"), *((day, day % 9) for day in range(2000))]:
        book.active.append(row)
    book.active["XFD3"] = "x"
    book.save(tmp_path / "cases.xlsx")
    assert epi.read_cases(tmp_path / "cases.xlsx").tolist() == [day % 9 for day in range(2000)]


def save_text(path, rows, rng):
    style, delimiter = (
        rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d"]),
        rng.choice(list(",;\t|")),
    )
    cells = ([v.strftime(style) if isinstance(v, datetime.date) else str(v) for v in row] for row in rows)
    data = (
        rng.choice(["\n", "\r\n"])
        .join(map(delimiter.join, cells))
        .encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"]))
    )
    if (suffix := rng.choice([*PACKERS, ".zip"])) == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("cases.csv", data)
    else:
        path.write_bytes(PACKERS[suffix](data))


def save_xlsx(path, rows, rng):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def save_xls(path, rows, rng):
    book, as_date = xlwt.Workbook(), [xlwt.easyxf(num_format_str="YYYY-MM-DD")]
    sheet = book.add_sheet("cases")
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            sheet.write(i, j, value, *as_date * isinstance(value, datetime.date))
    book.save(path)


@pytest.mark.parametrize("seed", range(60))
def test_a_table_reads_back_as_it_was_written(tmp_path, seed):
    rng = np.random.default_rng(seed)
    first, step = (
        datetime.date(1990, 1, 1) + datetime.timedelta(int(rng.integers(12_000))),
        int(rng.choice([1, 7])),
    )
    days = [first + datetime.timedelta(step * k) for k in range(20)][:: rng.choice([1, -1])]
    counts = {
        name: rng.integers(0, 10 ** rng.integers(1, 7), 20).tolist() for name in ("Côte", "Norte", "Sul")
    }
    if across := rng.random() < 0.3:
        rows = [["region", *days], *([name, *values] for name, values in counts.items())]
    else:
        rows = [
            ["date", "region", "cases"],
            *([d, name, v[k]] for k, d in enumerate(days) for name, v in counts.items()),
        ]
        order = rng.permutation(3)
        rows = [[row[k] for k in order] for row in rows]
    save = [save_text, save_text, save_xlsx, save_xls][seed % 4]
    save(tmp_path / "cases", [["Weekly report"]] * int(rng.integers(2)) + rows, rng)
    found = epi.read_cases(tmp_path / "cases", None if across else "cases", where={"region": "Côte"})
    assert dict(zip(found.index.date, found, strict=True)) == dict(zip(days, counts["Côte"], strict=True))
