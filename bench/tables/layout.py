"""Finds a table's header among its first rows, and what each of its columns holds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from bench.analysis.evidence import Column
from bench.errors import InputError
from bench.i18n import _
from bench.tables.grid import Cell, Grid, SheetRow, letter, text_of
from bench.tables.headers import (
    LABELLED_ACROSS,
    MEASURED_ACROSS,
    ColumnHeader,
    HeaderLevel,
    Vocabulary,
    find_unit,
    has_multiplier,
    is_called,
    units_in,
)
from bench.tables.numbers import is_number, split_number
from bench.tables.options import ReadOptions

_ROWS_SEARCHED = 60


class NoHeader(InputError):
    """These rows are not a table for this analysis; another sheet may be."""


@dataclass(frozen=True)
class Slot:
    """One column of the file, and the analysis's column that it fills."""

    index: int
    text: str
    column: Column
    unit: str = ""
    levels: tuple[HeaderLevel, ...] = ()
    doubt: int = 0


@dataclass(frozen=True)
class Layout:
    """Where a table's header is, and which column each of its cells gives."""

    header: SheetRow
    slots: Sequence[Slot]
    body: Sequence[SheetRow]
    exported: bool = False
    """The table is a run's measurements.csv."""

    @property
    def ignored(self) -> list[str]:
        used = {slot.index for slot in self.slots}
        cells = enumerate(self.header.cells)
        return [text_of(cell) for index, cell in cells if cell != "" and index not in used]

    @property
    def names(self) -> set[str]:
        across = {level.column.name for slot in self.slots for level in slot.levels}
        return across | {slot.column.name for slot in self.slots}


def find_layout(grid: Grid, vocabulary: Vocabulary, options: ReadOptions) -> Layout:
    """`options` has its columns under their own names."""
    finder = _Finder(grid.lines, vocabulary, options)
    nearest: tuple[Layout, list[Column]] | None = None
    for layout in finder.candidates():
        missing = _missing(layout.names | set(options.constants), vocabulary)
        if not missing and layout.slots and not finder.has_another_header(layout):
            return layout
        if missing and len(layout.slots) > (len(nearest[0].slots) if nearest else 0):
            nearest = layout, missing
    if not grid.lines:
        raise NoHeader(_("the table is empty."))
    required = [column for column in vocabulary.columns.values() if column.required]
    raise _lacking(*nearest) if nearest else _no_header(required or [*vocabulary.columns.values()])


def _missing(names: set[str], vocabulary: Vocabulary) -> list[Column]:
    if "duration" in names and names & {"mass", "volume"}:
        names = names | {"flow"}
    return [c for c in vocabulary.columns.values() if c.required and c.name not in names]


def _example(column: Column) -> str:
    name = column.name.replace("_", " ")
    return f"{name} ({column.quantity.shown})" if column.quantity else name


def _no_header(columns: Sequence[Column]) -> NoHeader:
    return NoHeader(
        _(
            'no header was found. Put one above the numbers, such as "{example}"; or name the'
            " columns with --column, or what runs across a wide table with --across.",
            example=", ".join(map(_example, columns)),
        )
    )


def _lacking(layout: Layout, missing: Sequence[Column]) -> NoHeader:
    column = missing[0]
    if column.name == "flow" and layout.names & {"mass", "volume"}:
        return NoHeader(
            _(
                "the header in row {row} has a mass or a volume, but no time of collection. Add a"
                ' column "duration (s)", or use --constant "duration=6 min".',
                row=layout.header.number,
            )
        )
    return NoHeader(
        _(
            'the header in row {row} has no column "{example}". Add one, or say which it is with'
            " --column {name}=HEADER. The headers are: {headers}.",
            row=layout.header.number,
            example=_example(column),
            name=column.name,
            headers=", ".join(text_of(cell)[:40] for cell in layout.header.cells[:20] if cell),
        )
    )


