"""User-facing text: translation, and numbers with the reader's decimal sign."""

from __future__ import annotations

import math
import re
import string
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple


class Wording(NamedTuple):
    """A language: its code, its catalogue and its decimal sign."""

    code: str
    translate: Callable[[str], str]
    decimal_sign: str


_everywhere = Wording("en", str, ".")
_here: ContextVar[Wording | None] = ContextVar("wording", default=None)


def wording() -> Wording:
    return _here.get() or _everywhere


def set_wording(chosen: Wording) -> None:
    """Choose the language of the whole process."""
    global _everywhere
    _everywhere = chosen


@contextmanager
def worded(chosen: Wording) -> Iterator[None]:
    """Choose the language of one block of code, leaving other threads alone."""
    token = _here.set(chosen)
    try:
        yield
    finally:
        _here.reset(token)


def number(value: float, spec: str = "g") -> str:
    """Format a number with the decimal sign of the language in use.

    >>> number(-0.001, ".2f"), number(-0.01, ".2f")
    ('0.00', '-0.01')
    """
    text = format(value, spec or "g")
    # A small negative value must not round to "-0.00".
    return re.sub(r"^(\s*)-(?=[0.]+%?$)", r"\1", text).replace(".", wording().decimal_sign)


class _Formatter(string.Formatter):
    def get_field(
        self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]
    ) -> tuple[Any, str]:
        # Templates also come from run files, so they get no attribute or index access.
        return kwargs.get(field_name, "?"), field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, float) or (isinstance(value, int) and format_spec):
            return number(value, format_spec)
        return str(value)


_FORMATTER = _Formatter()


def _(template: str, /, **values: object) -> str:
    """Translate a template and fill in its `{fields}`.

    >>> _("Holding {pressure:.1f} kPa", pressure=99.96)
    'Holding 100.0 kPa'
    """
    translated = wording().translate(template) if template else ""
    return _FORMATTER.vformat(translated, (), values) if values else translated


def N_(template: str) -> str:
    """Mark a template for translation; `_` translates it when it is shown."""
    return template


class Message:
    """Text that is stored now and worded later, in the language of whoever reads it."""

    def __init__(self, template: str, /, **values: float | str | Message) -> None:
        self.template = template
        self.values = values

    @classmethod
    def verbatim(cls, text: str) -> Message:
        """Wrap text that a user wrote, which is neither translated nor formatted."""
        return cls("{text}", text=text)

    def __str__(self) -> str:
        return _(self.template, **self.values)

    def __repr__(self) -> str:
        return f"Message({self.template!r}, {self.values!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.template)

    def to_json(self) -> dict[str, Any]:
        values = {name: _storable(value) for name, value in self.values.items()}
        return {"template": self.template, "values": values}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Message:
        values = {
            k: cls.from_json(v) if isinstance(v, dict) else v for k, v in stored["values"].items()
        }
        return cls(stored["template"], **values)


def _storable(value: object) -> object:
    """Whatever a protocol puts in a message, the run's log must be able to hold it."""
    if isinstance(value, Message):
        return value.to_json()
    is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_number else str(value)
