"""Small look-alikes of real files, with our own numbers."""

import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import episupport as epi
from episupport.cases.reading import files

MARCH = {"2020-03-12": 7, "2020-03-13": 1204, "2020-03-14": 30}
DAYS = {"1": 7, "2": 1204, "3": 30}
PLAIN = "date,cases\n2020-03-12,7\n2020-03-13,1204\n2020-03-14,30\n"
LONG = "date,region,code,cases,deaths\n" + "".join(
    f'{day},"{name}",{code},{count * k},0\n'
    for day, count in MARCH.items()
    for k, name, code in [(1, "Namibia", "NA"), (2, "Korea, South", "KR")]
)


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, **options):
        path = tmp_path / "cases.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        series = epi.read_cases(path, *arguments, **options)
        assert series.index.is_monotonic_increasing
        return {str(time).removesuffix(" 00:00:00"): count for time, count in series.items()}

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|", "   ", " ; "])
def test_encodings_line_ends_and_delimiters(read, encoding, ending, delimiter):
    text = PLAIN.replace("cases", "Año–casos").replace(",", delimiter).replace("\n", ending)
    assert read(text.encode(encoding), "año–CASOS") == MARCH


@pytest.mark.parametrize(
    "spelling, first",
    [
        ("1 204", "7"),
        ("1\u202f204", "7"),
        ("1'204", "7"),
        ("1.204,0", "7"),
        ("1,204.0", "7"),
        ("1.204", "7,00"),
        ("1,204", "7.0"),
        ("1204*", "7†"),
        ("1204 [1]", "7 (a)"),
        ("1204¹", "+7"),
        ("1.204e3", "７"),
        ("'1204", '="7"'),
        ("  1204 ", "007"),
    ],
)
def test_numbers(read, spelling, first):
    assert read(f"day;cases\n1;{first}\n2;{spelling}\n3;30") == DAYS


def test_an_ambiguous_number(read):
    for text, mark in (("day;cases\n1;7\n2;1.204\n3;30", ","), ("day\tcases\n1\t7\n2\t1,204\n3\t30", ".")):
        with pytest.raises(epi.InputError, match="decimal='.'"):
            read(text)
        assert read(text, decimal=mark) == DAYS
    assert read("day;cases;rate\n1;7;0,5\n2;1.204;1\n3;30;2", "cases") == DAYS
    assert read('day,cases\n1,7\n2,"1,204"\n3,30') == DAYS


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d %B %Y",
        "%b %d, %Y",
        "%d-%b-%y",
        "%a, %d %b %Y",
        "%d de marzo de %Y",
        "%d. März %Y",
        "%dth March %Y",
        "%Y-%m-%dT18:00:00",
        "%Y-%m-%d 23:30:00+01:00",
        "%m/%d/%Y 6:00 PM",
        "%G-W%V-%u",
        "%Y-%m-%d*",
    ],
)
def test_dates(read, form):
    assert (
        read(
            "when;n\n"
            + "".join(f"{pd.Timestamp(day).strftime(form)};{n}\n" for day, n in reversed(MARCH.items()))
        )
        == MARCH
    )


def test_ambiguous_dates(read):
    text = "date,cases\n03/04/2020,1\n04/04/2020,2"
    with pytest.raises(epi.InputError, match="dayfirst="):
        read(text)
    assert list(read(text, dayfirst=True)) == ["2020-04-03", "2020-04-04"]
    assert list(read(text, dayfirst=False)) == ["2020-03-04", "2020-04-04"]
    elsewhere = "date,place,cases\n03/04/2020,a,1\n04/04/2020,a,2\n13/04/2020,b,3"
    assert list(read(elsewhere, where={"place": "a"})) == ["2020-04-03", "2020-04-04"]


