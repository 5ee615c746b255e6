"""Writes a run as CSV files, in constant memory and in the conventions of the language in use."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path

from bench.analysis.registry import analysis_names, find_analysis
from bench.analysis.result import Cell
from bench.i18n import _, number
from bench.models import shape_of
from bench.store.amend import Entry, columns_of, describe, entries, shown, unit_of
from bench.store.reader import Run
from bench.store.records import PRESSURISED, SETPOINT
from bench.tables.export_files import replacing
from bench.tables.exported import RECORD_ID, SETTING

_MAY_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_Rows = Iterator[Sequence[str]]


def export_run(run: Run, folder: Path) -> list[Path]:
    """Write samples.csv, measurements.csv and events.csv.

    measurements.csv has only what counts, as amended. If anything was excluded, corrected or
    superseded, originals.csv has it as first recorded.
    """
    recorded = entries(run)
    tables = {
        folder / "samples.csv": _samples(run),
        folder / "measurements.csv": _measurements(run, [e for e in recorded if e.counts]),
        folder / "events.csv": _events(run, recorded),
    }
    originals = folder / "originals.csv"
    if set_aside := [e for e in recorded if e.amendments or not e.counts]:
        tables[originals] = _originals(run, set_aside)
    # Where the comma is the decimal sign, Excel expects semicolons between cells.
    delimiter = ";" if "," in number(0.5) else ","
    with ExitStack() as finished:
        for path, rows in tables.items():
            draft = finished.enter_context(replacing(path, [run.path]))
            # Excel takes a file without the byte order mark for Windows-1252.
            with draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
                csv.writer(file, delimiter=delimiter).writerows(rows)
    if not set_aside:
        _remove_stale(originals)
    return list(tables)


def _remove_stale(originals: Path) -> None:
    """An earlier export's originals would pass for this run's."""
    with suppress(OSError):
        with originals.open("rb") as file:
            exported = file.read(100).startswith("status".encode("utf-8-sig"))
        if exported:
            originals.unlink()


def _text(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula.

    >>> _text("=1+1"), _text("A-1")
    ("'=1+1", 'A-1')
    """
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if risky else text


def _cell(value: Cell) -> str:
    if value is None or isinstance(value, str):
        return _text(value or "")
    written = number(value, ".12g")
    # A fourth decimal tells any reader that 1.234 is not a thousand and more.
    return written + "0" if _MAY_BE_THOUSANDS.fullmatch(written) else written


def _heading(name: str, unit: str) -> str:
    return _text(f"{name} ({unit})" if unit else name)


def _samples(run: Run) -> _Rows:
    """A row for each sample, with its value in its own channel's column."""
    headings = ["time (s)", "role", "status"]
    layout = {}
    for role, quantity in run.channels().items():
        unit = quantity.shown if quantity else ""
        names = [role] if role in (SETPOINT, PRESSURISED) else [role, f"{role}_raw"]
        factor = quantity.factors[unit] if quantity else 1.0
        layout[role] = (_text(role), len(headings), factor, len(names) == 2)
        headings += [_heading(name, unit) for name in names]
    yield headings
    sign, empty = number(0.5)[1], [""] * len(headings)
    for time, role, value, raw, status in run.samples():
        row = empty.copy()
        row[1], at, factor, has_raw = layout[role]
        row[0], row[2] = f"{time:.4f}".replace(".", sign), _text(status)
        if value is not None:
            row[at] = f"{value / factor:.12g}".replace(".", sign)
        if has_raw:
            row[at + 1] = row[at] if raw is None else f"{raw / factor:.12g}".replace(".", sign)
        yield row


def _measurements(run: Run, chosen: Sequence[Entry]) -> _Rows:
    columns = columns_of(run.header, (entry.values for entry in chosen))
    # Named so that no analysis takes them for a repetition, a duration or a stage.
    headings = [RECORD_ID, "recorded_at (s)", *(_heading(c.name, unit_of(c)) for c in columns)]
    settings = dict(_settings(run))
    yield [*headings, *settings]
    for entry in chosen:
        values = (shown(column, entry.values.get(column.name)) for column in columns)
        cells = (entry.measurement.id, round(entry.measurement.time, 3), *values)
        yield [*map(_cell, cells), *settings.values()]


def _settings(run: Run) -> Iterator[tuple[str, str]]:
    """What the analysis needs from the plan, so that the table alone gives the run's values."""
    if run.header.analysis not in analysis_names():
        return
    for name, field in find_analysis(run.header.analysis).options.model_fields.items():
        value, quantity = run.header.parameters.get(name), shape_of(field).quantity
        if value is None or value == []:
            continue
        values = value if isinstance(value, list) else [value]
        cells = (quantity.from_si(each) if quantity else each for each in values)
        written = (str(cell).lower() if isinstance(cell, bool) else _cell(cell) for cell in cells)
        yield _heading(SETTING + name, quantity.shown if quantity else ""), " ".join(written)


def _originals(run: Run, chosen: Sequence[Entry]) -> _Rows:
    first = [Entry(entry.measurement, entry.measurement.values) for entry in chosen]
    statuses = ["status", *(entry.status for entry in chosen)]
    for status, row in zip(statuses, _measurements(run, first), strict=True):
        yield [status, *row]


def _events(run: Run, recorded: Iterable[Entry]) -> _Rows:
    yield ["time (s)", "date_time", "utc_offset (h)", "kind", "text"]
    timed = [(e.time, e.wall, e.kind.value, str(e.message)) for e in run.events()]
    timed += [
        (t.time, t.wall, "state", f"{t.state.text}: {t.reason}" if t.reason else t.state.text)
        for t in run.transitions()
    ]
    for time, wall, kind, text in sorted(timed, key=lambda row: row[0]):
        yield [_cell(round(time, 3)), *_moment(wall), kind, _text(text)]
    amendments = [pair for entry in recorded for pair in entry.amendments]
    for amendment, before in sorted(amendments, key=lambda pair: pair[0].id):
        text = _(
            "Measurement {id}: {change}. By {author}. Reason: {reason}",
            id=amendment.measurement,
            change=describe(run.header, amendment, before),
            author=amendment.author,
            reason=amendment.reason,
        )
        yield ["", *_moment(amendment.wall), "amendment", text]


def _moment(wall: datetime) -> tuple[str, str]:
    """Excel reads this form as a date in every locale, but not with the offset attached."""
    offset = wall.utcoffset()
    hours = None if offset is None else offset.total_seconds() / 3600
    return f"{wall:%Y-%m-%d %H:%M:%S}", _cell(hours)
