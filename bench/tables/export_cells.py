"""Cells and lines of an exported CSV file, as a spreadsheet in the language in use reads them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

from bench.analysis.result import Cell
from bench.i18n import decimal_sign, number

_MAY_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")


def cell_of(value: Cell) -> str:
    """Text is kept from being taken for a formula.

    >>> cell_of("=1+1"), cell_of("A-1"), cell_of(-1.234)
    ("'=1+1", 'A-1', '-1.2340')
    """
    if value is None:
        return ""
    if isinstance(value, str):
        risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
        return "'" + value if risky else value
    written = number(value, ".12g")
    # A fourth decimal tells any reader that 1.234 is not a thousand and more.
    return written + "0" if _MAY_BE_THOUSANDS.fullmatch(written) else written


def heading_of(name: str, unit: str) -> str:
    return cell_of(f"{name} ({unit})" if unit else name)


def lines_of(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    # Where the comma is the decimal sign, Excel expects semicolons between cells.
    delimiter = ";" if decimal_sign() == "," else ","
    for row in rows:
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter).writerow(row)
        yield line.getvalue()
