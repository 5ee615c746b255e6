"""Works out what one header cell says: a column, a unit, and a place in a wide table."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

from bench.analysis.evidence import Column
from bench.errors import InputError
from bench.i18n import LANGUAGES, _, language
from bench.tables.grid import Cell
from bench.tables.numbers import NUMBER
from bench.units import Quantity

MEASURED_ACROSS = ("pressure", "time", "length")
LABELLED_ACROSS = ("repetition", "specimen")
"""A wide table has a column for each value of these."""

_LONGEST_HEADER = 120
_BRACKETED = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
_LEVEL = re.compile(rf"(?<![\d.,])({NUMBER}) ?([^\W\d_][\w.²/]*)")
_SCALE = re.compile(r"(?:[x×*÷/] ?10|10 ?[-−^⁻⁰¹²³⁴-⁹])[-−^⁻\d⁰¹²³⁴-⁹. ]*")
# A word after the number makes it a count, as in "3 linhas x 10 emissores".
_BARE_SCALE = re.compile(
    r"(?<!\d )(?:\bx|(?<!\d)[×*÷]) ?10+\b(?! [^\W\d_]{4})|\b10(?: ?\^|[⁻⁰¹²³⁴-⁹])"
)
_LINKS = {"at", "a", "em", "en", "in", "com", "con", "apos", "after", "de", "do", "of"}
_MEANS = {"mean", "means", "average", "avg", "media", "medias", "medio", "promedio"}
_OPENINGS = _MEANS | {
    "desvio", "desviacion", "total", "soma", "suma", "coeficiente", "coefficient", "erro", "error",
    "amplitude", "uniformidade", "uniformity", "uniformidad", "count", "contagem",
}  # fmt: skip
_STATISTICS = _OPENINGS | {
    "sd", "std", "stdev", "dp", "deviation", "cv", "cvf", "cuc", "cud",
    "totais", "sum", "subtotal", "max", "maximum", "maximo", "maxima", "min",
    "minimum", "minimo", "minima", "median", "mediana", "variance", "variancia", "varianza",
    "variation", "variacao", "variacion", "desvpad", "med", "desv", "var", "qm", "qmed",
    "qmedia", "qmax", "qmin", "q25", "cue", "cuh", "cvq", "us", "nominal", "quartil", "quartile",
}  # fmt: skip
_AROUND_STATISTICS = _LINKS | {
    "standard", "padrao", "estandar", "tipica", "dev", "coef", "pad", "q", "menor", "low",
    "geral", "general", "grand", "overall", "flow", "vazao", "caudal", "valor", "value",
}  # fmt: skip


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """
    >>> fold("Pressão_de  Entrada:")
    'pressao de entrada'
    """
    letters = unicodedata.normalize("NFKD", text.replace("°", "o").casefold())
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def is_called(header: str, name: str) -> bool:
    """Whether an option names this header, with or without its unit."""
    return fold(name) in (fold(header), fold(header.split("(")[0]))


def has_multiplier(text: str) -> bool:
    """
    >>> has_multiplier("Q (L/h) (/1000)"), has_multiplier("Q x10^-3"), has_multiplier("16 x 100 m")
    (True, True, False)
    """
    text = text[: 4 * _LONGEST_HEADER]
    bracketed = (inside.strip() for inside in _BRACKETED.findall(text))
    return bool(_BARE_SCALE.search(text)) or any(map(_SCALE.fullmatch, bracketed))


def is_statistic(cell: Cell) -> bool:
    """Whether a label is that of a row of means or the like."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_HEADER or cell[:1].isdigit():
        return False
    if cell in ("x\u0304", "X\u0304", "q\u0304", "σ", "µ", "μ", "Σ"):
        return True
    # "C.V." and "D.P." are one word.
    words = fold(re.sub(r"\b(\w)\.", r"\1", _LEVEL.sub("", _BRACKETED.sub("", cell)))).split()
    if words and words[0] in _OPENINGS and not any(map(str.isdigit, words)):
        return True
    return bool(_STATISTICS.intersection(words)) and set(words) <= _STATISTICS | _AROUND_STATISTICS


@lru_cache(maxsize=4096)
def find_unit(column: Column, spelling: str) -> tuple[Quantity, str] | None:
    spellings = (spelling, spelling.replace("_", "/"), spelling.replace("percent", "%"))
    for quantity in filter(None, (column.quantity, *column.alternatives)):
        if unit := next(filter(None, map(quantity.find_unit, spellings)), None):
            return quantity, unit
    return None


class HeaderLevel(NamedTuple):
    """The value of a pressure, time or repetition that a wide table's column stands for."""

    column: Column
    written: Cell
    unit: str = ""


@dataclass(frozen=True)
class ColumnHeader:
    """What a header's text says: its column, its unit and, in a wide table, its levels."""

    column: Column | None
    """None in a wide table that does not name what its cells hold."""
    unit: str = ""
    levels: tuple[HeaderLevel, ...] = ()
    doubt: int = 0
    """0 for the column's own name, 1 for an alias, 2 for a symbol or a mean."""


