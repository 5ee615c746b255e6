"""A run as tables with `name (unit)` headers, for the export and for DataFrames alike."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from bench.analysis.registry import declared_analysis
from bench.analysis.result import Cell
from bench.i18n import _
from bench.models import shape_of
from bench.store.header import Header
from bench.store.history import Entry, columns_of, describe, shown, unit_of
from bench.store.records import PRESSURISED, SETPOINT, Event, Transition
from bench.units import Quantity, unmistakable

RECORD_ID = "record_id"
SETTING = "plan."
"""Starts the header of a column that holds a setting of the analysis, the same in every row."""
SAMPLE_HEADINGS = ("time (s)", "role", "status")

Sheet = Iterator[Sequence[Cell]]
"""The headers, then the rows."""


def heading_of(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def measurement_sheet(header: Header, chosen: Sequence[Entry]) -> Sheet:
    columns = columns_of(header, (entry.values for entry in chosen))
    # Named so that no analysis takes them for a repetition, a duration or a stage.
    headings = [RECORD_ID, "recorded_at (s)", *(heading_of(c.name, unit_of(c)) for c in columns)]
    settings = dict(_settings(header))
    yield [*headings, *settings]
    for entry in chosen:
        values = (shown(column, entry.values.get(column.name)) for column in columns)
        yield [entry.measurement.id, round(entry.measurement.time, 3), *values, *settings.values()]


def _settings(header: Header) -> Iterator[tuple[str, Cell]]:
    """What the analysis needs from the plan, so that the table alone gives the run's values."""
    analysis = declared_analysis(header.analysis, header.protocol)
    for name, field in analysis.options.model_fields.items() if analysis else ():
        value, quantity = header.parameters.get(name), shape_of(field).quantity
        if value is None or value == []:
            continue
        values = value if isinstance(value, list) else [value]
        cells = [quantity.from_si(each) if quantity else each for each in values]
        heading = heading_of(SETTING + name, quantity.shown if quantity else "")
        is_one_number = len(cells) == 1 and type(cells[0]) in (int, float)
        yield heading, cells[0] if is_one_number else " ".join(map(setting_text, cells))


def setting_text(value: object) -> str:
    """As it would be typed after its flag."""
    if isinstance(value, float):
        return unmistakable(f"{value:.12g}")
    return str(value).lower() if isinstance(value, bool) else str(value)


def event_sheet(
    header: Header,
    events: Iterable[Event],
    transitions: Iterable[Transition],
    recorded: Iterable[Entry],
) -> Sheet:
    yield ["time (s)", "date_time", "utc_offset (h)", "kind", "text"]
    timed = [(e.time, e.wall, e.kind.value, str(e.message)) for e in events]
    timed += [
        (t.time, t.wall, "state", f"{t.state.text}: {t.reason}" if t.reason else t.state.text)
        for t in transitions
    ]
    for time, wall, kind, text in sorted(timed, key=lambda row: row[0]):
        yield [round(time, 3), *_moment(wall), kind, text]
    amendments = [pair for entry in recorded for pair in entry.amendments]
    for amendment, before in sorted(amendments, key=lambda pair: pair[0].id):
        text = _(
            "Measurement {id}: {change}. By {author}. Reason: {reason}",
            id=amendment.measurement,
            change=describe(header, amendment, before),
            author=amendment.author,
            reason=amendment.reason,
        )
        yield [None, *_moment(amendment.wall), "amendment", text]


def _moment(wall: datetime) -> tuple[str, float | None]:
    """Excel reads this form as a date in every locale, but not with the offset attached."""
    offset = wall.utcoffset()
    return f"{wall:%Y-%m-%d %H:%M:%S}", None if offset is None else offset.total_seconds() / 3600


def sample_columns(channels: Mapping[str, Quantity | None]) -> dict[str, tuple[list[str], float]]:
    """By role: the headers of its value and of its raw value, and the SI value of their unit."""
    columns = {}
    for role, quantity in channels.items():
        unit = quantity.shown if quantity else ""
        names = [role] if role in (SETPOINT, PRESSURISED) else [role, f"{role}_raw"]
        factor = quantity.factors[unit] if quantity else 1.0
        columns[role] = [heading_of(name, unit) for name in names], factor
    return columns
