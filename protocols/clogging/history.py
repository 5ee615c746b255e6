"""Each specimen's flow through a clogging test, against its own first reading."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import fmean
from typing import Literal, NamedTuple

from pydantic import Field

from bench.analysis.columns import SOURCE
from bench.analysis.evidence import Row
from bench.errors import InputError
from bench.i18n import N_, _, number
from bench.models import Model
from bench.units import DIAMETER, DURATION, Fraction

CLEANED = N_("cleaned")
"""The `action` of a row that records a cleaning, made after the reading at its `time`."""
_LATE = DURATION.to_si(0.5, "h")

Condition = Literal["normal", "clogged", "risen"]


class Thresholds(Model):
    """The fall and the rise, as fractions of the first flow, at which a specimen is flagged."""

    threshold: Fraction = Field(
        default=0.15,
        gt=0,
        le=1,
        title=N_("Clogging threshold"),
        description=N_("A specimen is clogged when its flow is this much below its first reading."),
    )
    rise_threshold: Fraction = Field(
        default=0.15,
        gt=0,
        title=N_("Rise threshold"),
        description=N_("A flow this much above the first reading is flagged too."),
    )

    def condition(self, relative: float) -> Condition:
        """A flow exactly at a threshold has crossed it.

        >>> [Thresholds().condition(relative) for relative in (0.85, 0.851, 1.15)]
        ['clogged', 'normal', 'risen']
        """
        if relative <= 1 - self.threshold + 1e-9:
            return "clogged"
        return "risen" if relative >= 1 + self.rise_threshold - 1e-9 else "normal"


@dataclass(frozen=True)
class FlowAtTime:
    """One specimen at one reading."""

    due: float
    """The time that the plan or the table gives, in seconds under pressure."""
    time: float
    """The same, unless the reading was late."""
    rows: Sequence[Row]
    flow: float
    relative: float
    condition: Condition
    cleaned: bool


class Change(NamedTuple):
    """The reading at which a specimen's condition changed."""

    specimen: str
    point: FlowAtTime
    kind: str
    """"clogged", "risen", "cleaned" or "recovered"."""


@dataclass(frozen=True)
class History:
    """One specimen's readings, in order of time."""

    name: str
    points: Sequence[FlowAtTime]

    @property
    def has_reference(self) -> bool:
        """With no flow at its first reading, it counts as clogged, and `relative` is void."""
        return self.points[0].flow > 0

    @property
    def nozzle(self) -> float | None:
        return self.points[0].rows[0].get("nozzle")

    @cached_property
    def at(self) -> Mapping[float, FlowAtTime]:
        return {point.due: point for point in self.points}

    @property
    def lowest(self) -> FlowAtTime:
        return min(self.points, key=lambda point: point.relative)

    def first(self, condition: Condition) -> float | None:
        return next((p.time for p in self.points if p.condition == condition), None)

    def changes(self) -> Iterator[Change]:
        """A specimen that is clogged again after a cleaning has clogged anew."""
        before: Condition = "normal"
        for point in self.points:
            if point.condition != before:
                kind = "recovered" if point.condition == "normal" else point.condition
                yield Change(self.name, point, kind)
            before = point.condition
            if point.cleaned:
                yield Change(self.name, point, CLEANED)
                before = "normal"


def histories(rows: Sequence[Row], thresholds: Thresholds) -> list[History]:
    """In the order in which the specimens were mounted, or else listed."""
    if any("time" not in row for row in rows):
        raise InputError(_("Some flows have no time. Give it for all."))
    collected: dict[str, dict[float, list[Row]]] = defaultdict(lambda: defaultdict(list))
    cleanings = set()
    by_position = sorted(rows, key=lambda row: (row.get(SOURCE, ""), row.get("position", 0)))
    for name, row in _named(by_position):
        if "flow" in row:
            collected[name][row["time"]].append(row)
        if row.get("action") == CLEANED:
            cleanings.add((name, row["time"]))
    for name, due in cleanings:
        _check_cleaning(name, collected.get(name, {}).get(due, ()))
    late, found = late_readings(rows), []
    for name, readings in collected.items():
        flows = {due: fmean(row["flow"] for row in readings[due]) for due in sorted(readings)}
        first, points = next(iter(flows.values())), []
        for due, flow in flows.items():
            relative = flow / first if first > 0 else float(flow > 0)
            time = late.get((readings[due][0].get(SOURCE), due), due)
            condition, cleaned = thresholds.condition(relative), (name, due) in cleanings
            points.append(FlowAtTime(due, time, readings[due], flow, relative, condition, cleaned))
        found.append(History(name, points))
    return found


def _check_cleaning(name: str, rows: Sequence[Row]) -> None:
    """A flow measured after a cleaning, averaged with that before it, would hide the clogging."""
    before = {row.get("repetition") for row in rows if row.get("action") != CLEANED}
    if any(row.get("action") == CLEANED and row.get("repetition") in before for row in rows):
        raise InputError(
            _(
                "At {hours:.4g} h specimen {name} has a flow marked as cleaned, and another that is"
                " not. Empty the flow measured after the cleaning, or give it a later time.",
                hours=DURATION.from_si(rows[0]["time"], "h"),
                name=name,
            )
        )


def _named(rows: Sequence[Row]) -> Iterator[tuple[str, Row]]:
    """Rows with no name are numbered in their order, afresh for each time and repetition."""
    several_files = len({row.get(SOURCE) for row in rows}) > 1
    unnamed: Counter[object] = Counter()
    sized = {(r.get(SOURCE), r.get("specimen"), r["nozzle"]) for r in rows if "nozzle" in r}
    # Each size of nozzle may have its own specimen 1.
    recurring = len({key[:2] for key in sized}) < len(sized)
    for row in rows:
        size = f"{number(DIAMETER.from_si(row['nozzle']))} mm " if "nozzle" in row else ""
        if "specimen" in row:
            name = size * recurring + str(row["specimen"])
        else:
            series = row.get(SOURCE), row["time"], row.get("repetition"), row.get("nozzle")
            unnamed[series] += 1
            name = f"{size}#{unnamed[series]}"
        yield (f"{row[SOURCE]}: {name}" if several_files else name), row


def late_readings(rows: Sequence[Row]) -> dict[tuple[str | None, float], float]:
    """When each late reading of a run really began, by its file and the time that it was due."""
    began: dict[tuple[str | None, float], list[float]] = defaultdict(list)
    for row in rows:
        if "flow" in row and "pressurised" in row:
            began[row.get(SOURCE), row["time"]].append(row["pressurised"] - row.get("duration", 0))
    dues = sorted({due for _source, due in began})
    allowed = min([_LATE, *((b - a) / 2 for a, b in pairwise(dues))])
    return {key: min(times) for key, times in began.items() if min(times) - key[1] > allowed}
