"""The text of samples.csv. A run has millions of rows, so each is one filled-in template."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import islice

from bench.i18n import decimal_sign
from bench.store.reader import Run
from bench.store.records import PRESSURISED, SETPOINT
from bench.tables.export_cells import cell_of, heading_of, lines_of

_ROWS_AT_ONCE = 250
_POINT_IN_TEXT = "\0"
"""Stands in for a point in a role or a status while those of the numbers become commas."""


def sample_lines(run: Run) -> Iterator[str]:
    """A row for each sample, with its value in its own channel's column."""
    headings = ["time (s)", "role", "status"]
    numbers = dict(run.query("SELECT role, id FROM channels"))
    channels = {}
    for role, quantity in run.channels().items():
        unit = quantity.shown if quantity else ""
        names = [role] if role in (SETPOINT, PRESSURISED) else [role, f"{role}_raw"]
        factor = quantity.factors[unit] if quantity else 1.0
        channels[numbers[role]] = (role, len(headings), len(names), factor)
        headings += [heading_of(name, unit) for name in names]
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
