"""The text of samples.csv. A run has millions of rows, so each is one filled-in template."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import islice

from bench.i18n import decimal_sign
from bench.store.reader import Run
from bench.store.sheets import SAMPLE_HEADINGS, sample_columns
from bench.tables.export_cells import cell_of, lines_of

_ROWS_AT_ONCE = 250
_POINT_IN_TEXT = "\0"
"""Stands in for a point in a role or a status while those of the numbers become commas."""


def sample_lines(run: Run) -> Iterator[str]:
    """A row for each sample, with its value in its own channel's column."""
    headings = [*SAMPLE_HEADINGS]
    numbers = dict(run.query("SELECT role, id FROM channels"))
    channels = {}
    for role, (own, factor) in sample_columns(run.channels()).items():
        channels[numbers[role]] = (role, len(headings), len(own), factor)
        headings += map(cell_of, own)
    yield from lines_of([headings])
    empty = [""] * (len(headings) - 3)

    @cache
    def form(channel: int, status: str) -> tuple[str, float]:
        """A template that takes the time, the value and the raw value; and the unit's factor."""
        role, at, count, factor = channels[channel]
        row = ["%.4f", _literal(role), _literal(status), *empty]
        row[at : at + count] = ["%s", "%s"] if count == 2 else ["%s%.0s"]
        return next(lines_of([row])), factor

    samples = run.query("SELECT time_s, channel, value, raw, status FROM samples ORDER BY id")
    while True:
        lines = []
        for time, channel, value, raw, status in islice(samples, _ROWS_AT_ONCE):
            try:
                template, factor = form(channel, status)
                shown = "" if value is None else f"{value / factor:.12g}"
                indicated = shown if raw is None else f"{raw / factor:.12g}"
                lines.append(template % (time, shown, indicated))
            except (KeyError, TypeError):
                # The file was edited. What is still sound in it must be rescued.
                when = f"{time:.4f}" if isinstance(time, float) else ""
                lines += lines_of([[when, "", "damaged", *empty]])
        if not lines:
            return
        yield "".join(lines).replace(".", decimal_sign()).replace(_POINT_IN_TEXT, ".")


def _literal(text: str) -> str:
    return cell_of(text).replace("%", "%%").replace(".", _POINT_IN_TEXT)
