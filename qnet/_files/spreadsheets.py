"""CSV and xlsx files to and from rows of cells."""

import csv
import datetime
import io
import itertools
import warnings
import zipfile
from collections import Counter
from typing import Any

from .._core.errors import ModelError
from . import sheets
from .cells import Cell

_MOST_UNPACKED, _MOST_CELLS = 200 * 10**6, 4_000_000
_TITLE_ROWS = 50
_NO_HEADER = f"no header row was found. It names the columns: {sheets.HEADER}."


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def read_csv(text: str, kind: str | None) -> dict[str, Any]:
    top = text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS]
    for delimiter in ",;\t|":
        first = sheets.header_at(
            [part.strip('" ') for part in line.split(delimiter)] for line in top
        )
        if first is not None:
            rows = _csv_rows(text.split("\n", first)[-1], delimiter, first)
            _check_lengths(rows, delimiter)
            return sheets.read(rows, kind, "," if delimiter == ";" else ".")
    raise ModelError(_NO_HEADER)


def _csv_rows(text: str, delimiter: str, skipped: int) -> list[sheets.Row]:
    if text.count(delimiter) + text.count("\n") > _MOST_CELLS:
        raise ModelError(f"it has more than {_MOST_CELLS:,} cells.")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        return [
            [
                Cell(x, f"line {skipped + reader.line_num}, column {_letters(k)}")
                for k, x in enumerate(row)
            ]
            for row in reader
        ]
    except csv.Error as error:
        raise ModelError(f"line {skipped + reader.line_num}: {error}.") from None


def _check_lengths(rows: list[sheets.Row], delimiter: str) -> None:
    """An unquoted decimal comma would shift a row, and go unseen if its last cells are empty."""
    body = [row for row in rows[1:] if any(cell.text() for cell in row)]
    if delimiter == "," and len(Counter(map(len, body))) > 1:
        for row in body:
            if len(row) > len(rows[0]):
                raise row[0].error(
                    "the row is longer than the header. Is a decimal comma unquoted?"
                )


def read_xlsx(data: bytes, kind: str | None, sheet: str | None) -> dict[str, Any]:
    values, formulas = _workbooks(data)
    if sheet is not None and sheet not in values:
        raise ModelError(f"there is no sheet {sheet!r}. The sheets are {', '.join(values)}.")
    headers = {
        name: sheets.header_at([str(x) for x in row] for row in rows[:_TITLE_ROWS])
        for name, rows in values.items()
        if sheet in (None, name)
    }
    found = {name: first for name, first in headers.items() if first is not None}
    if len(found) != 1:
        several = (
            f"sheets {', '.join(found)} each hold a network. Choose one with the sheet option."
        )
        raise ModelError(several if found else _NO_HEADER)
    ((name, first),) = found.items()
    pairs = itertools.islice(enumerate(zip(values[name], formulas[name], strict=True)), first, None)
    rows = [
        [
            _xlsx_cell(*both, f"row {i + 1}, column {_letters(k)}")
            for k, both in enumerate(zip(*pair, strict=True))
        ]
        for i, pair in pairs
    ]
    return sheets.read(rows, kind, ".")


def _workbooks(data: bytes) -> list[dict[str, list[tuple[Any, ...]]]]:
    """Every sheet's rows twice: as the values last computed, and as typed."""
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _MOST_UNPACKED
        ):
            raise ModelError(f"it unpacks to more than {_MOST_UNPACKED // 10**6} MB.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            books = [
                openpyxl.load_workbook(io.BytesIO(data), True, data_only=x) for x in (True, False)
            ]
            return [{sheet.title: _rows(sheet) for sheet in book.worksheets} for book in books]
    except ModelError:
        raise
    except Exception as error:  # openpyxl reports a damaged file in many ways
        raise ModelError(f"it cannot be read as an xlsx workbook ({error}).") from None


def _rows(sheet: Any) -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stated size is often wrong
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(row)
        if (cells := cells + len(row) + 1) > _MOST_CELLS:
            raise ModelError(f"it has more than {_MOST_CELLS:,} cells.")
    return rows


def _xlsx_cell(value: Any, typed: Any, where: str) -> Cell:
    if value is None and typed is not None:
        raise ModelError(
            f"{where}: its formula has no saved value. Save it from a spreadsheet first."
        )
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        raise ModelError(f"{where}: it holds a date. Type a fraction such as 1/2 as =1/2 or '1/2.")
    if isinstance(value, float | int) and not isinstance(value, bool):
        return Cell(repr(int(value) if value == int(value) else value), where, quoted=True)
    return Cell("" if value is None else str(value), where)


def as_csv(rows: list[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # the mark is how Excel knows that it is UTF-8


def as_xlsx(rows: list[list[Any]]) -> bytes:
    import openpyxl

    book, buffer = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("network")
    for row in rows:
        # openpyxl writes 16 digits, so a float that needs 17 goes in as text.
        sheet.append(
            [repr(x) if isinstance(x, float) and float(f"{x:.16g}") != x else x for x in row]
        )
    book.save(buffer)
    return buffer.getvalue()
