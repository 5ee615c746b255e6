"""Opens a CSV, TSV or XLSX file as rows of cells, before any meaning is given to them."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from bench.errors import InputError
from bench.i18n import _
from bench.tables.options import ReadOptions

MOST_MEGABYTES = 20
MOST_ROWS = 100_000
MOST_COLUMNS = 500
_MOST_UNPACKED_MEGABYTES = 100
_MOST_CELLS = 2_000_000

Cell = str | float
"""A float only where a workbook holds a true number."""

UNCALCULATED = "=?"
"""Stands for a formula whose result the workbook does not hold."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)


class SheetRow(NamedTuple):
    """The cells of one row, with its number in the spreadsheet."""

    number: int
    cells: Sequence[Cell]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """One sheet, or one way of splitting a text file."""

    lines: Sequence[SheetRow]
    """Without the empty ones."""
    description: str
    sheet: str | None = None
    delimiter: str | None = None


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def letter(index: int) -> str:
    """A column's name in a spreadsheet.

    >>> letter(0), letter(26)
    ('A', 'AA')
    """
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def read_grids(path: Path, options: ReadOptions) -> Iterator[Grid]:
    """Each sheet of a workbook; for text, each way of splitting it, the likeliest first."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_MEGABYTES * 2**20 + 1)
    except FileNotFoundError:
        raise InputError(_("there is no such file. Check its name and folder.")) from None
    except OSError as error:
        raise InputError(
            _("it cannot be read ({cause}). Give a file that is not in use.", cause=error.strerror)
        ) from None
    if len(content) > MOST_MEGABYTES * 2**20:
        raise _too_large()
    if content.startswith(b"PK\x03\x04"):
        return _sheets(content, options.sheet)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"SQLite format")):
        raise _not_a_table()
    if options.sheet:
        raise InputError(_("a text file has no sheets. Leave out --sheet."))
    return _splittings(*_decode(content, options.encoding))


def _too_large() -> InputError:
    return InputError(
        _(
            "the table is too large. The limits are {megabytes} MB, {rows} rows, {columns} columns"
            " and {cells} cells; split it, or delete what is not needed.",
            megabytes=MOST_MEGABYTES,
            rows=MOST_ROWS,
            columns=MOST_COLUMNS,
            cells=_MOST_CELLS,
        )
    )


def _not_a_table() -> InputError:
    return InputError(
        _("it is not CSV or XLSX, or it is damaged or has a password. Save it as XLSX or CSV.")
    )


def _decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:400]
    if not marked and start.count(0) > len(start) / 4:
        marked = "UTF-16-LE" if start[1::2].count(0) > start[::2].count(0) else "UTF-16-BE"
    known = encoding or marked
    for name in [known] if known else ["UTF-8", "Windows-1252"]:
        try:
            text = content.decode(name)
        except LookupError:
            raise InputError(
                _('there is no encoding "{name}". Try --encoding cp850 or utf-8.', name=name)
            ) from None
        except UnicodeError:
            continue
        # Old programs end a file with Ctrl-Z, or pad it with zeros.
        text = text.lstrip("\ufeff").rstrip("\x1a\x00")
        if "\x00" in text:
            raise _not_a_table()
        return text, name
    raise InputError(
        _("it is not {name} text. Save it as XLSX, or name its --encoding.", name=known or "UTF-8")
    )


def _splittings(text: str, encoding: str) -> Iterator[Grid]:
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
        raise _too_large()
    sample = list(islice(io.StringIO(text, newline=None), 300))
    counts = {sign: sum(sign in line for line in sample) for sign in "\t;|,"}
    # Commas are only decimal ones if no line of words has any.
    if not any("," in line and re.search(r"[^\W\d_]", line) for line in sample):
        counts[","] = 0
    likely = sorted(filter(counts.get, counts), key=lambda s: 2 * counts[s] < max(counts.values()))
    if declared := re.match(r'"?sep=([\t;|,])', text):
        likely = [declared[1]]
    names = {"\t": _("tabs"), ";": _("semicolons"), "|": _("bars"), ",": _("commas")}
    for delimiter in likely or ["\t"]:
        if text.count(delimiter) > _MOST_CELLS:
            raise _too_large()
        description = _("Read as {encoding} text.", encoding=encoding)
        if likely:
            description += " " + _("Cells are separated by {signs}.", signs=names[delimiter])
        yield Grid(lines_in(_split(text, delimiter)), description, delimiter=delimiter)


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    rows = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    swallowed, number = re.compile(rf"\n.*\d\s*[{delimiter}]\s*\d"), 0
    try:
        for number, row in enumerate(rows, 1):
            # A quotation mark left open swallows the rows after it.
            if any(map(swallowed.search, row)):
                raise _left_open(number)
            yield row
    except csv.Error:
        raise _left_open(number + 1) from None


def _left_open(row: int) -> InputError:
    return InputError(_("row {row} opens a quotation mark and does not close it.", row=row))


def lines_in(rows: Iterable[Sequence[Cell]]) -> list[SheetRow]:
    lines, count = [], 0
    for number, row in enumerate(rows, 1):
        count += len(row)
        cells = [_tidy(cell) if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if count > _MOST_CELLS or len(cells) > MOST_COLUMNS or (cells and number > MOST_ROWS):
            raise _too_large()
        if cells:
            lines.append(SheetRow(number, cells))
    return lines


def _tidy(text: str) -> str:
    if not text.isascii():
        text = re.sub("[\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", text))
    # ="001" is how some programs make a spreadsheet keep text as it is.
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return " ".join(text.split())


def _sheets(content: bytes, wanted: str | None) -> Iterator[Grid]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, none of which bears on the values.
            warnings.simplefilter("ignore")
            return iter(_read_workbook(content, wanted))
    except InputError:
        raise
    except Exception:  # A damaged workbook can raise almost anything from inside openpyxl.
        raise _not_a_table() from None


def _read_workbook(content: bytes, wanted: str | None) -> list[Grid]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_MEGABYTES * 2**20:
            raise _too_large()
    from openpyxl import load_workbook

    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(content), read_only=True)
    sheets: list[Any] = [s for s in values.worksheets if wanted or s.sheet_state == "visible"]
    if wanted:
        names = [sheet.title for sheet in sheets]
        sheets = [s for s in sheets if s.title.strip().casefold() == wanted.strip().casefold()]
        if not sheets:
            raise InputError(
                _(
                    'there is no sheet "{name}". Use one of {names}.',
                    name=wanted,
                    names=", ".join(names),
                )
            )
    return [
        Grid(
            lines_in(_sheet_rows(sheet, formulas[sheet.title])),
            _('Read from the sheet "{name}" of the workbook.', name=sheet.title),
            sheet.title,
        )
        for sheet in sheets
    ]


def _sheet_rows(values: Any, formulas: Any) -> Iterator[list[Cell]]:
    # The size that a sheet states for itself is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [_cell(cell, source) for cell, source in zip(row, written, strict=True)]


def _as_shown(value: time | timedelta, number_format: str) -> str:
    """A spreadsheet stores a typed 6:30 as hours and minutes, whichever the typist meant."""
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
    shown = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
    return f"{shown}:{seconds:06.3f}" if seconds or "s" in number_format.lower() else shown


def _cell(cell: Any, written: Any) -> Cell:
    value = cell.value
    if value is None:
        return UNCALCULATED if written.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, time | timedelta):
        return _as_shown(value, cell.number_format or "")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{100 * value:.12e} %"
    return float(value)
