"""What a user can say about a table, to settle what the table leaves open."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """The keys of the mappings are columns, by any of the names that a header may give them."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    """The header, or the letter, of the table's column that holds each. Empty to ignore one."""
    constants: Mapping[str, str] = field(default_factory=dict)
    """A value, with its unit, for all rows."""
    where: Mapping[str, str] = field(default_factory=dict)
    """Only the rows with these values are read. The keys are the table's own headers."""
    across: str | None = None
    """What the numbers in a wide table's header are."""
    fill_down: bool = False
    """An empty specimen, pressure, time or the like repeats the one above."""