class _Finder:
    def __init__(
        self, lines: Sequence[SheetRow], vocabulary: Vocabulary, options: ReadOptions
    ) -> None:
        self._lines = lines
        self._vocabulary = vocabulary
        self._columns = vocabulary.columns
        self._options = options

    def candidates(self) -> Iterator[Layout]:
        for position, line in enumerate(self._lines[:_ROWS_SEARCHED]):
            below = self._lines[position + 1 : position + 2]
            if below and self._is_subheader(below[0]) and not any(map(is_number, line.cells)):
                yield self._layout(self._joined(line, below[0]), position, position + 2)
            layout = self._layout(line, position, position + 1)
            yield layout
            # Below a header that has its numbers, a row of numbers is never another header.
            if below and self._heads_numbers(layout, below[0]):
                return

    def _heads_numbers(self, layout: Layout, below: SheetRow) -> bool:
        numbers = [index for index, cell in enumerate(below.cells) if is_number(cell)]
        headed = all(layout.header.at(index) != "" for index in numbers)
        return (
            bool(layout.slots)
            and len(numbers) > 1
            and headed
            and not self._is_header(below, layout)
        )

    def has_another_header(self, layout: Layout) -> bool:
        """A title can look like a header, but then the true one comes before any measurement."""
        for line in layout.body[:_ROWS_SEARCHED]:
            if self._is_header(line, layout) or self._is_subheader(line):
                return True
            if any(map(is_number, line.cells)):
                break
        return False

    def _is_header(self, line: SheetRow, above: Layout) -> bool:
        """Beside a measurement, a label such as "before" may happen to be a column's name."""
        if any(is_number(line.at(slot.index)) for slot in above.slots if not slot.column.text):
            labels = {slot.index for slot in above.slots if slot.column.text}
            line = SheetRow(
                line.number, ["" if n in labels else c for n, c in enumerate(line.cells)]
            )
        return self._names_a_column(line)

    def _names_a_column(self, line: SheetRow) -> bool:
        headers = (self._vocabulary.read(cell) for cell in line.cells if isinstance(cell, str))
        corner = any(units_in(text_of(line.at(0)), column) for column in self._columns.values())
        return corner or any(h and not h.levels and h.doubt < 2 for h in headers)

    def _is_unit(self, text: str) -> bool:
        bare = text.strip("()[]")
        if bare in ("-", "%") or has_multiplier(text):
            return True
        return any(find_unit(column, bare) for column in self._columns.values())

    def _is_subheader(self, line: SheetRow) -> bool:
        """A row of units, of pressures, or of the repetitions under each pressure."""
        texts = [text_of(cell) for cell in line.cells if cell not in ("", "-")]
        units = sum(map(self._is_unit, texts))
        levels = sum(bool(h and h.levels) for h in map(self._vocabulary.read, texts))
        unexplained = any(split_number(t) and not self._vocabulary.read(t) for t in texts)
        return not unexplained and (2 * units >= len(texts) > 0 or levels > 1)

    def _joined(self, upper: SheetRow, lower: SheetRow) -> SheetRow:
        cells, spanning = [], ""
        for index in range(max(len(upper.cells), len(lower.cells))):
            above, own = text_of(upper.at(index)), text_of(lower.at(index))
            spanning = above or spanning
            if own and self._is_unit(own):
                cells.append(f"{above} ({own.strip('()[]')})" if own != "-" else above)
                continue
            # A merged cell is stored in the first of the columns that it spans.
            both = f"{spanning} {own}"
            header = self._vocabulary.read(both) if own and spanning else None
            cells.append(both if header and header.levels else own or above)
        return SheetRow(upper.number if self._names_a_column(upper) else lower.number, cells)

    def _layout(self, line: SheetRow, position: int, first_of_body: int) -> Layout:
        titles = [text_of(c) for above in self._lines[:position] for c in above.cells if c]
        titles += [text_of(line.at(0)), *map(text_of, self._lines[position].cells[:1])]
        across = self._across(line, titles)
        slots = []
        for index, cell in enumerate(line.cells):
            header = self._header(index, cell, across)
            if slot := header and self._slot(index, text_of(cell), header, titles):
                slots.append(slot)
        return Layout(line, slots, self._lines[first_of_body:])

    def _across(self, line: SheetRow, titles: Sequence[str]) -> HeaderLevel | None:
        """What the bare numbers in a header are, with no value yet."""
        numbers = sum(map(is_number, line.cells))
        if numbers < 2 or (is_number(line.at(0)) and not self._options.across):
            return None
        stated = self._options.across
        for name in [stated] if stated else [*MEASURED_ACROSS, *LABELLED_ACROSS]:
            if column := self._columns.get(name):
                units = {unit for title in titles for unit in units_in(title, column)}
                named = (self._vocabulary.read(title) for title in titles[:-2])
                labelled = column.text and any(h and h.column == column for h in named)
                if stated or units or labelled or name in self._options.units:
                    return HeaderLevel(column, "", units.pop() if len(units) == 1 else "")
        return None

    def _header(self, index: int, cell: Cell, across: HeaderLevel | None) -> ColumnHeader | None:
        text, options = text_of(cell), self._options
        for name, wanted in options.headers.items():
            is_letter = wanted == letter(index) and not is_number(cell)
            if is_letter or (wanted and is_called(text, wanted)):
                column = self._columns[name]
                return ColumnHeader(column, min(units_in(text, column), default=""))
        if across and is_number(cell):
            return ColumnHeader(None, levels=(across._replace(written=cell),))
        header = self._vocabulary.read(text)
        if (
            header
            and header.column
            and header.column.name in (*options.headers, *options.constants)
        ):
            return None
        if header and options.across in LABELLED_ACROSS and len(header.levels) == 1:
            level = header.levels[0]
            if level.column.name in LABELLED_ACROSS:
                return replace(
                    header, levels=(level._replace(column=self._columns[options.across]),)
                )
        return header

    def _slot(
        self, index: int, text: str, header: ColumnHeader, titles: Sequence[str]
    ) -> Slot | None:
        column = header.column or self._held(header.unit, titles)
        if column is None:
            return None
        unit = header.unit
        if header.levels and not unit:
            mentioned = {unit for title in titles for unit in units_in(title, column)}
            unit = mentioned.pop() if len(mentioned) == 1 else ""
            scaled = {
                title for title in titles if has_multiplier(title) and units_in(title, column)
            }
            text = " ".join([*scaled, text])
        return Slot(index, text, column, unit, header.levels, header.doubt)

    def _held(self, unit: str, titles: Sequence[str]) -> Column | None:
        """What a wide table's cells are, when its header does not name it."""
        measured = [
            column
            for column in sorted(self._columns.values(), key=lambda column: not column.required)
            if column.quantity
            and column.name
            not in (*MEASURED_ACROSS, "set_pressure", "duration", "temperature", "tare")
        ]
        clues = (
            [c for c in measured if unit and find_unit(c, unit)],
            [c for c in measured if c.name in self._options.units],
            [c for c in measured if any(units_in(title, c) for title in titles)],
            measured,
        )
        return next((found[0] for found in clues if found), None)
