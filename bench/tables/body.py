"""Turns the rows under a header into measurements in SI."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import dropwhile
from statistics import fmean
from typing import Any

from bench.errors import InputError
from bench.i18n import N_, _
from bench.tables.cells import Cells
from bench.tables.grid import Cell, Grid, Line, letter, text_of
from bench.tables.headers import LABELLED_ACROSS, Level, Vocabulary, is_statistic
from bench.tables.layout import Layout, Slot
from bench.tables.numbers import Notation, is_blank, is_number, split_number
from bench.tables.options import ReadOptions

# These say which measurement a row is, so it cannot be placed without them.
_KEYS = (
    "specimen", "pressure", "set_pressure", "time", "direction", "diameter", "length",
    "material", "total_solids", "nozzle",
)  # fmt: skip
_FILLED_DOWN = (*_KEYS, "duration", "temperature")
_OF_ONE_ROW = ("action", "failure", "leak")
_ROWS_LISTED = 12
_STATISTICS = N_("Rows of means or other statistics, left out: {rows}.")


class Body:
    def __init__(
        self, grid: Grid, layout: Layout, vocabulary: Vocabulary, options: ReadOptions
    ) -> None:
        self._grid = grid
        self._layout = layout
        self._vocabulary = vocabulary
        self._options = options
        self._numeric = [slot for slot in layout.slots if not slot.column.text]
        self._skipped: dict[str, list[int]] = defaultdict(list)
        self._lines = self._measurement_lines()
        cells = [line.at(slot.index) for line in self._lines for slot in self._numeric]
        notation = Notation.of(cells, options.decimal, grid.delimiter)
        if notation.sign is None:
            cells += [level.written for slot in layout.slots for level in slot.levels]
            notation = Notation.of(cells, None, grid.delimiter)
        self.cells = Cells(notation, options)

    def _measurement_lines(self) -> list[Line]:
        header = self._layout.header
        body = self._layout.body
        last = next((line.number for line in reversed(body) if self._has_numbers(line)), 0)
        kinds = self._kinds()
        lines, in_statistics = [], False
        for line in body:
            filled = [cell for cell in line.cells if cell != ""]
            labels = {filled[0], *(line.at(slot.index) for slot in self._layout.slots)} - kinds
            # "n" and "s" are a count and a deviation only beside other statistics.
            in_statistics = any(map(is_statistic, labels)) or (
                in_statistics and filled[0] in ("n", "N", "s", "S")
            )
            if self._is_record(line):
                lines.append(line)
            elif in_statistics:
                self._skip(_STATISTICS, line)
            elif line.cells == header.cells:
                self._skip(N_("Rows that repeat the header, left out: {rows}."), line)
            elif not self._has_numbers(line) and (
                text_of(filled[0]).startswith("# ")
                or (len(filled) == 1 and self._is_note(line, last))
            ):
                self._skip(N_("Rows of text, left out: {rows}."), line)
            else:
                self._check_width(line)
                lines.append(line)
        return lines

    def _is_record(self, line: Line) -> bool:
        """A row that the bench wrote is whole, whichever of its cells are empty."""
        return self._layout.exported and is_number(line.at(0))

    def _kinds(self) -> set[Cell]:
        """Words that name a material or a treatment in several rows, be the word "mean"."""
        counts = Counter(
            line.at(slot.index)
            for slot in self._layout.slots
            if slot.column.text and slot.column.name not in (*LABELLED_ACROSS, "direction")
            for line in self._layout.body
            if all(line.at(other.index) != "" for other in self._layout.slots)
        )
        return {word for word, count in counts.items() if count > 1}

    def _has_numbers(self, line: Line) -> bool:
        cells = (line.at(slot.index) for slot in self._numeric)
        return any(not isinstance(cell, str) or split_number(cell) for cell in cells)

    def _is_note(self, line: Line, last_measurement: int) -> bool:
        """For a row of one cell. In a table of one column, that may be a mistyped number."""
        if line.number > last_measurement:
            return len(self._layout.header.cells) > 1 or " " in text_of(line.cells[-1])
        for _written, level in self._vocabulary.levels_in(text_of(line.cells[-1])[:200]):
            if level.column.name not in self._layout.names:
                raise InputError(
                    _(
                        'row {row} starts a new block of the table. Give "{name}" a column of its'
                        " own instead.",
                        row=line.number,
                        name=level.column.name,
                    )
                )
        is_label = any(s.column.text and line.at(s.index) != "" for s in self._layout.slots)
        return len(self._layout.header.cells) > 1 and not is_label

    def _check_width(self, line: Line) -> None:
        beyond = line.cells[len(self._layout.header.cells) :]
        if not any(map(is_number, beyond)):
            return
        if self._grid.delimiter == ",":
            raise InputError(
                _(
                    "row {row} has more cells than the header. If its numbers have decimal commas,"
                    " save the table with semicolons or as XLSX; else give every column a header.",
                    row=line.number,
                )
            )
        self._skip(N_("Numbers with no header above them were ignored in rows {rows}."), line)

    def _skip(self, template: str, line: Line) -> None:
        if line.number not in self._skipped[template][-1:]:
            self._skipped[template].append(line.number)

    def skipped(self) -> list[str]:
        return [_(text, rows=_listed(rows)) for text, rows in self._skipped.items()]

    def doubts(self) -> list[str]:
        """Words below numbered specimens may be statistics under names that are not known."""
        at = next((s.index for s in self._layout.slots if s.column.name == "specimen"), None)
        if at is None or self._layout.exported:
            return []
        words = [*dropwhile(lambda line: is_number(line.at(at)), self._lines)]
        left_out = {row for rows in self._skipped.values() for row in rows}
        rows = [line.number for line in words if line.at(at) and line.number not in left_out]
        if not rows or len(self._lines) - len(words) < 3 or any(is_number(e.at(at)) for e in words):
            return []
        return [
            _(
                "Rows {rows} have words below numbered specimens, and count as specimens. If they"
                " are means or other statistics, delete them.",
                rows=_listed(rows),
            )
        ]

    def records(self) -> Iterator[tuple[Line, dict[str, Any]]]:
        """Each with its line. A line of a wide table holds several measurements."""
        groups = [(self._placed(levels, slots), slots) for levels, slots in self._groups()]
        constants = {
            name: self.cells.constant(self._vocabulary.columns[name])
            for name in self._options.constants
        }
        needed = self._needed()
        above: dict[int, Cell] = {}
        for count, written in enumerate(self._lines, 1):
            line = self._filled(written, above) if self._options.fill_down else written
            whole = self._is_record(line)
            if count == len(self._lines) and not whole and self._is_unlabelled_mean(written):
                self._skip(_STATISTICS, line)
                break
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
                    self._skip(N_("Empty cells were left out in rows {rows}."), line)

    def _groups(self) -> list[tuple[tuple[Level, ...], list[Slot]]]:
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

    def _filled(self, line: Line, above: dict[int, Cell]) -> Line:
        for slot in self._layout.slots:
            is_label = slot.column.text and slot.column.name not in _OF_ONE_ROW
            if (is_label or slot.column.name in _FILLED_DOWN) and line.at(slot.index) != "":
                above[slot.index] = line.at(slot.index)
        width = max(len(line.cells), len(self._layout.header.cells))
        return Line(line.number, [above.get(index, line.at(index)) for index in range(width)])

    def _is_unlabelled_mean(self, line: Line) -> bool:
        """For the last row, when its label is missing, or is a word below a column of numbers."""

        def is_odd(slot: Slot) -> bool:
            label = line.at(slot.index)
            is_word = slot.column.text and not re.search(r"\d", text_of(label))
            above = (earlier.at(slot.index) for earlier in self._lines[:-1])
            return label == "" or (is_word and all(map(is_number, above)))

        if not any(is_odd(slot) for slot in self._layout.slots if slot.column.name in _KEYS):
            return False
        agree = []
        for slot in self._numeric:
            earlier = [v for e in self._lines[:-1] if (v := self._value(e, slot)) is not None]
            if (last := self._value(line, slot)) is not None and len(earlier) > 1:
                agree.append(math.isclose(last, fmean(earlier), rel_tol=0.003))
        return bool(agree) and all(agree)

    def _check_keys(self, line: Line, slots: Sequence[Slot], found: dict[str, Any]) -> None:
        for slot in slots:
            name = slot.column.name
            is_key = name in _KEYS and ("action" not in found or name in ("specimen", "time"))
            if is_key and name not in found:
                cause = _(
                    "the cell is empty. Fill it in, or use --fill-down to repeat the one above."
                )
                raise _at(line.number, slot, ValueError(cause))

    def _placed(self, levels: Sequence[Level], slots: Sequence[Slot]) -> dict[str, Any]:
        try:
            return {
                level.column.name: self.cells.convert(level.written, level.column, level.unit)
                for level in levels
            }
        except ValueError as cause:
            slot = max(slots, key=lambda slot: len(slot.levels))
            raise _at(self._layout.header.number, slot, cause) from None

    def _value(self, line: Line, slot: Slot) -> Any:
        cell = line.at(slot.index)
        if cell == "" or (not slot.column.text and is_blank(cell)):
            return None
        try:
            return self.cells.convert(cell, slot.column, slot.unit)
        except ValueError as cause:
            raise _at(line.number, slot, cause) from None


def _listed(rows: Sequence[int]) -> str:
    more = f"… ({len(rows)})" if len(rows) > _ROWS_LISTED else ""
    return ", ".join(map(str, rows[:_ROWS_LISTED])) + more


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
