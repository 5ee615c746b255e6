"""Typesets a report with Typst. The template is fixed; all text reaches it as JSON data."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from typing import Any

from bench.analysis.result import Plot, Table
from bench.i18n import _, current_language
from bench.report import plots
from bench.report.document import (
    Block,
    Document,
    Figures,
    Plots,
    Text,
    Verdicts,
    characteristic,
    day,
)
from bench.report.layout import PAGE_WIDTH_MM, fitted
from bench.report.typography import figure_text, typeset

_TEMPLATE = Path(__file__).with_name("report.typ")
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f\ud800-\udfff]")
_BEYOND_OWN_FONTS = re.compile("[\u0800-\u1cff\u2e80-\U0010ffff]")
_MOST_CELLS = 16_000
"""Typst needs about 25 kB for each cell. Beyond this many, the analysis's tables are shortened."""
_LEAST_ROWS = 50
_NEARLY_EMPTY = 0.3
_MOST_PAGES_TIGHTENED = 10


def write_pdf(document: Document, path: Path) -> None:
    import typst

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "report.typ").write_bytes(_TEMPLATE.read_bytes())
        (folder / "logo").write_bytes(document.logo)
        data = _data(document, folder)
        try:
            pdf = _best(folder, data)
        except typst.TypstError:
            if not document.logo:
                raise
            # A run cannot be given another logo afterwards, so a bad one must not cost its report.
            pdf = _best(folder, data | {"logo": False})
    path.write_bytes(pdf)


def _best(folder: Path, data: dict[str, Any]) -> bytes:
    """Rows are set closer if that saves a last page with little on it."""
    pdf, pages, filled = _compile(folder, data | {"tight": False})
    if 1 < pages <= _MOST_PAGES_TIGHTENED and filled < _NEARLY_EMPTY:
        closer, fewer, _filled = _compile(folder, data | {"tight": True})
        return closer if fewer < pages else pdf
    return pdf


def _compile(folder: Path, data: dict[str, Any]) -> tuple[bytes, int, float]:
    """The PDF, its count of pages, and how far down its last page the text goes."""
    import matplotlib
    import typst

    text = json.dumps(_printable(data), ensure_ascii=False)
    (folder / "data.json").write_text(text, encoding="utf-8")
    compiler = typst.Compiler(
        str(folder / "report.typ"),
        root=str(folder),
        font_paths=[str(Path(matplotlib.get_data_path(), "fonts", "ttf"))],
        # Without the computer's fonts a report looks the same everywhere, and comes sooner.
        ignore_system_fonts=not _BEYOND_OWN_FONTS.search(text),
    )
    pdf: Any = compiler.compile()
    end = json.loads(compiler.query("<end>", field="value", one=True))
    return pdf, end["pages"], end["filled"]


def _printable(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _printable(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_printable(value) for value in data]
    return _UNPRINTABLE.sub(" ", data) if isinstance(data, str) else data


def _data(document: Document, folder: Path) -> dict[str, Any]:
    layout = _Layout(folder)
    return {
        "language": current_language()[:2],
        "identifier": document.identifier,
        "title": document.title,
        "marks": document.marks,
        "laboratory": document.laboratory.name,
        "address": document.laboratory.address,
        "logo": bool(document.logo),
        "words": {
            "report": _(document.kind),
            "issued": _("Issued on {date}", date=day(document.issued)),
            "page": _("Page"),
            "of": _("of"),
            "end": _("End of report"),
            "authorised": _("Authorised by"),
            "verdicts": [_("Characteristic"), _("Result"), _("Requirement"), _("Verdict")],
        },
        "blocks": [laid for block in document.blocks for laid in layout.of(block)],
    }


class _Layout:
    """Turns blocks into the template's data, numbering the tables and the plots."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables, self._plots = count(1), count(1)
        self._cells_left = _MOST_CELLS

    def of(self, block: Block) -> Iterator[dict[str, Any]]:
        if isinstance(block, Table):
            yield from self._table(block)
        elif isinstance(block, Plots):
            for row in _side_by_side(block.plots):
                yield {"kind": "plots", "plots": [self._plot(plot, len(row)) for plot in row]}
        elif isinstance(block, Figures):
            rows = [(f.label, figure_text(f), typeset(f.note)) for f in block.figures]
            yield {"kind": "figures", "rows": rows}
        elif isinstance(block, Verdicts):
            yield _verdicts(block)
        else:
            yield {"kind": type(block).__name__.lower(), **asdict(block)}

    def _table(self, table: Table) -> Iterator[dict[str, Any]]:
        label = _("Table {n}", n=next(self._tables)) if table.title else ""
        room = max(self._cells_left // len(table.headings), _LEAST_ROWS)
        rows = table.rows[:room] if table.title else table.rows
        self._cells_left -= len(rows) * len(table.headings)
        again = _("{title} (continued)", title=table.title)
        for index, piece in enumerate(fitted(replace(table, rows=rows))):
            titles = {"title": again if index else table.title, "again": again}
            yield {"kind": "table", "label": label, **titles, **piece}
        if len(rows) < len(table.rows):
            note = _(
                "Only the first {shown} of {count} rows are shown. The XLSX report has them all.",
                shown=len(rows),
                count=len(table.rows),
            )
            yield from self.of(Text([note]))

    def _plot(self, plot: Plot, across: int) -> dict[str, str]:
        n = next(self._plots)
        width = (PAGE_WIDTH_MM - 4 * (across - 1)) / across
        (self._folder / f"{n}.svg").write_bytes(plots.draw(plot, width, "svg"))
        return {"file": f"{n}.svg", "label": _("Figure {n}", n=n), "title": plot.title}


def _side_by_side(all_plots: Sequence[Plot]) -> list[list[Plot]]:
    rows: list[list[Plot]] = []
    for plot in all_plots:
        if rows and len(rows[-1]) == 1 and not any(map(plots.is_crowded, (rows[-1][0], plot))):
            rows[-1].append(plot)
        else:
            rows.append([plot])
    return rows


def _verdicts(block: Verdicts) -> dict[str, Any]:
    groups = [
        {
            "title": title,
            "rows": [
                (
                    characteristic(v),
                    figure_text(v.figure),
                    typeset(v.requirement),
                    v.outcome.value,
                    v.outcome.text,
                )
                for v in verdicts
            ],
        }
        for title, verdicts in block.groups
    ]
    overall = (block.conclusion, block.outcome.value, block.outcome.text)
    return {"kind": "verdicts", "groups": groups, "overall": overall}
