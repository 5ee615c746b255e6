"""Tells the rows of measurements under a header from notes, statistics and repeated headers."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from itertools import dropwhile

from bench.errors import InputError
from bench.i18n import N_, _
from bench.tables.grid import Cell, SheetRow, text_of
from bench.tables.headers import LABELLED_ACROSS, Vocabulary, fold, is_statistic
from bench.tables.layout import Layout
from bench.tables.numbers import is_number, split_number

STATISTICS = N_("Rows of means or other statistics, left out: {rows}.")
_MAY_BE_MEANS = N_("Rows {rows} count as measurements. If they are means, delete them.")
_MAY_BE_STATISTICS = N_(
    "Rows {rows} have words below numbered specimens, and count as specimens. If they are means or"
    " other statistics, delete them."
)
_MAY_BE_TITLES = N_(
    "Rows {rows} may be titles of separate blocks, but the blocks are analysed together. If they"
    " are different products or treatments, give each its own file."
)
_ROWS_LISTED = 12
_GRADES = {"baixa", "baixo", "baja", "bajo", "alta", "alto"}
_MIDDLE = {"media", "medio"}
"""Beside one of `_GRADES`, this is "medium" and not "mean"."""
_SPECIMEN = re.compile(r"[^\W\d]{0,12}[ -]?\d{1,3}")
"""Such a name with nothing beside it is a specimen that gave no measurement."""


class Rows:
    """Only rows whose number is in `chosen` are spoken of, but all of them tell what a row is."""

    def __init__(
        self, layout: Layout, vocabulary: Vocabulary, delimiter: str | None, chosen: Container[int]
    ) -> None:
        self._layout = layout
        self._vocabulary = vocabulary
        self._delimiter = delimiter
        self._chosen = chosen
        self._specimen = next((s.index for s in layout.slots if s.column.name == "specimen"), None)
        self._skipped: dict[str, list[int]] = defaultdict(list)
        self._grades = self._middle_grades()
        self.may_be_means: list[int] = []
        self.of_every_group = self._measurement_lines()
        self.lines = [line for line in self.of_every_group if line.number in chosen]

    def is_record(self, line: SheetRow) -> bool:
        """A row that the bench wrote is whole, whichever of its cells are empty."""
        return self._layout.exported and is_number(line.at(0))

    def skip(self, template: str, line: SheetRow) -> None:
        if line.number in self._chosen and line.number not in self._skipped[template][-1:]:
            self._skipped[template].append(line.number)

    def skipped(self) -> list[str]:
        return [_(text, rows=_listed(rows)) for text, rows in self._skipped.items()]

    def doubts(self) -> list[str]:
        """What was read as measurements, and may be something else."""
        graded = [
            line.number
            for line in self.lines
            if any(line.at(index) == grade for index, grade in self._grades)
        ]
        doubts = {
            _MAY_BE_MEANS: graded + self.may_be_means,
            _MAY_BE_STATISTICS: self._words_below_numbers(),
            _MAY_BE_TITLES: self._titles_between_blocks(),
        }
        return [_(text, rows=_listed(rows)) for text, rows in doubts.items() if rows]

    def _measurement_lines(self) -> list[SheetRow]:
        header = self._layout.header
        body = self._layout.body
        last = next((line.number for line in reversed(body) if self._has_numbers(line)), 0)
        kinds = self._kinds() | self._grades
        lines, in_statistics = [], False
        for line in body:
            filled = [cell for cell in line.cells if cell != ""]
            labelled = {line.cells.index(filled[0]), *(slot.index for slot in self._layout.slots)}
            labels = {(index, line.at(index)) for index in labelled} - kinds
            # "n" and "s" are a count and a deviation only beside other statistics.
            in_statistics = any(is_statistic(label) for _index, label in labels) or (
                in_statistics and filled[0] in ("n", "N", "s", "S")
            )
            if self.is_record(line):
                lines.append(line)
            elif in_statistics:
                self.skip(STATISTICS, line)
            elif line.cells == header.cells:
                self.skip(N_("Rows that repeat the header, left out: {rows}."), line)
            elif not self._has_numbers(line) and (
                text_of(filled[0]).startswith("# ")
                or (len(filled) == 1 and self._is_note(line, last))
            ):
                self.skip(N_("Rows of text, left out: {rows}."), line)
            else:
                self._check_width(line)
                lines.append(line)
        return lines

    def _is_full(self, line: SheetRow) -> bool:
        return all(line.at(slot.index) != "" for slot in self._layout.slots)

    def _kinds(self) -> set[tuple[int, Cell]]:
        """Words that name a material or a treatment in several rows, be the word "mean"."""
        counts = Counter(
            (slot.index, line.at(slot.index))
            for slot in self._layout.slots
            if slot.column.text and slot.column.name not in (*LABELLED_ACROSS, "direction")
            for line in self._layout.body
            if self._is_full(line)
        )
        return {word for word, count in counts.items() if count > 1}

    def _middle_grades(self) -> set[tuple[int, Cell]]:
        """In a first column such as salinity: low, medium, high."""
        first = next((i for i, cell in enumerate(self._layout.header.cells) if cell != ""), 0)
        body = self._layout.body
        if not any(fold(text_of(line.at(first))) in _GRADES for line in body):
            return set()
        # One that stands only in the last row closes the table, as a mean does.
        labels = [line.at(first) for line in body if self._is_full(line)][:-1]
        return {(first, label) for label in labels if fold(text_of(label)) in _MIDDLE}

    def _has_numbers(self, line: SheetRow) -> bool:
        cells = (line.at(slot.index) for slot in self._layout.slots if not slot.column.text)
        return any(not isinstance(cell, str) or split_number(cell) for cell in cells)

    def _is_note(self, line: SheetRow, last_measurement: int) -> bool:
        """For a row of one cell. In a table of one column, that may be a mistyped number."""
        names = (line.at(s.index) for s in self._layout.slots if s.column.name == "specimen")
        if any(_SPECIMEN.fullmatch(text_of(name)) for name in names):
            return False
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

    def _check_width(self, line: SheetRow) -> None:
        beyond = line.cells[len(self._layout.header.cells) :]
        if not any(map(is_number, beyond)):
            return
        if self._delimiter == "," and line.number in self._chosen:
            raise InputError(
                _(
                    "row {row} has more cells than the header. If its numbers have decimal commas,"
                    " save the table with semicolons or as XLSX; else give every column a header.",
                    row=line.number,
                )
            )
        self.skip(N_("Numbers with no header above them were ignored in rows {rows}."), line)

    def _words_below_numbers(self) -> list[int]:
        """Below numbered specimens, they may be statistics under names that are not known."""
        if (at := self._specimen) is None:
            return []
        words = [*dropwhile(lambda line: is_number(line.at(at)), self.lines)]
        if len(self.lines) - len(words) < 3 or any(is_number(line.at(at)) for line in words):
            return []
        left_out = {row for rows in self._skipped.values() for row in rows}
        return [line.number for line in words if line.at(at) and line.number not in left_out]

    def _titles_between_blocks(self) -> list[int]:
        """Lone words between measurements, after which the specimens' names start again."""
        measured = [line for line in self.lines if self._has_numbers(line)]
        if (at := self._specimen) is None or not measured:
            return []
        first_rows = {line.at(at): line.number for line in reversed(measured)}
        names = {line.number: line.at(at) for line in measured}
        titles, lone = [], None
        for line in self._layout.body:
            *before, last = line.cells
            if line.number in names:
                if lone and first_rows[names[line.number]] < lone:
                    titles.append(lone)
                lone = None
            elif not (any(before) or is_number(last) or last in first_rows or is_statistic(last)):
                lone = line.number if line.number in self._chosen else None
        return titles


def _listed(rows: Sequence[int]) -> str:
    more = f"… ({len(rows)})" if len(rows) > _ROWS_LISTED else ""
    return ", ".join(map(str, rows[:_ROWS_LISTED])) + more
