"""Keeps the `overview` table: the extremes of each channel, minute by minute."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import chain
from operator import attrgetter

from bench.store.schema import OVERVIEW_SECONDS

SampleRow = tuple[float, int, float | None]
"""The time, the channel and the value."""


@dataclass(slots=True)
class _Bucket:
    channel: int
    start: float
    end: float
    least: float | None
    greatest: float | None
    missing: int
    first_sample: int
    last_sample: int


_FIELDS = attrgetter(*(field.name for field in fields(_Bucket)))


class Overview:
    """All channels close their minute together, so every sample after the last row is unsummed."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._open: dict[int, _Bucket] = {}
        self._closes_at = 0.0
        (self._count,) = db.execute("SELECT coalesce(max(last_sample), 0) FROM overview").fetchone()
        self._unsummed: list[SampleRow] = db.execute(
            "SELECT time_s, channel, value FROM samples WHERE id > ? ORDER BY id",
            (self._count,),
        ).fetchall()

    def add(self, rows: Iterable[SampleRow]) -> None:
        """Take in the rows just appended to `samples`."""
        left_by_a_crash, self._unsummed = self._unsummed, []
        for time, channel, value in chain(left_by_a_crash, rows):
            if time >= self._closes_at:
                self.close_all()
                self._closes_at = (time // OVERVIEW_SECONDS + 1) * OVERVIEW_SECONDS
            self._count += 1
            bucket = self._open.get(channel)
            if bucket is None:
                bucket = _Bucket(channel, time, time, None, None, 0, self._count, self._count)
                self._open[channel] = bucket
            bucket.end, bucket.last_sample = time, self._count
            if value is None:
                bucket.missing += 1
                continue
            if bucket.least is None or value < bucket.least:
                bucket.least = value
            if bucket.greatest is None or value > bucket.greatest:
                bucket.greatest = value

    def close_all(self) -> None:
        self._db.executemany(
            "INSERT INTO overview VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
            map(_FIELDS, self._open.values()),
        )
        self._open.clear()
