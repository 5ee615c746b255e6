"""A run's result as it was when the run ended, kept in the run file."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from bench import __version__
from bench.analysis.result import Result
from bench.i18n import current_language
from bench.store.reader import Run
from bench.store.seal import appending


class Issued(NamedTuple):
    """A stored result as JSON, and the version of Irribench that gave it."""

    software: str
    stored: dict[str, Any]

    def result(self) -> Result:
        """Raises `ValueError` if the file was edited."""
        return TypeAdapter(Result).validate_python(self.stored)


def store(path: Path, results: Mapping[str, Result], wall: datetime) -> None:
    """`results` is by language. Call it after the writer has closed, and before the seal."""
    rows = [
        (wall.isoformat(), __version__, code, json.dumps(asdict(result), default=_plain))
        for code, result in results.items()
    ]
    with appending(path) as (_run, db):
        db.executemany("INSERT INTO results VALUES (NULL, ?, ?, ?, ?)", rows)


def _plain(value: Any) -> Any:
    """An analysis may leave NumPy's numbers and arrays, or ranges, in its result."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if hasattr(value, "__iter__") else str(value)


def issued(run: Run) -> Issued | None:
    """The last one, in the language in use if it was stored in that. None in format 1."""
    last = (
        "SELECT software, result FROM results"
        " WHERE wall = (SELECT wall FROM results ORDER BY id DESC LIMIT 1)"
        " ORDER BY language = ? DESC, id DESC LIMIT 1"
    )
    for software, text in list(run.query(last, [current_language()])) if run.format > 1 else ():
        try:
            return Issued(software, dict(json.loads(text)))
        except (ValueError, TypeError):
            break
    return None


def differences(old: Any, new: Any, key: str = "") -> Iterator[tuple[str, float, float]]:
    """The numbers that two results' data both have, and that are not the same."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in (name for name in old if name in new):
            yield from differences(old[name], new[name], name)
    elif isinstance(old, list) and isinstance(new, list | tuple):
        for before, now in zip(old, new, strict=False):
            yield from differences(before, now, key)
    elif (
        isinstance(old, int | float)
        and isinstance(new, int | float)
        and abs(old - new) > 1e-6 * abs(old) + 1e-9
    ):
        yield key, old, new
