"""Writes a run as CSV files, in constant memory and in the conventions of the language in use."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path

from bench.analysis.registry import analysis_names, find_analysis
from bench.i18n import _
from bench.models import shape_of
from bench.store.history import Entry, columns_of, describe, entries, shown, unit_of
from bench.store.reader import Run
from bench.tables.export_cells import cell_of, heading_of, lines_of
from bench.tables.export_files import replacing
from bench.tables.export_samples import sample_lines
from bench.tables.exported import RECORD_ID, SETTING

_Rows = Iterator[Sequence[str]]


def export_run(run: Run, folder: Path) -> list[Path]:
    """Write samples.csv, measurements.csv and events.csv.

    measurements.csv has only what counts, as amended. If anything was excluded, corrected or
    superseded, originals.csv has it as first recorded.
    """
    recorded = entries(run)
    counted = [entry for entry in recorded if entry.counts]
    tables = {
        folder / "samples.csv": sample_lines(run),
        folder / "measurements.csv": lines_of(_measurements(run, counted)),
        folder / "events.csv": lines_of(_events(run, recorded)),
    }
    originals = folder / "originals.csv"
    if set_aside := [e for e in recorded if e.amendments or not e.counts]:
        tables[originals] = lines_of(_originals(run, set_aside))
    with ExitStack() as finished:
        for path, lines in tables.items():
            draft = finished.enter_context(replacing(path, [run.path]))
            # Excel takes a file without the byte order mark for Windows-1252.
            with draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
                file.writelines(lines)
    if not set_aside:
        _remove_stale(originals)
    return list(tables)


def _remove_stale(originals: Path) -> None:
    """An earlier export's originals would pass for this run's."""
    with suppress(OSError):
        with originals.open("rb") as file:
            start = file.read(100)
        if start.startswith(tuple(f"status{sign}{RECORD_ID}".encode("utf-8-sig") for sign in ",;")):
            originals.unlink()


def _measurements(run: Run, chosen: Sequence[Entry]) -> _Rows:
    columns = columns_of(run.header, (entry.values for entry in chosen))
    # Named so that no analysis takes them for a repetition, a duration or a stage.
    headings = [RECORD_ID, "recorded_at (s)", *(heading_of(c.name, unit_of(c)) for c in columns)]
    settings = dict(_settings(run))
    yield [*headings, *settings]
    for entry in chosen:
        values = (shown(column, entry.values.get(column.name)) for column in columns)
        cells = (entry.measurement.id, round(entry.measurement.time, 3), *values)
        yield [*map(cell_of, cells), *settings.values()]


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
        written = (str(cell).lower() if isinstance(cell, bool) else cell_of(cell) for cell in cells)
        yield heading_of(SETTING + name, quantity.shown if quantity else ""), " ".join(written)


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
        yield [cell_of(round(time, 3)), *_moment(wall), kind, cell_of(text)]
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
    return f"{wall:%Y-%m-%d %H:%M:%S}", cell_of(hours)
