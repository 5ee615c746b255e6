"""Excludes or corrects measurements of a sealed run. What was first recorded stays in the file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from bench.analysis.evidence import COLLECTION_COLUMNS
from bench.analysis.registry import analysis_names, find_analysis
from bench.errors import InputError
from bench.i18n import _, number
from bench.models import unknown_key
from bench.store.derived import consequences
from bench.store.header import ColumnRecord, Header
from bench.store.reader import Run
from bench.store.records import Amendment, Measurement
from bench.store.seal import appending, report_identifier, seal_amendments, verify
from bench.store.writer import to_json
from bench.units import QUANTITIES, parse_number

_Changes = dict[int, dict[str, Any] | None]


@dataclass
class Entry:
    """A measurement with its history."""

    measurement: Measurement
    values: dict[str, Any]
    """With its corrections."""
    amendments: list[tuple[Amendment, dict[str, Any]]] = field(default_factory=list)
    """Each with the values that it found."""
    excluded: bool = False

    @property
    def counts(self) -> bool:
        return not (self.excluded or self.measurement.superseded)

    @property
    def status(self) -> str:
        if self.measurement.superseded:
            return _("superseded")
        if self.excluded:
            return _("excluded")
        return _("corrected") if self.amendments else _("as recorded")


def entries(run: Run) -> list[Entry]:
    found = {m.id: Entry(m, m.values) for m in run.measurements()}
    for amendment in run.amendments():
        if entry := found.get(amendment.measurement):
            entry.amendments.append((amendment, entry.values))
            entry.values = entry.values | (amendment.changes or {})
            entry.excluded |= amendment.changes is None
    return list(found.values())


def columns_of(header: Header, rows: Iterable[Mapping[str, Any]]) -> list[ColumnRecord]:
    """The columns that hold a value in any of `rows`, in the order that the protocol declared."""
    declared = {column.name: column for column in header.columns}
    for c in COLLECTION_COLUMNS:
        quantity = c.quantity.name if c.quantity else None
        declared.setdefault(c.name, ColumnRecord(name=c.name, label=c.label, quantity=quantity))
    used = dict.fromkeys(name for row in rows for name in row)
    return [
        *(column for name, column in declared.items() if name in used),
        *(_undeclared(name, declared) for name in used if name not in declared),
    ]


def _undeclared(name: str, declared: Mapping[str, ColumnRecord]) -> ColumnRecord:
    """The error of a column has that column's unit."""
    if owner := declared.get(name.removesuffix("_error")):
        return ColumnRecord(name=name, label=name, quantity=owner.quantity, unit=owner.unit)
    return ColumnRecord(name=name, label=name)


def unit_of(column: ColumnRecord) -> str:
    quantity = QUANTITIES.get(column.quantity or "")
    return column.unit or (quantity.shown if quantity else "")


def shown(column: ColumnRecord, value: Any) -> float | int | str | None:
    """A stored value in the unit that people see."""
    if isinstance(value, bool):
        return int(value)
    if not isinstance(value, int | float):
        return value if value is None or isinstance(value, str) else to_json(value)
    quantity = QUANTITIES.get(column.quantity or "")
    return quantity.from_si(value, unit_of(column)) if quantity else value


def describe(header: Header, amendment: Amendment, before: Mapping[str, Any]) -> str:
    """What an amendment did, with the values that it replaced."""

    def text(column: ColumnRecord, values: Mapping[str, Any]) -> str:
        value = shown(column, values.get(column.name))
        written = number(value, ".6g") if isinstance(value, float) else value
        return f"{written} {unit_of(column)}".strip()

    if (changes := amendment.changes) is None:
        telling = [c for c in columns_of(header, [before]) if c.name in _TELLING]
        listed = "; ".join(f"{_(c.label)}: {text(c, before)}" for c in telling)
        return _("Excluded ({values})", values=listed) if listed else _("Excluded")
    return "; ".join(
        f"{_(c.label)}: {text(c, before)} → {text(c, changes)}"
        for c in columns_of(header, [changes])
    )


_TELLING = ("specimen", "pressure", "flow")


def is_correctable(name: str) -> bool:
    """What the bench notes about a measurement, as against what it read, cannot be corrected."""
    return name not in ("method", "instrument") and not name.endswith("_error")


def exclude(path: Path, ids: Sequence[int], author: str, reason: str, wall: datetime) -> str:
    """Leave measurements out of the results. Gives the identifier of the amended report."""

    def changes(run: Run) -> _Changes:
        return {entry.measurement.id: None for entry in _counted(run, ids)}

    return _amend(path, changes, author, reason, wall)


