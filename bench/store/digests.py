"""The SHA-256 digests that seal a run, and the check of a run against them.

The first seal covers everything recorded. Each later one covers the seal before it and the
amendments made since. docs/run-files.md gives the exact bytes, which must never change.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from bench.errors import BenchError
from bench.i18n import _
from bench.store.records import State

Query = Callable[[str], Iterable[Any]]
_RECORDED = {
    1: "header channels samples overview steps measurements events states rigs",
    2: "header channels overview steps measurements events states rigs results sample_digests",
}
"""By format, the tables that the first seal covers."""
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


def check(query: Query, version: int, pages: Callable[[], str | None]) -> Verification:
    """`pages` gives the digest of the samples' pages, where it can."""
    # One query, so that an amendment being made now is seen whole or not at all.
    rows = list(
        query(
            "SELECT 0, *, NULL, NULL FROM seals UNION ALL SELECT 1, * FROM amendments ORDER BY 1, 2"
        )
    )
    ids = [row[1] for row in rows if row[0] == 0]
    seals = [Seal(*row[2:5]) for row in rows if row[0] == 0]
    amendments = [row[1:] for row in rows if row[0] == 1]
    if not seals and not amendments:
        return _unsealed(query)
    if not seals or ids != list(range(1, len(seals) + 1)):
        return broken(_("A seal was removed."))
    first = digest_of(seals[0].wall, seals[0].amendments, recorded(query, version))
    if seals[0].digest != first or (version > 1 and not _samples_hold(query, pages)):
        return broken(_("A recorded value was changed, added or removed after the run ended."))
    if not _chain_holds(seals, amendments):
        return broken(_("An amendment or its seal was changed, added or removed."))
    return Verification(Integrity.INTACT, seals)


def _samples_hold(query: Query, pages: Callable[[], str | None]) -> bool:
    sealed = list(query("SELECT rows, pages FROM sample_digests"))
    if len(sealed) != 1:
        return False
    [(of_rows, of_pages)] = sealed
    return bool((of_pages and of_pages == pages()) or of_rows == digest_of_samples(query))


def digest_of_samples(query: Query) -> str:
    return digest_of("", 0, query("SELECT * FROM samples ORDER BY 1"))


def _unsealed(query: Query) -> Verification:
    last = list(query("SELECT state FROM states ORDER BY id DESC LIMIT 1"))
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


def broken(cause: str) -> Verification:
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
        if link.digest != digest_of(link.wall, link.amendments, covered):
            return False
    return seals[-1].amendments == len(amendments)


def recorded(query: Query, version: int) -> Iterator[Sequence[Any]]:
    # The definitions count too: swapping two columns' names would change what the values mean.
    yield from query(
        "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view')"
        " AND name NOT LIKE 'sqlite%' ORDER BY name"
    )
    for table in _RECORDED[version].split():
        yield (table,)
        yield from query(f"SELECT * FROM {table} ORDER BY 1")


def digest_of(wall: str, amendments: int, rows: Iterable[Sequence[Any]]) -> str:
    """Of one JSON array, `[[wall,amendments],row,row,...]`, fed in pieces to keep memory flat."""
    digest = hashlib.sha256(_ENCODER.encode([[wall, amendments]])[:-1].encode("ascii"))
    remaining = iter(rows)
    while batch := list(islice(remaining, 5000)):
        digest.update(b"," + _ENCODER.encode(batch)[1:-1].encode("ascii"))
    digest.update(b"]")
    return digest.hexdigest()
