"""The model identity test (Tagliaferre, 2003): do the liquids in one pipe follow one law?

It compares f against Re. J against Q would also tell warm water from cold.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bench.analysis.fitting import LinearFit, fit_line
from bench.analysis.uncertainty import value_of
from protocols.head_loss.pipes import SAME_LOSS, Pipe, log_friction, log_reynolds
from protocols.head_loss.series import LossPoint, gives_a_line

Points = Sequence[LossPoint]
Line = Callable[[Points], LinearFit]
SIGNIFICANCE = 0.05
_EXACT = 1e-20
"""A sum of squares below this leaves no scatter to test against."""


@dataclass(frozen=True)
class Identity:
    """The F test of one log-log line for a pipe against one line for each of its liquids."""

    pipe: Pipe
    f: float
    freedom: tuple[int, int]
    p: float
    against_runs: bool
    """The error is the scatter between repeated runs, and not that of the points."""
    difference: float
    """The greatest f of a liquid over the least, less one, over the Re that they share."""
    f_as_measured: float | None
    """Of J against Q, each at its own temperature, as the studies give it."""

    @property
    def differ(self) -> bool:
        return self.p < SIGNIFICANCE and self.difference > SAME_LOSS


def identity_tests(pipes: Sequence[Pipe]) -> list[Identity]:
    tests = (_identity(pipe) for pipe in pipes if len(pipe.liquids) > 1)
    return [test for test in tests if test]


def _identity(pipe: Pipe) -> Identity | None:
    from scipy.special import fdtrc

    liquids = pipe.liquids
    of_runs = _against_runs(liquids)
    if not (found := of_runs or _against_points(liquids, _friction_line)):
        return None
    f, freedom = found
    as_measured = _against_points(liquids, _loss_line)
    return Identity(
        pipe,
        f,
        freedom,
        float(fdtrc(*freedom, f)),
        of_runs is not None,
        _difference(liquids),
        as_measured[0] if as_measured else None,
    )


def _friction_line(points: Points) -> LinearFit:
    return fit_line([*map(log_reynolds, points)], [*map(log_friction, points)])


def _loss_line(points: Points) -> LinearFit:
    flows = [math.log(point.case.flow) for point in points]
    return fit_line(flows, [math.log(value_of(point.gradient)) for point in points])


def _squares(groups: Sequence[Points], line: Line) -> float:
    return sum(residual**2 for points in groups for residual in line(points).residuals)


def _ratio(
    liquids: Sequence[Points], line: Line, error: float, freedom: tuple[int, int]
) -> tuple[float, tuple[int, int]] | None:
    if error < _EXACT:
        return None
    together = [point for points in liquids for point in points]
    gained = max(_squares([together], line) - _squares(liquids, line), 0.0)
    return gained / freedom[0] / (error / freedom[1]), freedom


def _against_points(liquids: Sequence[Points], line: Line) -> tuple[float, tuple[int, int]] | None:
    freedom = 2 * (len(liquids) - 1), sum(len(points) - 2 for points in liquids)
    return _ratio(liquids, line, _squares(liquids, line), freedom)


def _against_runs(liquids: Sequence[Points]) -> tuple[float, tuple[int, int]] | None:
    """None unless some liquid has a line from each of several files."""
    runs = [run for points in liquids for run in _runs(points)]
    if len(runs) == len(liquids):
        return None
    error = _squares(liquids, _friction_line) - _squares(runs, _friction_line)
    # A run's error mostly shifts its whole line, so a line counts as one value and not as two.
    return _ratio(liquids, _friction_line, error, (len(liquids) - 1, len(runs) - len(liquids)))


def _runs(points: Points) -> Sequence[Points]:
    by_file = defaultdict(list)
    for point in points:
        by_file[point.source].append(point)
    runs = list(by_file.values())
    return runs if all(gives_a_line([p.case.flow for p in run]) for run in runs) else [points]


def _difference(liquids: Sequence[Points]) -> float:
    """Lines are furthest apart at an end. Those that share no Re are compared between them."""
    low = max(min(map(log_reynolds, points)) for points in liquids)
    high = min(max(map(log_reynolds, points)) for points in liquids)
    lines = [*map(_friction_line, liquids)]
    ends = (low, high) if low < high else ((low + high) / 2,)
    levels = ([line.intercept + line.slope * end for line in lines] for end in ends)
    return math.expm1(max(max(at_end) - min(at_end) for at_end in levels))