def test_weeks(read):
    assert read("week,cases\n2020-W53,1\n2021-W01,2") == {"2020-12-28": 1, "2021-01-04": 2}
    table = "ILI REPORT\nREGION,YEAR,WEEK,AGE 65,TOTAL\nNational,2020,53,X,1\nNational,2021,1,X,2"
    assert read(table, "total", weeks="mmwr") == {"2020-12-27": 1, "2021-01-03": 2}
    with pytest.warns(epi.DataWarning, match="taken as ISO"):
        assert read(table, "total") == {"2020-12-28": 1, "2021-01-04": 2}
    with pytest.warns(epi.DataWarning, match="taken as MMWR"):
        assert list(read("year,week,n\n2014,53,1\n2015,1,2")) == ["2014-12-28", "2015-01-04"]
    assert list(read("period,n\n2020-01,1\n2020-02,2", weeks=False)) == ["2020-01-01", "2020-02-01"]
    assert list(read("epiweek,n\n202001,1\n202002,2", weeks="iso")) == ["2019-12-30", "2020-01-06"]


@pytest.mark.parametrize(
    "text, expected",
    [
        (
            'Flu, 2020\n# a "comment\n\n,,\n'
            + PLAIN
            + "\nSource: the ministry\n* provisional, see, also, this,,\n",
            MARCH,
        ),
        ("Updated,2020-05-20\nPopulation,763\n" + PLAIN, MARCH),
        ("sep=;\n" + PLAIN.replace(",", ";"), MARCH),
        (PLAIN.replace("\n", ",\n"), MARCH),
        (PLAIN.replace("2020-03-13", "\n,\ndate,cases\n2020-03-13"), MARCH),
        (PLAIN + "2020-03-15,\n2020-03-16,NA\n2020-03-17", MARCH),
        (PLAIN.partition("\n")[2], MARCH),
        ('"","day","cases"\n"1",1,7\n"2",2,1204\n"3",3,30', DAYS),
        ('"day" "cases"\n"4" 1 7\n"5" 2 1204\n"6" 3 30', DAYS),
        (",cases\n2020-03-12,7\n2020-03-13,1204\n2020-03-14,30", MARCH),
        ("Cases from 1 to 3 May\n# day cases\n1 7\n2 1204\n3 30\n2 were imported", DAYS),
        ("1\t7\n2\t1204\n3\t30", DAYS),
        ("cases,Day\n7,1\n1204,2\n30,3", DAYS),
        ("when,ill\nDay 1,7\nDay 2,1204\nDay 3,30", DAYS),
        ("day,month,year,cases\n12,3,2020,7\n13,3,2020,1204\n14,March,2020,30", MARCH),
        (
            "Date,Day,cases,updated\n3/14/2020,2,30,2021-01-01\n"
            "3/13/2020,1,1204,2021-01-01\n3/12/2020,0,7,2021-01-01",
            MARCH,
        ),
        ("date,cases\n43902,7\n43903,1204\n43904,30", MARCH),
        ("place,3/12/20,3/13/20,3/14/20\nHere,7,1204,30", MARCH),
        ("day,1,2,3,4\ncases,7,1204,30,", DAYS),
        ("t,y\n0.5,1\n2,-3.25", {"0.5": 1, "2.0": -3.25}),
        (
            "time,n\n2020-03-12 08:00,1\n2020-03-12 20:00,2",
            {"2020-03-12 08:00:00": 1, "2020-03-12 20:00:00": 2},
        ),
    ],
)
def test_layouts(read, text, expected):
    assert read(text) == expected


def test_long_layout(read):
    assert read(LONG, "CASES", where={"Code": "na"}) == MARCH
    assert read(LONG, "cases", where={"region": "korea, south", "deaths": 0}) == {
        day: 2 * n for day, n in MARCH.items()
    }
    assert read(LONG, 3, where={"code": ["NA", "KR"]}, total=True) == {day: 3 * n for day, n in MARCH.items()}
    with pytest.warns(epi.DataWarning, match="2020-03-15 add up fewer"):
        read(LONG + "2020-03-15,Namibia,NA,1,0", "cases", total=True)


def test_dates_as_columns(read):
    text = "Province,Country,Lat,3/12/20,3/13/20,3/14/20\n,Taiwan*,23.7,7,1204,30\n"
    text += ",France,,1,1,1\nReunion,France,-21.1,6,1203,29"
    assert (
        read(text, where={"country": "Taiwan"})
        == read(text, where={"country": "France"}, total=True)
        == MARCH
    )
    assert set(read(text, where={"country": "France", "province": ""}).values()) == {1}
    with pytest.raises(epi.InputError, match="differ in 'Province'. Choose"):
        read(text, where={"country": "France"})


