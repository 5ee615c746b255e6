"""Reads a user's table for any analysis, and says how it was read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bench.analysis.evidence import Column, Row
from bench.errors import InputError
from bench.i18n import _
from bench.store.sheet_words import SETTING
from bench.tables.body import Body
from bench.tables.collected import take_off_tare, with_tare, work_out_flows
from bench.tables.exported import (
    export_layout,
    is_export,
    recorded_columns,
    settings_in,
    told_of_the_run,
)
from bench.tables.grid import Grid, letter, read_grids
from bench.tables.groups import keep_apart
from bench.tables.headers import Vocabulary, has_multiplier, units_in
from bench.tables.layout import Layout, NoHeader, Slot, find_layout
from bench.tables.options import ReadOptions
from bench.tables.rivals import resolve_duplicate_columns

__all__ = ["IN_MEMORY", "ReadOptions", "UserTable", "read_table"]

IN_MEMORY = "DataFrame"
"""Stands for the file's name."""


@dataclass(frozen=True)
class UserTable:
    """A table's rows in SI, and how they were read."""

    rows: Sequence[Row]
    units: Mapping[str, str]
    """The unit in which the table gave each column, for `Evidence.units`."""
    how_read: Sequence[str]
    """Sentences to show beside the result, in the language in use."""
    warnings: Sequence[str] = ()
    settings: Mapping[str, list[str]] = field(default_factory=dict)
    """Those that a run's export carries."""
    of_the_run: Mapping[str, list[str]] | None = None
    """What an export says of its run. None for any other table."""
    unmeasured: Sequence[str] = ()
    """The specimens that are named, but have no measurement at all."""


def read_table(
    path: Path | Grid, columns: Sequence[Column], options: ReadOptions | None = None
) -> UserTable:
    """Raises `InputError` with the row, the column and the option that settles the matter."""
    place = IN_MEMORY if isinstance(path, Grid) else str(path)
    try:
        vocabulary = Vocabulary(with_tare(columns))
        options = _by_own_names(options or ReadOptions(), vocabulary)
        grid, layout = _find_table(path, vocabulary, options)
        if grid.sheet:
            place += f" [{grid.sheet}]"
        return _read(grid, layout, vocabulary, options)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _by_own_names(options: ReadOptions, vocabulary: Vocabulary) -> ReadOptions:
    def renamed(by_column: Mapping[str, str]) -> dict[str, str]:
        return {vocabulary.column(name).name: value for name, value in by_column.items()}

    return replace(
        options,
        units=renamed(options.units),
        headers=renamed(options.headers),
        constants=renamed(options.constants),
        across=options.across and vocabulary.column(options.across).name,
    )


def _find_table(
    path: Path | Grid, vocabulary: Vocabulary, options: ReadOptions
) -> tuple[Grid, Layout]:
    found, refusals = [], []
    for grid in [path] if isinstance(path, Grid) else read_grids(path, options):
        try:
            found.append((grid, _layout_of(grid, vocabulary, options)))
        except NoHeader as refusal:
            refusals.append((not grid.lines, refusal))
        if found and grid.sheet is None:
            break
    if len(found) > 1:
        names = ", ".join(str(grid.sheet) for grid, _layout in found)
        raise InputError(
            _("several sheets have a table: {names}. Choose with --sheet.", names=names)
        )
    if not found:
        refusals.sort(key=lambda refusal: refusal[0])
        raise refusals[0][1] if refusals else InputError(_("the table is empty."))
    return found[0]


def _layout_of(grid: Grid, vocabulary: Vocabulary, options: ReadOptions) -> Layout:
    if is_export(grid):
        return export_layout(grid, recorded_columns([*vocabulary.columns.values()]), options)
    return resolve_duplicate_columns(find_layout(grid, vocabulary, options), vocabulary)


