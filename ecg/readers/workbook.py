"""Excel's .xlsx files, whose rows are read as a text table."""

import datetime
import itertools
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any, BinaryIO

from .archives import explained
from .channels import is_ecg
from .source import Request, Source, check_whole
from .text import HEAD_BYTES, read_text
from .text.decode import check_size

_FEWEST_ROWS = 50  # that make a sheet a recording


def read_workbook(path: Path, sizes: dict[str, int], request: Request) -> Source:
    """Read a sheet's ECG. A channel such as ``Rest!II`` or ``Rest!`` names the sheet."""
    import openpyxl

    _refuse_strict(path)
    # The sheets are read as streams, and all else whole.
    check_whole(sum(size for name, size in sizes.items() if "worksheets/" not in name))
    with path.open("rb") as file, tempfile.TemporaryFile() as table:
        try:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                sheets = {sheet.title: sheet for sheet in book.worksheets}
                for sheet in sheets.values():
                    sheet.reset_dimensions()  # which some programs state wrongly
                long = [title for title, sheet in sheets.items() if _is_long(sheet)]
        except Exception as error:  # openpyxl meets a damaged file with any kind
            raise _damaged(error) from None
        title, request = _choose_sheet(list(sheets), long, request)
        _write_rows(sheets[title], table)
        size = table.tell()
        table.seek(0)
        return read_text(table.read(HEAD_BYTES), table, size, request)


def _refuse_strict(path: Path) -> None:
    """openpyxl finds no sheets in that variant of the format."""
    with explained(), zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as book:
        if b"purl.oclc.org/ooxml/spreadsheetml" in book.read(4096):
            raise ValueError(
                "it is a Strict Open XML workbook: save it as an ordinary Excel Workbook (.xlsx), "
                "or as CSV"
            )


def _damaged(error: Exception) -> ValueError:
    return ValueError(f"it is a damaged workbook ({error}): save it again, or as CSV")


def _is_long(sheet: Any) -> bool:
    rows = itertools.islice(sheet.iter_rows(values_only=True), 20 * _FEWEST_ROWS)
    counts = [sum(cell is not None for cell in row) for row in rows]
    return sum(map(bool, counts)) >= _FEWEST_ROWS or max(counts, default=0) >= 2 * _FEWEST_ROWS


def _choose_sheet(titles: list[str], long: list[str], request: Request) -> tuple[str, Request]:
    """The sheet, and what is left of the request for its columns."""
    sheet, mark, column = str(request.channel).partition("!")
    asked = [title for title in titles if title.casefold() == sheet.casefold()]
    if request.channel is not None and asked and (mark or len(long) > 1):
        return asked[0], request.asking(column or None)
    likely = [title for title in long if is_ecg(title)] or long or titles[:1]
    if len(likely) != 1:
        listed = ", ".join(repr(title) for title in likely[:24])
        raise ValueError(
            f"several sheets could hold the ECG ({listed}): give --channel 'SHEET!' or "
            "--channel 'SHEET!COLUMN'"
        )
    if len(titles) > 1:
        request.notes.append(f"sheet {likely[0]!r} (--channel 'SHEET!' picks another)")
    return likely[0], request


def _write_rows(sheet: Any, table: BinaryIO) -> None:
    """As a spreadsheet would save it with tabs, but with every digit."""
    rows = sheet.iter_rows(values_only=True)
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                lines = ["\t".join(map(_text, row)) for row in itertools.islice(rows, 1000)]
        except Exception as error:
            raise _damaged(error) from None
        if not lines:
            return
        table.write("".join(line.rstrip("\t") + "\n" for line in lines).encode(errors="replace"))
        check_size(table.tell())


def _text(cell: object) -> str:
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="milliseconds")
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return "" if cell is None else " ".join(str(int(cell) if cell is bool(cell) else cell).split())