def test_a_row_with_a_count_is_never_dropped_silently(read):
    with pytest.warns(epi.DataWarning, match="Line 5 is left out.*Total 1241"):
        assert read(PLAIN + "Total,1241") == MARCH
    with pytest.warns(epi.DataWarning, match="Line 1 is taken as the header"):
        read("frist,7\n2,1204\n3,30")


@pytest.mark.parametrize(
    "text, options, cause",
    [
        (LONG, {}, "column=, one of 'cases', 'deaths'"),
        (LONG, {"column": "cases"}, "differ in 'region', 'code'.*where=.*total=True"),
        (LONG, {"column": "casos"}, "Did you mean 'cases'"),
        (LONG, {"column": "cases", "where": {"region": "Nambia"}}, "Did you mean 'Namibia'"),
        (PLAIN + "2020-03-14,30", {}, "no other column tells them apart"),
        (
            "onset,report,n\n2020-03-01,2020-03-04,1\n2020-03-02,2020-03-06,2",
            {},
            "time=, one of 'onset', 'report'",
        ),
        ("a,b,c\n1,2,3\n2,3,4", {"column": "c"}, "time="),
        ("day,n,n\n1,2,3\n2,3,4", {"column": "n"}, "Give a position"),
        (PLAIN.replace("1204", "1,204"), {}, "Line 3 has more cells"),
        (PLAIN.replace("1204", "<5"), {}, "Line 3: '<5' is not a number"),
        (PLAIN.replace(",7", ",seven"), {}, "Line 2: 'seven'"),
        (PLAIN.replace("03-14", "02-30"), {}, "Line 4: '2020-02-30' is not a time"),
        (PLAIN.replace("2020-03-13", "Friday"), {}, "Line 3 has a count"),
        (PLAIN.replace("2020-03-12", "#VALUE!").replace("#", ""), {}, "Line 2 has a count"),
        ('date,n,note\n2020-03-01,1,"oops\n2020-03-02,2,\n2020-03-03,3,', {}, "quote is opened"),
        ("day a b\n1 2 3\n2 4\n3 5 6", {"column": "a"}, "Line 3 is short"),
        ("d;n\n13/01/2020;1\n01/14/2020;2", {}, "mixes two orders"),
        ("d;n\n20/03/01;1\n20/03/02;2\n20/03/03;2", {}, "year first"),
        ("day;n\n1;1,5\n2;2.5", {}, "mixes two ways"),
        ("period,n\n2020-01,1\n2020-02,2", {}, "weeks or months"),
        ("", {}, "no row with both"),
        (b"\xd0\xcf\x11\xe0 old", {}, "old Excel"),
        (b"PK\x03\x04 broken", {}, "not a sound xlsx"),
        (b"\x89PNG\0\0 and so on, and so on", {}, "not a text file"),
        (PLAIN, {"encoding": "klingon"}, "encoding="),
        (PLAIN, {"decimal": "comma"}, "decimal must be"),
    ],
)
def test_refusals_name_the_cause(read, text, options, cause):
    with pytest.raises(epi.InputError, match=cause):
        read(text, **options)


def test_paths(tmp_path):
    (tmp_path / "cases.csv").write_text(PLAIN)
    with pytest.raises(epi.InputError, match="Did you mean 'cases.csv'"):
        epi.read_cases(tmp_path / "case.csv")
    with pytest.raises(epi.InputError, match="Download it"):
        epi.read_cases("https://example.invalid/cases.csv")


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "cases.xlsx"
    book.active.append(["Read me first"])
    page = book.create_sheet("Data")
    for row in [
        ["Title"],
        [],
        [None, "date", "cases"],
        [None, datetime.date(2020, 3, 12), 1.234],
        [None, datetime.datetime(2020, 3, 13, 18), "12*"],
    ]:
        page.append(row)
    book.save(path)
    assert epi.read_cases(path).to_dict() == {
        pd.Timestamp("2020-03-12"): 1.234,
        pd.Timestamp("2020-03-13"): 12,
    }
    book.copy_worksheet(page).append([None, datetime.date(2020, 3, 14), "=C4+C5"])
    book.save(path)
    assert len(epi.read_cases(path, sheet="data")) == 2
    for options, cause in (({}, "sheet='Data'"), ({"sheet": "Data Copy"}, "'=C4\\+C5' is not a number")):
        with pytest.raises(epi.InputError, match=cause):
            epi.read_cases(path, **options)


