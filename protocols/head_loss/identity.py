"""The model identity test (Tagliaferre, 2003): do the liquids in one pipe follow one law?"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from bench.analysis.fitting import fit_line
from protocols.head_loss.series import PipeSeries


@dataclass(frozen=True)
class Identity:
    """The F test of one log-log line for a pipe against one line for each of its liquids."""

    liquids: Sequence[PipeSeries]
    f: float
    freedom: tuple[int, int]
    p: float


def identity_tests(series: Sequence[PipeSeries]) -> list[Identity]:
    by_pipe: dict[object, list[PipeSeries]] = defaultdict(list)
    for each in series:
        if each.law:
            by_pipe[each.pipe].append(each)
    tests = (_identity(liquids) for liquids in by_pipe.values() if len(liquids) > 1)
    return [test for test in tests if test]


def _identity(liquids: Sequence[PipeSeries]) -> Identity | None:
    from scipy.special import fdtrc

    def squares(group: Sequence[PipeSeries]) -> float:
        x = [math.log(flow) for each in group for flow in each.flows]
        y = [math.log(gradient) for each in group for gradient in each.gradients]
        return sum(residual**2 for residual in fit_line(x, y).residuals)

    apart = sum(squares([each]) for each in liquids)
    if apart < 1e-20:  # exact lines leave no scatter to test against
        return None
    freedom = 2 * (len(liquids) - 1), sum(len(each.points) - 2 for each in liquids)
    f = max(squares(liquids) - apart, 0.0) / freedom[0] / (apart / freedom[1])
    return Identity(liquids, f, freedom, float(fdtrc(*freedom, f)))