class Vocabulary:
    """The names of one analysis's columns."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = {column.name: column for column in columns}
        self._names: dict[str, list[tuple[int, Column]]] = {}
        for column in sorted(columns, key=lambda column: not column.required):
            aliases = (*_in_every_language(column.label), *column.aliases)
            self._names.setdefault(fold(column.name), []).append((0, column))
            for alias in map(fold, aliases):
                weak = len(alias) <= 2 or alias in ("number", "numero") or is_statistic(alias)
                self._names.setdefault(alias, []).append((1 + weak, column))

    def column(self, name: str) -> Column:
        """The column that an option names."""
        if found := self._named(name):
            return found[0][1]
        raise InputError(
            _(
                'this analysis has no column "{name}". Use one of {names}.',
                name=name,
                names=", ".join(self.columns),
            )
        )

    def _named(self, text: str) -> list[tuple[int, Column]]:
        name = fold(text)
        for spelling in (name, name.removesuffix("s"), name.removesuffix("es")):
            if spelling in self._names and (spelling == name or len(spelling) > 3):
                return sorted(self._names[spelling], key=lambda found: found[0])
        return []

    def read(self, text: str) -> ColumnHeader | None:
        if not text or len(text) > _LONGEST_HEADER:
            return None
        return self._plain(text) or self._wide(text)

    def _plain(self, text: str) -> ColumnHeader | None:
        """A name with its unit, as in "flow (L/h)", "flow, L/h" or "flow_L_h"."""
        brackets = [inside.strip() for inside in _BRACKETED.findall(text)]
        outside = _BRACKETED.sub(" ", text).strip()
        for name, unit in _cuts(outside, brackets):
            for doubt, column in self._named(name):
                if column.quantity and find_unit(column, unit):
                    return ColumnHeader(column, unit, doubt=doubt)
        if any(self.levels_in(inside) for inside in brackets):
            return None
        # "Vazão Q" and "Q - vazão" give both the name and the symbol.
        named = self._named(outside) or self._named_twice(outside)
        # With no unit, a word that may be a label or a quantity is the label.
        for doubt, column in sorted(named, key=lambda n: (n[0], not (brackets or n[1].text))):
            if not (brackets and column.quantity):
                return ColumnHeader(column, doubt=doubt)
            if doubt < 2 or column.required:
                return ColumnHeader(column, brackets[-1], doubt=doubt)
        return None

    def _named_twice(self, text: str) -> list[tuple[int, Column]]:
        first, _space, rest = fold(text).partition(" ")
        others = [column for _doubt, column in self._named(rest)]
        return [(1, column) for _doubt, column in self._named(first) if column in others]

    def levels_in(self, text: str) -> list[tuple[str, HeaderLevel]]:
        """Each "100 kPa" or "4 h" in the text, as written and as understood."""
        return [
            (match[0], HeaderLevel(self.columns[name], match[1], match[2]))
            for match in _LEVEL.finditer(text.replace("_", " "))
            for name in MEASURED_ACROSS
            if name in self.columns and find_unit(self.columns[name], match[2])
        ]

    def _wide(self, text: str) -> ColumnHeader | None:
        """Such as "100 kPa", "flow at 4 h (L/h)", "Q2 (L/h)", "Rep 2", "Emitter 7" or "rising"."""
        levels = []
        for written, level in self.levels_in(text):
            text = text.replace("_", " ").replace(written, " ")
            levels.append(level)
        units = [inside.strip() for inside in _BRACKETED.findall(text) if inside.strip()]
        words = re.split(r"[\s_=:@,]+", _BRACKETED.sub(" ", text))
        if not units and (slashed := [word for word in words if "/" in word[1:]]):
            units, words = slashed, [word for word in words if word not in slashed]
        parts = re.findall(r"\d+|[^\W\d]+", fold(" ".join(words)))
        named = [level.column for level in levels]
        parts = [
            p for p in parts if p not in _LINKS and not any(c in named for _d, c in self._named(p))
        ]
        labels, name = self._labels(parts)
        levels += labels
        if not levels or len({level.column for level in levels}) < len(levels):
            return None
        if not name:
            return ColumnHeader(None, units[-1] if units else "", tuple(levels))
        header = self._plain(f"{name} ({units[-1]})" if units else name)
        if not (header and header.column and not header.column.text):
            return None
        return replace(header, levels=tuple(levels))

    def _labels(self, parts: Sequence[str]) -> tuple[list[HeaderLevel], str]:
        """Takes "rep 2" and "emitter 7" out of a header. A number alone is a repetition's."""
        levels: list[HeaderLevel] = []
        rest: list[str] = []
        direction = self.columns.get("direction")
        for part in parts:
            if direction and any(part in map(fold, words) for words in direction.words):
                levels.append(HeaderLevel(direction, part))
                continue
            if not part.isdigit():
                rest.append(part)
                continue
            kind = "repetition" if rest else ""
            for start in range(len(rest)):
                word = "specimen" if rest[start:] in (["e"], ["g"]) else " ".join(rest[start:])
                if named := [c.name for _d, c in self._named(word) if c.name in LABELLED_ACROSS]:
                    kind, rest = named[0], rest[:start]
                    break
            if kind in self.columns:
                levels.append(HeaderLevel(self.columns[kind], part))
            else:
                rest.append(part)
        return levels, " ".join(rest)


@cache
def _in_every_language(label: str) -> tuple[str, ...]:
    """A table must be read the same whatever the language of the result."""
    labels = []
    for code in LANGUAGES:
        with language(code):
            labels.append(_(label))
    return tuple(labels)


def _cuts(outside: str, brackets: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Every way to take a header as a name followed by a unit."""
    for inside in brackets:
        yield outside, inside
    for gap in re.finditer(r"[\s_,:/–-]+(?:(?:in|em|en) )?", outside):
        yield outside[: gap.start()], outside[gap.end() :]


def units_in(title: str, column: Column) -> set[str]:
    """The units that a title gives a column, in brackets or as in "Flows in L/h"."""
    title = title[: 4 * _LONGEST_HEADER]
    spellings = _BRACKETED.findall(title) + re.findall(r"(?:\b(?:in|em|en)|,) ([^\s,;]+)", title)
    return {found[1] for spelling in spellings if (found := find_unit(column, spelling))}