def test_large_files_are_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 10**6)
    with pytest.raises(epi.InputError, match="limit is 250 MB"):
        epi.read_cases(tmp_path / "huge.csv")
    monkeypatch.setattr(files, "MAX_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2 * 10**6)
    with pytest.raises(epi.InputError, match="limit is 1 MB"):
        epi.read_cases(tmp_path / "bomb.xlsx")


PIECES = [
    "1",
    "2",
    "3",
    "4",
    "2020",
    "1.234",
    "2020-03-01",
    "3/4/20",
    "2020-W05",
    "202001",
    "day",
    "year",
    "week",
    "a",
    "NA",
    "",
    "#",
    '"',
    "May",
]
TABLES = st.tuples(
    st.sampled_from(",; \t"), st.lists(st.lists(st.sampled_from(PIECES), min_size=1, max_size=5), max_size=6)
)


@pytest.mark.filterwarnings("ignore::episupport.DataWarning")
@settings(
    max_examples=1500, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(st.binary() | TABLES.map(lambda table: "\n".join(map(table[0].join, table[1]))), st.booleans())
def test_any_file_gives_counts_or_an_input_error(read, content, total):
    try:
        assert read(content, total=total)
    except epi.InputError as error:
        assert str(error)


def test_new_cases_reports_falls_and_gaps():
    totals = pd.Series(
        [10, 15, 12, 30], pd.to_datetime(["2020-03-01", "2020-03-02", "2020-03-03", "2020-03-07"])
    )
    with pytest.warns(epi.DataWarning) as caught:
        assert epi.new_cases(totals).tolist() == [5, -3, 18]
    assert "largest by 3 at 2020-03-03" in str(caught[0].message) and "2020-03-07" in str(caught[1].message)


def test_weekly_reports_incomplete_weeks():
    daily = pd.Series(1, pd.date_range("2020-03-06", "2020-03-30")).drop(pd.Timestamp("2020-03-18"))
    with pytest.warns(
        epi.DataWarning, match="2020-03-08, 2020-03-22, 2020-04-05 lack some days, and are left out"
    ):
        assert epi.weekly(daily).fillna(-1).tolist() == [7, -1, 7]
    with pytest.warns(epi.DataWarning, match="kept"):
        assert epi.weekly(daily, "monday", incomplete=True).tolist() == [4, 7, 6, 7]


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#VALUE!", "#¡REF!", "#NAME?", "########"])
@pytest.mark.parametrize("line", [2, 3])
def test_a_spreadsheets_error_in_the_first_column_is_no_comment(tmp_path, error, line):
    rows = ["day,cases", "1,3", "2,8", "3,28", "4,75", "########"]
    rows[line - 1] = f"{error},5"
    (tmp_path / "cases.csv").write_text("\n".join(rows), encoding="utf-8")
    with pytest.raises(epi.InputError, match=f"Line {line} has a count"):
        epi.read_cases(tmp_path / "cases.csv")


@pytest.mark.parametrize("row", ["#DIV/0!,2020-03-02", "#REF!,#REF!", "8,#¡NÚM!"])
def test_a_row_that_a_spreadsheets_error_spoils_is_never_dropped(tmp_path, row):
    (tmp_path / "cases.csv").write_text(f"cases,date\n5,2020-03-01\n{row}\n13,2020-03-03", encoding="utf-8")
    with pytest.raises(epi.InputError, match="Line 3"):
        epi.read_cases(tmp_path / "cases.csv")
