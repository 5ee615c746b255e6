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
    """A file's name and text, so that a fault can be told with its line."""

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
        return cls(str(path), re.sub(r"\r\n?", "\n", _decode(content, path)).replace("\xa0", " "))

    def parse(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            found = re.search(r"at line (\d+)", str(error))
            number = int(found[1]) if found else len(self.text.rstrip().split("\n"))
            line = "".join(self.text.split("\n")[number - 1 : number]).strip()
            raise InputError(
                _(
                    "{file}, line {line}, is not valid TOML: «{text}». {remedy}",
                    file=self.name,
                    line=number,
                    text=line[:120],
                    remedy=_remedy(line, str(error)),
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


def _remedy(line: str, complaint: str) -> str:
    value = line.partition("=")[2].partition("#")[0].strip()
    if re.search("overwrite|twice|redefine", complaint):
        return _("This key or table is given twice; remove one.")
    if re.fullmatch(r"-?\d+,\d+", value):
        return _(
            "A number with no unit takes a decimal point: {text}", text=value.replace(",", ".")
        )
    if value.lower() in ("true", "false", "yes", "no", "sim", "não"):
        return _("Write true or false, in lower case.")
    if re.fullmatch(r"\d\d?/\d\d?/\d+", value):
        return _("Write a date as year-month-day, such as 2026-03-31.")
    if "\\" in value:
        return _("Write a Windows path with forward slashes, as in C:/lab/logo.png.")
    return _('Text, and values with units, go in straight quotes: pressure = "100 kPa".')


def _decode(content: bytes, path: Path) -> str:
    """Decode any encoding that Notepad offers."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        # The accents of Portuguese in UTF-8 would be "Ã£" and the like, which nobody writes.
        if re.search(rb"[\xc2\xc3][\xa0-\xbf]", content):
            raise InputError(
                _(
                    "{file}, line {line}: a character is in another encoding. Type it again.",
                    file=path,
                    line=content[: error.start].count(b"\n") + 1,
                )
            ) from None
        return content.decode("cp1252", errors="replace")
