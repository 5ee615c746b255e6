"""Reads the TOML files that users edit, and says where a mistake is."""

from __future__ import annotations

import codecs
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.errors import InputError
from bench.i18n import _
from bench.models import Invalid, Place, dotted

LARGEST_FILE = 1_000_000


@dataclass(frozen=True)
class TomlFile:
    name: str
    text: str

    @classmethod
    def read(cls, path: Path) -> TomlFile:
        try:
            with path.open("rb") as file:
                content = file.read(LARGEST_FILE + 1)
        except FileNotFoundError:
            raise InputError(_("{file}: there is no such file.", file=path)) from None
        except OSError as error:
            raise InputError(
                _("{file} cannot be read: {cause}.", file=path, cause=error.strerror)
            ) from None
        if len(content) > LARGEST_FILE:
            raise InputError(_("{file} is over 1 MB, so it is not a settings file.", file=path))
        return cls(str(path), re.sub(r"\r\n?", "\n", _decode(content)))

    def parse(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                _(
                    "{file} is not valid TOML: {cause}. Text and values with units go in straight "
                    'quotes, as in pressure = "100 kPa", and Windows paths take forward slashes.',
                    file=self.name,
                    cause=error,
                )
            ) from None

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add this file's name and line numbers to any `Invalid` raised inside."""
        try:
            yield
        except Invalid as error:
            lines = [f"{self._where(place)}: {cause}" for place, cause in error.problems]
            raise InputError("\n".join(lines)) from None

    def _where(self, place: Place) -> str:
        if not place:
            return self.name
        if line := self._line_of(place):
            return _("{file}, line {line}, {key}", file=self.name, line=line, key=dotted(place))
        return f"{self.name}, {dotted(place)}"

    def _line_of(self, place: Place) -> int | None:
        """The line of the key or table that shares the most of `place`."""
        table: Place = ()
        repeats: dict[Place, int] = {}
        best, depth = None, 0
        for line_number, line in enumerate(self.text.split("\n"), start=1):
            if header := re.match(r"\s*(\[\[?)([^\]\"]+)\]", line):
                table = tuple(part.strip() for part in header[2].split("."))
                if header[1] == "[[":
                    repeats[table] = repeats.get(table, -1) + 1
                    table = (*table, repeats[table])
                here = table
            elif key := re.match(r"\s*([\w.-]+)\s*=", line):
                here = (*table, *key[1].split("."))
            else:
                continue
            if len(here) > depth and place[: len(here)] == here:
                best, depth = line_number, len(here)
        return best


def _decode(content: bytes) -> str:
    """Decode any encoding that Notepad offers."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")
