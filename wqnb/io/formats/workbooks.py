"""Excel workbooks, new (.xlsx) and old (.xls), as rows of cells.

A cell's format can carry meaning: the leading zero of a station number, or the ``<`` of a
non-detect. calamine is many times as fast as openpyxl but does not report formats, so it reads
only the workbooks in which they say nothing.
"""

import datetime
import html
import io
import re
import string
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import IO, Any

from wqnb.data.cautions import Caution
from wqnb.errors import InputError
from wqnb.io.formats.cells import NoTable, Table, quoted_list
from wqnb.io.formats.dataframes import typed_cell_text
from wqnb.io.formats.number_formats import carries_meaning, shown, shown_text
from wqnb.io.formats.rows import NumberedRow, read_grid
from wqnb.io.settings import DataSettings

_FORMAT_CODE = re.compile(r"""formatCode=(["'])(.*?)\1""")
_WIDE_CELL = re.compile(rb'r="([A-Z]{2,3})\d')
_LAST_ROW = re.compile(rb'<row r="(\d+)"')
_MOST_CELLS_AT_ONCE = 30_000_000
"""calamine holds the whole rectangle that a sheet's cells span, at 32 bytes a cell."""

_FEW_CELLS = 500_000
_MOST_SPANNED_PER_CELL = 10
"""A rectangle of more than a few cells is worth holding only if a tenth of it is filled."""


@dataclass(frozen=True)
class _Sheet:
    title: str
    visible: bool
    rows: Callable[[], Iterator[NumberedRow]]


def read_xlsx(
    archive: zipfile.ZipFile, stream: IO[bytes], source: str, stem: str, settings: DataSettings
) -> list[Table]:
    """The tables in an .xlsx workbook, which is open as ``archive``."""
    with warnings.catch_warnings(action="ignore"):
        sheets = _plain_sheets(stream) if _is_plain(archive) else _formatted_sheets(stream)
        tables = _tables(sheets, source, stem, settings)
    for table in tables if _has_conditional_signs(archive) else ():
        text = (
            f"{source} has conditional formatting that shows a < or >, which wqnb cannot see, so "
            "such values pass for detected. Save the sheet as CSV, which keeps what it shows."
        )
        table.notes.append(Caution("conditional-format", text, serious=True))
    return tables


def _has_conditional_signs(archive: zipfile.ZipFile) -> bool:
    """Whether a rule, and not a cell's own format, shows some numbers as censored."""
    names = (name for name in archive.namelist() if name.endswith("styles.xml"))
    styles = "".join(archive.read(name).decode(errors="replace") for name in names)
    codes = (html.unescape(code) for _, code in _FORMAT_CODE.findall(styles.partition("<dxfs")[2]))
    # A table's columns repeat their cells' formats there, so a sheet must have a rule too.
    sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    return any(carries_meaning(code) and not code.isdigit() for code in codes) and any(
        b"<cfRule" in archive.read(name) for name in sheets
    )


def read_xls(stream: IO[bytes], source: str, stem: str, settings: DataSettings) -> list[Table]:
    """The tables in a workbook of Excel 97 to 2003."""
    import xlrd

    content = stream.read()
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise _protected(source)
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise _protected(source) from None
        raise
    sheets = [
        _Sheet(sheet.name, not sheet.visibility, partial(_xls_rows, book, sheet))
        for sheet in book.sheets()
    ]
    return _tables(sheets, source, stem, settings)


def _protected(source: str) -> InputError:
    return InputError(f"{source} is protected by a password. Save a copy without one.")


