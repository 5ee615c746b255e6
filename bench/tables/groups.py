"""Tables that hold several products or treatments, under a column that the analysis lacks."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from bench.analysis.emitters.conditions import listed
from bench.errors import InputError
from bench.i18n import _
from bench.tables.grid import SheetRow, letter, text_of
from bench.tables.headers import fold, is_called
from bench.tables.layout import Layout

_GROUPING = re.compile(
    r"(?:(?:tipo de|type of) )?(?:brand|make|maker|model|product|lot|batch|treatment|line|lateral"
    r"|pipe|water|liquid|filter|screen|mesh|dose|block|sector|marca|fabricante|modelo|produto|tipo"
    r"|lote|trat|tratamento|tratamiento|linha|linha lateral|linea|tubo|fita|agua|liquido|filtro"
    r"|tela|malha|bloco|setor|material|bocal|nozzle|emissor|gotejador|emitter|microaspersor)s?"
)
_ELAPSED = re.compile(r"(?:time|tempo|tiempo|horas)(?: de \w+)? (?:h|horas|d|dias|days)")


def rows_where(layout: Layout, wanted: Mapping[str, str]) -> set[int]:
    """The numbers of the rows that have each value under its header."""
    body = list(layout.body)
    for name, value in wanted.items():
        index = _index_of(name, layout.header)
        labels = _labels(layout, index)
        body = [line for line in body if _same(labels[line.number], value)]
        if not body:
            raise InputError(
                _(
                    '--where: no row has "{value}" under "{header}". Use one of {values}.',
                    value=value,
                    header=text_of(layout.header.at(index)),
                    values=listed([*dict.fromkeys(filter(None, labels.values()))]),
                )
            )
    return {line.number for line in body}


def _same(label: str, value: str) -> bool:
    return label.casefold().replace(",", ".") == value.casefold().replace(",", ".")


def _index_of(name: str, header: SheetRow) -> int:
    for index, text in enumerate(map(text_of, header.cells)):
        if text and is_called(text, name):
            return index
    for index in range(len(header.cells)):
        if name == letter(index):
            return index
    raise InputError(_('row {row} has no header "{header}".', row=header.number, header=name))


def _labels(layout: Layout, index: int) -> dict[int, str]:
    """By row. A group's name is often written once, in a merged cell."""
    labels, last = {}, ""
    for line in layout.body:
        labels[line.number] = last = text_of(line.at(index)) or last
    return labels


def keep_apart(records: Sequence[tuple[SheetRow, dict[str, Any]]], layout: Layout) -> list[str]:
    """Stops specimen 1 of two groups from being averaged as one, and warns of the mixture."""
    used, warnings = {slot.index for slot in layout.slots}, []
    for index, header in enumerate(map(text_of, layout.header.cells)):
        named = _GROUPING.fullmatch(fold(header.split("(")[0])) or _ELAPSED.fullmatch(fold(header))
        if index in used or not named:
            continue
        labels = _labels(layout, index)
        of_rows = {line.number: labels[line.number] for line, _row in records}
        groups = [*dict.fromkeys(of_rows.values())]
        homes = defaultdict(set)
        for line, row in records:
            if "specimen" in row:
                homes[row["specimen"]].add(of_rows[line.number])
        if any(len(found) > 1 for found in homes.values()):
            for line, row in records:
                row["specimen"] = f"{of_rows[line.number]}: {row['specimen']}"
        elif len(groups) in (1, len(records)):
            continue
        warnings.append(
            _(
                'The table mixes several values of "{header}" ({values}), and they are analysed'
                ' together. For one alone, add --where "{header}={first}".',
                header=header,
                values=listed(groups),
                first=groups[0],
            )
        )
    return warnings