def _read(grid: Grid, layout: Layout, vocabulary: Vocabulary, options: ReadOptions) -> UserTable:
    for name, header in options.headers.items():
        if header and all(slot.column.name != name for slot in layout.slots):
            raise InputError(
                _('row {row} has no header "{header}".', row=layout.header.number, header=header)
            )
    _refuse_hidden_pressure(layout, vocabulary, options)
    _refuse_multipliers(layout, options)
    if both := sorted(layout.names & options.constants.keys()):
        raise InputError(
            _('--constant {name}: the table gives "{name}" already. Leave it out.', name=both[0])
        )
    body = Body(grid, layout, vocabulary, options)
    records = list(body.records())
    rows = [row for _line, row in records]
    if not rows:
        raise InputError(
            _("there are no measurements under the header in row {row}.", row=layout.header.number)
        )
    known = vocabulary.columns
    how_read = [
        " ".join([grid.description, *body.cells.notation.describe()]),
        _(
            "The header is in row {row}. Measurements read: {count}.",
            row=layout.header.number,
            count=len(rows),
        ),
        *_column_notes(layout, body),
        *(
            _("{name}: {value} in every row.", name=_(vocabulary.columns[name].label), value=value)
            for name, value in options.constants.items()
        ),
        *([] if layout.exported else take_off_tare(records, layout, options)),
        *(work_out_flows(rows, known.get("temperature")) if "flow" in known else []),
        *(
            _('Only the rows with "{value}" under "{header}" were read.', value=value, header=name)
            for name, value in options.where.items()
        ),
        *body.rows.skipped(),
    ]
    if options.fill_down:
        how_read.append(_("Empty labels were filled in from the row above."))
    if ignored := [header for header in layout.ignored if not header.startswith(SETTING)]:
        how_read.append(_("Columns ignored: {headers}.", headers="; ".join(ignored)))
    if not layout.exported:
        warnings = [*body.rows.doubts(), *keep_apart(records, layout)]
        measured = {row.get("specimen") for row in rows}
        unmeasured = [name for name in body.left_empty if name not in measured]
        return UserTable(rows, body.cells.units, how_read, warnings, unmeasured=unmeasured)
    how_read.append(
        _(
            "This is a run's export, with the settings of its plan. Its calibrations and limits"
            " are only in the run file."
        )
    )
    return UserTable(
        rows,
        body.cells.units,
        how_read,
        settings=settings_in(layout),
        of_the_run=told_of_the_run(layout),
    )


def _refuse_hidden_pressure(layout: Layout, vocabulary: Vocabulary, options: ReadOptions) -> None:
    """Without their pressures, a specimen's flows would be averaged as repetitions."""
    known = layout.names | options.headers.keys() | options.constants.keys()
    pressure = vocabulary.columns.get("pressure")
    if (
        not pressure
        or "specimen" not in vocabulary.columns
        or {"pressure", "set_pressure"} & known
        or layout.exported
    ):
        return
    for header in layout.ignored:
        if units_in(header, pressure):
            raise InputError(
                _(
                    'row {row}: "{header}" may be the pressure. If so, add --column'
                    ' "pressure={header}"; if not, add --column pressure=',
                    row=layout.header.number,
                    header=header,
                )
            )


def _refuse_multipliers(layout: Layout, options: ReadOptions) -> None:
    """Authors differ on whether "×1000" has been applied or is still to be."""
    for slot in layout.slots:
        if not (slot.column.text or slot.column.name in options.units) and has_multiplier(
            slot.text
        ):
            raise InputError(
                _(
                    'row {row}, column {letter}: "{header}" has a multiplier, which can be read in'
                    " two ways. Write the values themselves, under a plain unit.",
                    row=layout.header.number,
                    letter=letter(slot.index),
                    header=slot.text,
                )
            )


def _column_notes(layout: Layout, body: Body) -> Iterator[str]:
    def named(column: Column) -> str:
        unit = body.cells.unit_of(column)
        return f"{_(column.label)} ({unit})" if unit else _(column.label)

    by_column: dict[Column, list[Slot]] = {}
    for slot in layout.slots:
        by_column.setdefault(slot.column, []).append(slot)
    for column, (first, *others) in by_column.items():
        if first.levels:
            yield _(
                "{name}: columns {letters}, one for each value of: {across}.",
                name=named(column),
                letters=", ".join(letter(slot.index) for slot in (first, *others)),
                across=", ".join(named(level.column) for level in first.levels),
            )
        else:
            yield _(
                '{name}: column {letter}, "{header}".',
                name=named(column),
                letter=letter(first.index),
                header=first.text,
            )
