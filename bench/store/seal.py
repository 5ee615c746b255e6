"""Seals a finished run, and each amendment of it."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from bench.errors import InputError
from bench.i18n import _
from bench.store import schema
from bench.store.digests import (
    Integrity,
    Seal,
    Verification,
    broken,
    digest_of,
    digest_of_samples,
    recorded,
)
from bench.store.lock import RunLock
from bench.store.reader import Run
from bench.store.write_ahead_log import fold_in_log
from bench.store.writer import writing


def seal(path: Path, wall: datetime) -> str:
    """Seal a finished run whose writer is closed, and give the digest. A seal is never renewed."""
    with appending(path) as (run, db):
        found = run.verification()
        if found.integrity is not Integrity.MISSING:
            found.require_intact(path)
            return found.seals[-1].digest
        if run.format > 1 and not list(run.query("SELECT id FROM sample_digests")):
            pages = run.digest_of_sample_pages() if fold_in_log(db) else None
            digests = digest_of_samples(run.query), pages
            db.execute("INSERT INTO sample_digests VALUES (NULL, ?, ?)", digests)
        return _add(db, wall, 0, recorded(db.execute, run.format))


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


def verify_file(path: Path) -> Verification:
    """A run file that was edited until it cannot be read counts as broken."""
    try:
        with Run(path) as run:
            return run.verification()
    except InputError:
        if not _claims_to_be_a_run(path):
            raise
        return broken(_("The file is damaged, or was edited and can no longer be read."))


def report_identifier(identifier: str, revision: int) -> str:
    """
    >>> report_identifier("2026-014", 0), report_identifier("2026-014", 2)
    ('2026-014', '2026-014-A2')
    """
    return f"{identifier}-A{revision}" if revision else identifier


def _add(
    db: sqlite3.Connection, wall: datetime, amendments: int, rows: Iterable[Sequence[Any]]
) -> str:
    digest = digest_of(wall.isoformat(), amendments, rows)
    db.execute("INSERT INTO seals VALUES (NULL, ?, ?, ?)", (wall.isoformat(), amendments, digest))
    return digest


def _claims_to_be_a_run(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            version, application = struct.unpack(">60xI4xI", file.read(72))
    except (OSError, struct.error):
        return False
    return bool(application == schema.APPLICATION_ID and version <= schema.FORMAT_VERSION)
