"""The laboratory's logo, which a rig file names."""

from __future__ import annotations

from pathlib import Path

from bench.i18n import _
from bench.models import Invalid
from bench.store.header import Laboratory
from bench.tomlfile import TomlFile

_LARGEST = 5_000_000


def read_logo(rig_file: TomlFile, laboratory: Laboratory) -> bytes:
    if not laboratory.logo:
        return b""
    path = Path(rig_file.name).parent / laboratory.logo
    with rig_file.blamed():
        suits = path.suffix.lower() in (".png", ".jpg", ".jpeg", ".svg")
        if not (suits and path.is_file() and path.stat().st_size <= _LARGEST):
            cause = _("{file} must be a PNG, JPEG or SVG file of at most 5 MB", file=path)
            raise Invalid([(("laboratory", "logo"), cause)])
    return path.read_bytes()
