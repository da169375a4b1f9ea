"""From a spreadsheet's file to the text of its cells."""

import datetime
import io
import warnings
from collections.abc import Iterator
from typing import Any

from episupport.cases.reading import dates, numerals
from episupport.cases.reading.cells import MAX_CELLS, SAMPLE, Row, clean, looks_like_data
from episupport.cases.reading.files import OLD_EXCEL
from episupport.errors import InputError, listing, unknown


def read_workbook(content: bytes, sheet: str | None) -> list[Row]:
    """The rows of the sheet asked for, or of the only one with data."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            pages = _xls(content) if content.startswith(OLD_EXCEL) else _xlsx(content)
            wanted = [name for name in pages if sheet is None or dates.plain(name) == dates.plain(str(sheet))]
            sheets = {name: list(_rows(pages[name])) for name in wanted}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises errors of many kinds
        raise InputError(
            f"The file is not a sound xlsx or old Excel workbook ({error}). Save it again, as xlsx or CSV."
        ) from None
    if not sheets:
        raise unknown("sheet", sheet, pages)
    full = [
        name for name, rows in sheets.items() if sum(looks_like_data(row.cells) for row in rows[:SAMPLE]) > 1
    ]
    if len(full) > 1:
        raise InputError(f"Several sheets hold data: {listing(full)}. Choose one, as in sheet={full[0]!r}.")
    return sheets[full[0]] if full else next(iter(sheets.values()))


def _xlsx(content: bytes) -> dict[str, Iterator[Any]]:
    import openpyxl

    def lines(values: Any, formulas: Any) -> Iterator[Any]:
        for page in (values, formulas):
            page.reset_dimensions()  # the size that a sheet declares is often wrong
        # A formula that was never calculated has no value. Its text then shows up as not being a number.
        for pair in zip(values.values, formulas.values, strict=True):
            yield [formula if value is None else value for value, formula in zip(*pair, strict=True)]

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), True, data_only=flag) for flag in (True, False)
    )
    return {page.title: lines(page, formulas[page.title]) for page in values.worksheets}


def _xls(content: bytes) -> dict[str, Iterator[Any]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return {page.name: (list(map(value, row)) for row in page.get_rows()) for page in book.sheets()}


def _rows(lines: Iterator[Any]) -> Iterator[Row]:
    count = 0
    for line, values in enumerate(lines, start=1):
        if (count := count + len(values) + 1) > MAX_CELLS:
            raise InputError(f"The sheet has more than the limit of {MAX_CELLS:,} cells. Cut it down first.")
        if any(cells := list(map(_text, values))):
            yield Row(line, cells)


def _text(value: Any) -> str:
    if isinstance(value, float):
        # The extra zero keeps 1.234 from looking like a thousand.
        return (
            str(int(value)) if value.is_integer() else repr(value) + "0" * numerals.is_ambiguous(repr(value))
        )
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else clean(str(value))