def _tables(sheets: list[_Sheet], source: str, stem: str, settings: DataSettings) -> list[Table]:
    """The tables on the sheets named in the settings, or else on all that show."""
    named = {name.casefold() for name in settings.sheet}
    chosen = [sheet for sheet in sheets if sheet.title.casefold() in named]
    if named and not chosen and len(sheets) > 1:
        raise InputError(
            f"{source} has no sheet {quoted_list(settings.sheet)}. Set sheet to one of: "
            f"{quoted_list(sheet.title for sheet in sheets)}."
        )
    tables = []
    faults = []
    for sheet in chosen or [sheet for sheet in sheets if sheet.visible]:
        place = f"{source}, sheet {sheet.title!r}"
        try:
            name = sheet.title if len(chosen) > 1 else stem
            tables += read_grid(sheet.rows(), place, name, settings)
        except NoTable as fault:
            if chosen:
                raise
            faults.append(fault)
    if not chosen and not all(table.is_foreign for table in tables):  # such as a log of changes
        faults += [NoTable(f"{t.source} has no known headings") for t in tables if t.is_foreign]
        tables = [table for table in tables if not table.is_foreign]
    if not tables:
        raise faults[0] if faults else NoTable(f"{source} is empty: it has no visible sheet.")
    tables[0].notes.extend(f"Passed over: {str(fault).split('. ')[0]}." for fault in faults)
    return tables


def _is_plain(archive: zipfile.ZipFile) -> bool:
    """Whether calamine would see all that the workbook says, in moderate memory."""
    for name in archive.namelist():
        if name.endswith("styles.xml"):
            styles = archive.read(name).decode(errors="replace")
            codes = [html.unescape(code) for _, code in _FORMAT_CODE.findall(styles)]
            if any(map(carries_meaning, codes)):
                return False
        elif re.fullmatch(r"xl/worksheets/[^/]+", name) and not _is_plain_sheet(archive.read(name)):
            return False
    return True


def _is_plain_sheet(xml: bytes) -> bool:
    if b't="e"' in xml:  # calamine gives an error, such as #DIV/0!, as a blank
        return False
    last_row = _LAST_ROW.match(xml, max(xml.rfind(b"<row "), 0))
    if last_row is None:
        return b"row" not in xml
    narrow = (bytes([letter]) for letter in reversed(string.ascii_uppercase.encode()))
    widest = max(_WIDE_CELL.findall(xml), key=lambda name: (len(name), name), default=b"")
    widest = widest or next((name for name in narrow if b' r="' + name in xml), b"Z")
    width = sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(widest)))
    worth_holding = max(_FEW_CELLS, _MOST_SPANNED_PER_CELL * xml.count(b"<c "))
    return int(last_row[1]) * width <= min(worth_holding, _MOST_CELLS_AT_ONCE)


def _plain_sheets(stream: IO[bytes]) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    stream.seek(0)
    book = CalamineWorkbook.from_filelike(stream)
    text = lru_cache(maxsize=4096, typed=True)(typed_cell_text)

    def rows(title: str) -> Iterator[NumberedRow]:
        cells = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        for number, row in enumerate(cells, 1):
            yield number, [cell if type(cell) is str else text(cell) for cell in row]

    return [
        _Sheet(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(rows, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _formatted_sheets(stream: IO[bytes]) -> list[_Sheet]:
    from openpyxl import load_workbook

    def text(cell: Any) -> str:
        if isinstance(cell.value, str):
            return shown_text(cell.value, cell.number_format)
        is_number = cell.value is not None and cell.data_type == "n"
        return shown(cell.value, cell.number_format) if is_number else typed_cell_text(cell.value)

    def rows(sheet: Any) -> Iterator[NumberedRow]:
        sheet.reset_dimensions()  # Some programs record too small a size, which cuts the table.
        after_gap = False
        for number, row in enumerate(sheet.iter_rows(), 1):
            if row or not after_gap:  # one blank row stands for a gap, which may be a million long
                yield number, [text(cell) for cell in row]
            after_gap = not row

    return [
        _Sheet(sheet.title, sheet.sheet_state == "visible", partial(rows, sheet))
        for sheet in load_workbook(stream, read_only=True, data_only=True).worksheets
    ]


def _xls_rows(book: Any, sheet: Any) -> Iterator[NumberedRow]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return shown(cell.value, (style and style.format_str) or "")
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value < 2_958_466:  # to the year 9999
            moment: datetime.datetime = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return typed_cell_text(moment.time() if 0 <= cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return typed_cell_text(cell.value)

    for position in range(sheet.nrows):
        yield position + 1, [text(cell) for cell in sheet.row(position)]
