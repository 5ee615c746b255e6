"""A run's samples cut down to what a chart can show, at a cost that does not grow with the run."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.store.reader import Run
from bench.store.records import SETPOINT

Array = NDArray[np.float64]
START, END, LEAST, GREATEST, MISSING, LAST = range(6)
"""The columns of a channel's bins. LAST is the value at the end, kept for the set-point."""

MOST_BINS = 1200
_MOST_SAMPLES = 200_000
"""A stretch with more samples than this is read from the overview."""
_CHUNK = 20_000
_SLACK = 30.0
"""Samples are stored in the order of arrival, which is the order of time to within this."""

_SAMPLES = (
    "SELECT channel, time_s, time_s, value, value, value IS NULL, value FROM samples"
    " WHERE id > ? AND id <= ?"
)
_MINUTES = (
    "SELECT channel, start_s, end_s, least, greatest, missing,"
    " CASE WHEN channel = ? THEN (SELECT value FROM samples WHERE id = last_sample) END"
    " FROM overview WHERE last_sample > ? AND first_sample <= ?"
)


@dataclass(frozen=True)
class View:
    """The whole run, unless it has `last` seconds or a `between`."""

    last: float | None = None
    between: tuple[float, float] | None = None


class Trace(NamedTuple):
    """One channel's line, and the samples that stand alone between gaps."""

    x: Array
    y: Array
    """NaN is a gap."""
    lone_x: Array
    lone_y: Array
    """Values between two gaps, which a line would not show."""


class Picture(NamedTuple):
    """All that the charts draw for one span of time, in seconds since the start."""

    view: View
    start: float
    end: float
    traces: dict[str, Trace]
    setpoints: Array
    """Rows of start, end and pressure."""


class SampleHistory:
    """Keeps each channel's extremes in at most `MOST_BINS` bins, and reads only what is new."""

    def __init__(self) -> None:
        self._ids: dict[str, int] = {}
        self._view: View | None = None
        self._bins: dict[int, Array] = {}
        self._read_to = 0

    def picture(self, run: Run, view: View) -> Picture:
        # One transaction, so that the overview and the samples are seen at a single moment.
        list(run.query("BEGIN"))
        try:
            return self._picture(run, view)
        finally:
            list(run.query("COMMIT"))

    def _picture(self, run: Run, view: View) -> Picture:
        self._ids = self._ids or dict(run.query("SELECT role, id FROM channels"))
        count, now = _one(run, "SELECT coalesce(max(id), 0) FROM samples"), run.end_time()
        start, end = view.between or (max(now - (view.last or now), 0.0), now)
        width = 2.0 ** math.ceil(math.log2(max(end - start, 1.0) / MOST_BINS))
        first = _last_before(run, start - _SLACK, count)
        if view != self._view or first > self._read_to:
            self._view, self._read_to = view, first
            self._bins = {channel: np.empty((0, 6)) for channel in self._ids.values()}
            self._add(_setpoint_at(run, self._ids.get(SETPOINT), first), width)
        last = _last_before(run, end + _SLACK, count) if view.between else count
        if last - self._read_to > _MOST_SAMPLES:
            asked = (self._ids.get(SETPOINT), self._read_to, last)
            self._add(run.query(_MINUTES, asked), width)
            summarised = _one(run, "SELECT coalesce(max(last_sample), 0) FROM overview")
            self._read_to = max(self._read_to, min(summarised, last))
        self._add(run.query(_SAMPLES, (self._read_to, last)), width)
        self._read_to = max(self._read_to, last)
        for channel, bins in self._bins.items():
            # One bin before the start stays, so that a line or a set-point enters from the left.
            self._bins[channel] = bins[max(int(np.searchsorted(bins[:, END], start)) - 1, 0) :]
        traces = {role: _trace(self._bins[channel]) for role, channel in self._ids.items()}
        changes = self._bins.get(self._ids.get(SETPOINT, 0), np.empty((0, 6)))
        return Picture(view, start, end, traces, _setpoints(changes, min(end, now)))

    def _add(self, rows: Iterable[Any], width: float) -> None:
        rows = iter(rows)
        while chunk := list(islice(rows, _CHUNK)):
            table = np.array(chunk, dtype=float)
            for channel, bins in self._bins.items():
                if len(new := table[table[:, 0] == channel, 1:]):
                    self._bins[channel] = _merge(np.concatenate([bins, new]), width)


def _one(run: Run, sql: str, *parameters: object) -> Any:
    [(value,)] = run.query(sql, parameters)
    return value


def _time_of(run: Run, sample: int) -> float:
    return float(_one(run, "SELECT time_s FROM samples WHERE id >= ? LIMIT 1", sample))


def _last_before(run: Run, time: float, count: int) -> int:
    return bisect_left(range(1, count + 1), time, key=partial(_time_of, run)) if time > 0 else 0


def _setpoint_at(run: Run, channel: int | None, sample: int) -> list[Any]:
    """The last change of the set-point up to this sample."""
    if not sample:
        return []
    since = _one(
        run,
        "SELECT coalesce(max(last_sample), 1) FROM overview WHERE channel = ? AND last_sample <= ?",
        channel,
        sample,
    )
    # A later change is in no closed minute, so it is in the minute of the sample itself.
    minute = _last_before(run, _time_of(run, sample) - 60 - _SLACK, sample)
    sql = f"{_SAMPLES} AND channel = ?"
    stretches = ((since - 1, since), (max(minute, since), sample))
    return [row for ids in stretches for row in run.query(sql, (*ids, channel))]


def _merge(rows: Array, width: float) -> Array:
    rows = rows[np.argsort(rows[:, START], kind="stable")]
    firsts = np.flatnonzero(np.diff(rows[:, START] // width, prepend=-np.inf))
    return np.column_stack(
        [
            rows[firsts, START],
            np.maximum.reduceat(rows[:, END], firsts),
            np.fmin.reduceat(rows[:, LEAST], firsts),
            np.fmax.reduceat(rows[:, GREATEST], firsts),
            np.maximum.reduceat(rows[:, MISSING], firsts),
            rows[np.append(firsts[1:], len(rows)) - 1, LAST],
        ]
    )


def _trace(bins: Array) -> Trace:
    """Both extremes of each bin, in the order of the trend, and a break where one is missing."""
    middle, least, greatest = (bins[:, START] + bins[:, END]) / 2, bins[:, LEAST], bins[:, GREATEST]
    falling = np.diff(least + greatest, prepend=np.nan) < 0
    broken = bins[:, MISSING] > 0
    gap = np.full(len(bins), np.nan)
    y = np.column_stack(
        [gap, np.where(falling, greatest, least), np.where(falling, least, greatest), gap]
    )
    # A bin does not say where its gap is, so it is cut off from both of its neighbours.
    kept = np.column_stack([broken, np.ones_like(broken), greatest > least, broken])
    neighbours = np.pad(broken, 1, constant_values=True)
    lone = (broken | (neighbours[:-2] & neighbours[2:])) & (least == greatest)
    return Trace(np.repeat(middle, 4)[kept.ravel()], y[kept], middle[lone], least[lone])


def _setpoints(changes: Array, end: float) -> Array:
    starts = changes[:, END]
    held = np.column_stack([starts, np.append(starts[1:], end)[: len(starts)], changes[:, LAST]])
    return held[(held[:, 2] > 0) & (held[:, 1] > held[:, 0])]
