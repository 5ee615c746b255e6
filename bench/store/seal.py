"""Seals a finished run with a SHA-256 digest, and checks it later.

The first seal covers everything recorded. Each later one covers the seal before it and the
amendments made since. docs/run-files.md gives the exact bytes, which must never change.
"""

from __future__ import annotations

import hashlib
import json
import sqlite3
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from bench.errors import BenchError, InputError
from bench.i18n import _
from bench.store import schema
from bench.store.lock import RunLock
from bench.store.reader import Run
from bench.store.records import State
from bench.store.writer import fold_in_log, writing

_RECORDED = (
    "header", "channels", "samples", "overview", "steps", "measurements", "events", "states", "rigs"
)  # fmt: skip
# A blob can only come from an edit; as a list of bytes it differs from every honest value.
_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False, default=list)


class Seal(NamedTuple):
    """The digest of the record when the run ended, or after an amendment."""

    wall: str
    amendments: int
    digest: str


class Integrity(Enum):
    """Whether a run file still matches its seals."""

    INTACT = auto()
    UNFINISHED = auto()
    """Only a finished run is sealed."""
    MISSING = auto()
    """The run finished, yet has no seal."""
    BROKEN = auto()


@dataclass(frozen=True)
class Verification:
    """What a check of the seals found."""

    integrity: Integrity
    seals: Sequence[Seal] = ()
    """Oldest first: one for the run, then one each time it was amended. Empty unless intact."""
    cause: str = ""
    """What is wrong, unless the run is intact."""

    def require_intact(self, path: Path) -> None:
        if self.integrity is not Integrity.INTACT:
            raise BenchError(f"{path}: {self.cause}")


def seal(path: Path, wall: datetime) -> str:
    """Seal a finished run whose writer is closed, and give the digest. A seal is never renewed."""
    with appending(path) as (run, db):
        found = verify(run)
        if found.integrity is Integrity.MISSING:
            return _add(db, wall, 0, _recorded(run))
        found.require_intact(path)
        return found.seals[-1].digest


def seal_amendments(db: sqlite3.Connection, last: Seal, wall: datetime) -> str:
    """Seal the amendments added since `last`, inside their own transaction."""
    rows = db.execute("SELECT * FROM amendments ORDER BY id").fetchall()
    return _add(db, wall, len(rows), [(last.digest,), *rows[last.amendments :]])


@contextmanager
def appending(path: Path) -> Iterator[tuple[Run, sqlite3.Connection]]:
    """A closed run, and one transaction on it that no other writer can come between."""
    with Run(path) as run, writing(path):
        lock = RunLock(path)
        try:
            with closing(sqlite3.connect(path, timeout=10)) as db:
                db.execute("PRAGMA synchronous = FULL")
                with db:
                    yield run, db
                fold_in_log(db)
        finally:
            lock.release()


def verify(run: Run) -> Verification:
    # One query, so that an amendment being made now is seen whole or not at all.
    rows = list(
        run.query(
            "SELECT 0, *, NULL, NULL FROM seals UNION ALL SELECT 1, * FROM amendments ORDER BY 1, 2"
        )
    )
    ids = [row[1] for row in rows if row[0] == 0]
    seals = [Seal(*row[2:5]) for row in rows if row[0] == 0]
    amendments = [row[1:] for row in rows if row[0] == 1]
    if not seals and not amendments:
        return _unsealed(run)
    if not seals or ids != list(range(1, len(seals) + 1)):
        return _broken(_("A seal was removed."))
    if seals[0].digest != _digest(seals[0].wall, seals[0].amendments, _recorded(run)):
        return _broken(_("A recorded value was changed, added or removed after the run ended."))
    if not _chain_holds(seals, amendments):
        return _broken(_("An amendment or its seal was changed, added or removed."))
    return Verification(Integrity.INTACT, seals)


def verify_file(path: Path) -> Verification:
    """Like `verify`, but a run file that was edited until it cannot be read counts as broken."""
    try:
        with Run(path) as run:
            return verify(run)
    except InputError:
        if not _claims_to_be_a_run(path):
            raise
        return _broken(_("The file is damaged, or was edited and can no longer be read."))


def report_identifier(identifier: str, revision: int) -> str:
    """
    >>> report_identifier("2026-014", 0), report_identifier("2026-014", 2)
    ('2026-014', '2026-014-A2')
    """
    return f"{identifier}-A{revision}" if revision else identifier


def _unsealed(run: Run) -> Verification:
    last = list(run.query("SELECT state FROM states ORDER BY id DESC LIMIT 1"))
    if last != [(State.FINISHED.value,)]:
        return Verification(
            Integrity.UNFINISHED, cause=_("The run has not finished, so it has no seal.")
        )
    return Verification(
        Integrity.MISSING,
        cause=_(
            "The run finished but has no seal: it was removed, or the program was stopped just "
            "before sealing. Nothing shows that the record is unaltered."
        ),
    )


def _broken(cause: str) -> Verification:
    return Verification(
        Integrity.BROKEN,
        cause=_(
            "The seal does not match. {cause} Restore the run file from a backup.", cause=cause
        ),
    )


def _chain_holds(seals: Sequence[Seal], amendments: Sequence[Any]) -> bool:
    if not all(isinstance(link.amendments, int) for link in seals):
        return False
    for before, link in pairwise(seals):
        covered = [(before.digest,), *amendments[before.amendments : link.amendments]]
        if link.digest != _digest(link.wall, link.amendments, covered):
            return False
    return seals[-1].amendments == len(amendments)


def _recorded(run: Run) -> Iterator[Sequence[Any]]:
    # The definitions count too: swapping two columns' names would change what the values mean.
    yield from run.query(
        "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view')"
        " AND name NOT LIKE 'sqlite%' ORDER BY name"
    )
    for table in _RECORDED:
        yield (table,)
        yield from run.query(f"SELECT * FROM {table} ORDER BY 1")


def _digest(wall: str, amendments: int, rows: Iterable[Sequence[Any]]) -> str:
    """Of one JSON array, `[[wall,amendments],row,row,...]`, fed in pieces to keep memory flat."""
    digest = hashlib.sha256(_ENCODER.encode([[wall, amendments]])[:-1].encode("ascii"))
    remaining = iter(rows)
    while batch := list(islice(remaining, 5000)):
        digest.update(b"," + _ENCODER.encode(batch)[1:-1].encode("ascii"))
    digest.update(b"]")
    return digest.hexdigest()


def _add(
    db: sqlite3.Connection, wall: datetime, amendments: int, rows: Iterable[Sequence[Any]]
) -> str:
    digest = _digest(wall.isoformat(), amendments, rows)
    db.execute("INSERT INTO seals VALUES (NULL, ?, ?, ?)", (wall.isoformat(), amendments, digest))
    return digest


def _claims_to_be_a_run(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            version, application = struct.unpack(">60xI4xI", file.read(72))
    except (OSError, struct.error):
        return False
    return bool(application == schema.APPLICATION_ID and version <= schema.FORMAT_VERSION)
