"""Chooses among a table's columns where several could give the same thing."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from bench.errors import InputError
from bench.i18n import _
from bench.tables.grid import letter, text_of
from bench.tables.headers import Vocabulary, fold, units_in
from bench.tables.layout import Layout, Slot

_COLLECTED = ("mass", "tare", "volume", "duration")
_INITIAL = re.compile(r"(?:(?:vazao|caudal|q) )?(?:inicial|inicio)|initial(?: flow)?|start|qi")


def resolve_duplicate_columns(layout: Layout, vocabulary: Vocabulary) -> Layout:
    """Keeps one slot for each thing that the analysis needs."""
    slots = [*layout.slots, *_first_reading(layout)]
    wide = {slot.column for slot in slots if slot.levels}
    # Beside its repetitions, a plain column of the same thing is their mean. But one column that
    # only looks wide, such as "Q1", does not displace a plain one.
    for column in wide:
        plain = [s for s in slots if s.column == column and not s.levels]
        spread = [s for s in slots if s.column == column and s.levels]
        for slot in plain if len(spread) > 1 else spread if plain else []:
            slots.remove(slot)
    across = {level.column for slot in slots for level in slot.levels}
    slots = [slot for slot in slots if slot.levels or slot.column not in across]
    # Likewise, a flow beside repeated volumes is their mean; else the flow is what counts.
    flows = [slot for slot in slots if slot.column.name == "flow"]
    collected = [slot for slot in slots if slot.column.name in _COLLECTED]
    if flows and not (all(s.doubt == 2 for s in flows) and any(s.levels for s in collected)):
        slots = [slot for slot in slots if slot not in collected]
    elif collected:
        slots = [slot for slot in slots if slot not in flows]
    slots = _without_rivals(slots, layout.header.number)
    specimen = vocabulary.columns.get("specimen")
    unclaimed = all(slot.index for slot in slots)
    is_wide = any(slot.levels for slot in slots)
    if specimen and is_wide and unclaimed and "specimen" not in replace(layout, slots=slots).names:
        slots.insert(0, Slot(0, text_of(layout.header.at(0)), specimen, doubt=2))
    return replace(layout, slots=slots)


def _first_reading(layout: Layout) -> list[Slot]:
    """Beside columns such as "100 h" and "200 h", one headed "initial" is that of time zero."""
    timed = [s for s in layout.slots if [level.column.name for level in s.levels] == ["time"]]
    if not timed or any(re.fullmatch("[0.,]+", text_of(s.levels[0].written)) for s in timed):
        return []
    later, zero = timed[0], timed[0].levels[0]._replace(written="0")
    return [
        Slot(
            index,
            text,
            later.column,
            min(units_in(text, later.column), default=later.unit),
            (zero,),
        )
        for index, text in enumerate(map(text_of, layout.header.cells))
        if _INITIAL.fullmatch(fold(text.split("(")[0]))
    ]


def _without_rivals(slots: Sequence[Slot], row: int) -> list[Slot]:
    rivals: dict[object, list[Slot]] = defaultdict(list)
    for slot in slots:
        rivals[slot.column, slot.levels].append(slot)
    kept = []
    for same in rivals.values():
        best, *others = sorted(same, key=lambda slot: slot.doubt)
        if others and others[0].doubt == best.doubt:
            raise InputError(
                _(
                    'row {row}: columns {first} ("{text}") and {second} ("{other}") both give'
                    ' "{name}". Rename one, or choose with --column {name}={first}.',
                    row=row,
                    first=letter(best.index),
                    text=best.text,
                    second=letter(others[0].index),
                    other=others[0].text,
                    name=best.column.name,
                )
            )
        kept.append(best)
    return sorted(kept, key=lambda slot: slot.index)
