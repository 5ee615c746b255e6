"""Turns the rows under a header into measurements in SI."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from bench.errors import InputError
from bench.i18n import N_, _
from bench.tables.cells import Cells
from bench.tables.grid import Cell, Grid, SheetRow, letter, text_of
from bench.tables.groups import rows_where
from bench.tables.headers import HeaderLevel, Vocabulary
from bench.tables.layout import Layout, Slot
from bench.tables.numbers import Notation, is_blank, is_number
from bench.tables.options import ReadOptions
from bench.tables.rows import STATISTICS, Rows

# These say which measurement a row is, so it cannot be placed without them.
_KEYS = (
    "specimen", "pressure", "set_pressure", "time", "direction", "diameter", "length",
    "material", "total_solids", "nozzle",
)  # fmt: skip
_FILLED_DOWN = (*_KEYS, "duration", "temperature")
_OF_ONE_ROW = ("action", "failure", "leak")


class Body:
    """Turns the lines under a header into rows in SI."""

    def __init__(
        self, grid: Grid, layout: Layout, vocabulary: Vocabulary, options: ReadOptions
    ) -> None:
        self._layout = layout
        self._vocabulary = vocabulary
        self._options = options
        self._numeric = [slot for slot in layout.slots if not slot.column.text]
        self.rows = Rows(layout, vocabulary, grid.delimiter, rows_where(layout, options.where))
        cells = [line.at(slot.index) for line in self.rows.lines for slot in self._numeric]
        notation = Notation.of(cells, options.decimal, grid.delimiter)
        if notation.sign is None:
            cells += [level.written for slot in layout.slots for level in slot.levels]
            notation = Notation.of(cells, None, grid.delimiter)
        self.cells = Cells(notation, options)
        self.left_empty: dict[str, None] = {}
        """The specimens, in order, of which a measurement was empty."""

    def records(self) -> Iterator[tuple[SheetRow, dict[str, Any]]]:
        """Each with its line. A line of a wide table holds several measurements."""
        groups = [(self._placed(levels, slots), slots) for levels, slots in self._groups()]
        constants = {
            name: self.cells.constant(self._vocabulary.columns[name])
            for name in self._options.constants
        }
        needed = self._needed()
        filled = dict(self._filled_down()) if self._options.fill_down else {}
        for count, written in enumerate(self.rows.lines, 1):
            line = filled.get(written.number, written)
            whole = self.rows.is_record(line)
            if written is self.rows.lines[-1] and not whole:
                if self._is_unlabelled_mean(written):
                    self.rows.skip(STATISTICS, line)
                    break
                if self._lacks_labels(written) and self._equals_the_mean(written):
                    self.rows.may_be_means.append(line.number)
            values = {slot.index: self._value(line, slot) for slot in self._layout.slots}
            for place, slots in groups:
                found = {s.column.name: v for s in slots if (v := values[s.index]) is not None}
                record = constants | self._numbered(count) | place | found
                measured = any(not s.column.text and s.column.name in found for s in slots)
                if whole:
                    yield line, record
                elif (measured and needed <= record.keys()) or "action" in found:
                    self._check_keys(line, slots, found)
                    yield line, record
                else:
                    self.rows.skip(N_("Empty cells were left out in rows {rows}."), line)
                    if "specimen" in (place | found):
                        self.left_empty[str(record["specimen"])] = None
                    elif len(groups) == 1 and found:
                        self.left_empty[_("row {row}", row=line.number)] = None

    def _groups(self) -> list[tuple[tuple[HeaderLevel, ...], list[Slot]]]:
        """The slots of each measurement in a line: its own, and those that it shares."""
        places = {frozenset(slot.levels): slot.levels for slot in self._layout.slots}
        return [
            (levels, [slot for slot in self._layout.slots if place >= set(slot.levels)])
            for place, levels in places.items()
            if not any(place < other for other in places)
        ]

    def _needed(self) -> set[str]:
        """Without one of these a row measured nothing."""
        names = self._layout.names | set(self._options.constants)
        needed = {c.name for c in self._vocabulary.columns.values() if c.required}
        if "flow" in needed - names:
            needed = needed - {"flow"} | {"duration", "mass" if "mass" in names else "volume"}
        return needed - set(_KEYS)

    def _numbered(self, count: int) -> dict[str, str]:
        """Each line of a wide table with no other label is one specimen."""
        unlabelled = all(slot.levels for slot in self._layout.slots)
        wanted = "specimen" in self._vocabulary.columns.keys() - self._options.constants.keys()
        return {"specimen": str(count)} if unlabelled and wanted else {}

    def _filled_down(self) -> Iterator[tuple[int, SheetRow]]:
        """By row. The one above may be of a group that --where leaves out."""
        repeated = [
            slot.index
            for slot in self._layout.slots
            if slot.column.name in _FILLED_DOWN
            or (slot.column.text and slot.column.name not in _OF_ONE_ROW)
        ]
        above: dict[int, Cell] = {}
        for line in self.rows.of_every_group:
            above |= {index: line.at(index) for index in repeated if line.at(index) != ""}
            width = max(len(line.cells), len(self._layout.header.cells))
            yield line.number, line._replace(cells=[above.get(i, line.at(i)) for i in range(width)])

    def _is_unlabelled_mean(self, line: SheetRow) -> bool:
        """For the last row, when its label is missing, or is a word below a column of numbers."""
        above, fill_down = self.rows.lines[:-1], self._options.fill_down

        def is_numbered(slot: Slot) -> bool:
            return bool(re.search(r"\d", text_of(line.at(slot.index))))

        def is_odd(slot: Slot) -> bool:
            labels = [earlier.at(slot.index) for earlier in above]
            if line.at(slot.index) == "":
                return not (fill_down and "" in labels)
            is_word = slot.column.text and not is_numbered(slot)
            return is_word and all(is_number(label) for label in labels if label != "")

        keys = (*_KEYS, "repetition") if fill_down else _KEYS
        slots = [slot for slot in self._layout.slots if slot.column.name in keys]
        names_a_specimen = any(is_numbered(s) for s in slots if s.column.name == "specimen")
        return not names_a_specimen and any(map(is_odd, slots)) and self._equals_the_mean(line)

    def _lacks_labels(self, line: SheetRow) -> bool:
        labels = [s for s in self._layout.slots if s.column.name in (*_KEYS, "repetition")]
        return bool(labels) and all(line.at(slot.index) == "" for slot in labels)

    def _equals_the_mean(self, line: SheetRow) -> bool:
        """Of the rows above it."""
        above, agree = self.rows.lines[:-1], []
        for slot in self._numeric:
            earlier = [v for e in above if (v := self._value(e, slot)) is not None]
            if (last := self._value(line, slot)) is not None and len(earlier) > 1:
                agree.append(math.isclose(last, fmean(earlier), rel_tol=0.003))
        return bool(agree) and all(agree)

    def _check_keys(self, line: SheetRow, slots: Sequence[Slot], found: dict[str, Any]) -> None:
        for slot in slots:
            name = slot.column.name
            is_key = name in _KEYS and ("action" not in found or name in ("specimen", "time"))
            if is_key and name not in found:
                cause = _(
                    "the cell is empty. Fill it in, or use --fill-down to repeat the one above."
                )
                raise _at(line.number, slot, ValueError(cause))

    def _placed(self, levels: Sequence[HeaderLevel], slots: Sequence[Slot]) -> dict[str, Any]:
        try:
            return {
                level.column.name: self.cells.convert(level.written, level.column, level.unit)
                for level in levels
            }
        except ValueError as cause:
            slot = max(slots, key=lambda slot: len(slot.levels))
            raise _at(self._layout.header.number, slot, cause) from None

    def _value(self, line: SheetRow, slot: Slot) -> Any:
        cell = line.at(slot.index)
        if cell == "" or (not slot.column.text and is_blank(cell)):
            return None
        try:
            return self.cells.convert(cell, slot.column, slot.unit)
        except ValueError as cause:
            raise _at(line.number, slot, cause) from None


def _at(row: int, slot: Slot, cause: ValueError) -> InputError:
    return InputError(
        _(
            'row {row}, column {letter} ("{header}"): {cause}',
            row=row,
            letter=letter(slot.index),
            header=slot.text,
            cause=cause,
        )
    )
