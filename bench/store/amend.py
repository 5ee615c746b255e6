"""Excludes or corrects measurements of a sealed run. What was first recorded stays in the file."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from bench.analysis.evidence import Column
from bench.errors import InputError
from bench.i18n import _
from bench.models import unknown_key, validate
from bench.store import review
from bench.store.derived import consequences
from bench.store.header import ColumnRecord, Job
from bench.store.history import Entry, columns_of, unit_of
from bench.store.reader import Run
from bench.store.seal import appending, report_identifier, seal_amendments
from bench.store.writer import to_json
from bench.units import QUANTITIES, parse_number

_Changes = dict[int, dict[str, Any] | None]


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
        analysis = run.declared_analysis()
        _check_as_analysed(analysis.columns if analysis else (), new)
        rows = {each.measurement.id: each.values for each in run.entries() if each.counts}
        return {**consequences(run.header, analysis, rows, id_, new)}

    return _amend(path, changes, author, reason, wall)


def change_job(
    path: Path, written: Mapping[str, str], author: str, reason: str, wall: datetime
) -> str:
    """Replace details of the customer or the item. Gives the identifier of the amended report."""

    def changes(run: Run) -> _Changes:
        old = run.header.job.model_dump(mode="json")
        typed = {key: text.strip() or Job().model_dump().get(key) for key, text in written.items()}
        new = validate(Job, old | typed).model_dump(mode="json")
        if new == old:
            raise InputError(_("The run already has these details."))
        return {review.WHOLE_RUN: {review.JOB: {k: v for k, v in new.items() if v != old[k]}}}

    return _amend(path, changes, author, reason, wall)


def accept(path: Path, author: str, reason: str, wall: datetime) -> str:
    """Let the run pass in spite of its shortfalls. Gives the identifier of the amended report."""

    def changes(run: Run) -> _Changes:
        run.analysis()  # Says why, if its test is not at hand.
        if not (shortfalls := run.shortfalls()):
            raise InputError(_("The run has no deviation that withholds a pass."))
        return {review.WHOLE_RUN: {review.ACCEPTED: shortfalls}}

    return _amend(path, changes, author, reason, wall)


def approve(path: Path, author: str, wall: datetime) -> str:
    """Record who approves the run's report as it now stands. Gives the report's identifier."""
    approval: _Changes = {review.WHOLE_RUN: {review.APPROVED: True}}
    return _amend(path, lambda run: approval, author, "–", wall, approving=True)


def _amend(
    path: Path,
    changes: Callable[[Run], _Changes],
    author: str,
    reason: str,
    wall: datetime,
    approving: bool = False,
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
        found = run.verification()
        found.require_intact(path)
        db.executemany("INSERT INTO amendments VALUES (NULL, ?, ?, ?, ?, ?)", rows)
        seal_amendments(db, found.seals[-1], wall)
        revision = review.revisions(found.seals, run.amendments())[-1]
        return report_identifier(run.header.identifier, revision + (0 if approving else 1))


def _counted(run: Run, ids: Sequence[int]) -> list[Entry]:
    known = {entry.measurement.id: entry for entry in run.entries()}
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


def _check_as_analysed(columns: Sequence[Column], new: Mapping[str, Any]) -> None:
    """A word that the analysis does not know would silently count as another."""
    for column in columns:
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
    if name in ("mass", "gross", "tare", "volume", "flow", "temperature") and value < 0:
        raise InputError(f"{name}: " + _("must be at least {bound}", bound=0))
    if name == "density" and not 800 <= value <= 2000:
        raise InputError(f"{name}: " + _("must be from 800 to 2000 kg/m³"))
    if name == "temperature" and value > 100:
        raise InputError(f"{name}: " + _("must be at most {bound}", bound="100 °C"))