def correct(
    path: Path, id_: int, written: Mapping[str, str], author: str, reason: str, wall: datetime
) -> str:
    """Replace values, written with their units. Gives the identifier of the amended report."""

    def changes(run: Run) -> _Changes:
        [entry] = _counted(run, [id_])
        columns = {column.name: column for column in columns_of(run.header, [entry.values])}
        new = {name: _parse(columns, entry.values, name, text) for name, text in written.items()}
        new = {name: value for name, value in new.items() if value != entry.values[name]}
        if not new:
            raise InputError(_("Measurement {id} already has these values.", id=id_))
        _check_as_analysed(run.header, new)
        rows = {each.measurement.id: each.values for each in entries(run) if each.counts}
        return {**consequences(run.header, rows, id_, new)}

    return _amend(path, changes, author, reason, wall)


def _amend(
    path: Path, changes: Callable[[Run], _Changes], author: str, reason: str, wall: datetime
) -> str:
    if not (author.strip() and reason.strip()):
        raise InputError(_("An amendment needs a name (--by) and a reason (--reason)."))
    with appending(path) as (run, db):
        rows = [
            (wall.isoformat(), id_, author.strip(), reason.strip(), new and to_json(new))
            for id_, new in changes(run).items()
        ]
        if not rows:
            raise InputError(_("No measurement was named."))
        # Sealing on top of an altered record would make the alteration look official.
        found = verify(run)
        found.require_intact(path)
        db.executemany("INSERT INTO amendments VALUES (NULL, ?, ?, ?, ?, ?)", rows)
        seal_amendments(db, found.seals[-1], wall)
        return report_identifier(run.header.identifier, len(found.seals))


def _counted(run: Run, ids: Sequence[int]) -> list[Entry]:
    known = {entry.measurement.id: entry for entry in entries(run)}
    for id_ in ids:
        if id_ not in known:
            raise InputError(
                _(
                    '{file} has no measurement {id}. "irribench amend" with only the run lists '
                    "them.",
                    file=run.path,
                    id=id_,
                )
            )
        if not known[id_].counts:
            raise InputError(
                _(
                    "Measurement {id} is {status}: it does not count, and cannot be amended.",
                    id=id_,
                    status=known[id_].status,
                )
            )
    return [known[id_] for id_ in ids]


def _parse(
    columns: Mapping[str, ColumnRecord], row: Mapping[str, Any], name: str, text: str
) -> float | int | str:
    if name not in columns:
        raise InputError(f"{name}: {unknown_key(name, list(columns))}")
    if not is_correctable(name):
        raise InputError(
            _(
                "{name} is not a reading and cannot be corrected. Exclude the measurement.",
                name=name,
            )
        )
    if not text.strip():
        raise InputError(_("{name}: the new value is missing.", name=name))
    if isinstance(row[name], str):
        return text.strip()
    quantity = QUANTITIES.get(columns[name].quantity or "")
    try:
        if quantity:
            value = quantity.shown_in(unit_of(columns[name])).parse(text)
        else:
            value = parse_number(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    _check_range(name, value)
    if not quantity and isinstance(row[name], int):
        if not value.is_integer():
            raise InputError(f"{name}: " + _("must be a whole number"))
        return int(value)
    return value


def _check_as_analysed(header: Header, new: Mapping[str, Any]) -> None:
    """A word that the analysis does not know would silently count as another."""
    known = header.analysis in analysis_names()
    for column in find_analysis(header.analysis).columns if known else ():
        if (value := new.get(column.name)) is None:
            continue
        choices = [spellings[0] for spellings in column.words]
        if choices and value not in choices:
            cause = _("must be one of {choices}", choices=", ".join(choices))
            raise InputError(f"{column.name}: {cause}")
        if not column.signed and not isinstance(value, str) and value < 0:
            raise InputError(f"{column.name}: " + _("must be at least {bound}", bound=0))


def _check_range(name: str, value: float) -> None:
    if name == "duration" and value <= 0:
        raise InputError(f"{name}: " + _("must be more than {bound}", bound=0))
    if name in ("mass", "volume", "flow", "temperature") and value < 0:
        raise InputError(f"{name}: " + _("must be at least {bound}", bound=0))
    if name == "density" and not 800 <= value <= 2000:
        raise InputError(f"{name}: " + _("must be from 800 to 2000 kg/m³"))
    if name == "temperature" and value > 100:
        raise InputError(f"{name}: " + _("must be at most {bound}", bound="100 °C"))
