"""Tukey's comparison of means that rest on equal numbers of observations."""

from __future__ import annotations

import string
from collections.abc import Sequence
from functools import lru_cache


@lru_cache(maxsize=64)
def critical_range(means: int, freedom: float, significance: float) -> float:
    """The q of Tukey's tables.

    >>> round(critical_range(3, 9, 0.05), 2)
    3.95
    """
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(1 - significance, means, freedom))


def letters(means: Sequence[float], least_difference: float) -> list[str]:
    """Means that share a letter do not differ. The greatest has "a".

    >>> letters([1.0, 3.0, 2.0, 9.0], 1.5)
    ['c', 'b', 'bc', 'a']
    """
    order = sorted(range(len(means)), key=lambda index: -means[index])
    marks, groups, reached = [""] * len(means), 0, 0
    for start, top in enumerate(order):
        alike = [index for index in order[start:] if means[top] - means[index] <= least_difference]
        if start + len(alike) > reached:
            lap, letter = divmod(groups, len(string.ascii_lowercase))
            for index in alike:
                marks[index] += string.ascii_lowercase[letter] + "′" * lap
            groups, reached = groups + 1, start + len(alike)
    return marks
