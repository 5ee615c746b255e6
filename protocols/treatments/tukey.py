"""Tukey's comparison of means that rest on equal numbers of observations."""

from __future__ import annotations

import math
import string
from collections.abc import Sequence
from functools import lru_cache

import numpy as np


def range_probability(q: float, means: int, freedom: float) -> float:
    """The distribution function of the studentised range.

    Both of its integrands are smooth and die away, so evenly spaced sums converge very fast.
    """
    from scipy.special import chdtri, ndtr

    ends = [math.log(chdtri(freedom, tail) / freedom) / 2 for tail in (1 - 1e-10, 1e-10)]
    log_s, z = np.linspace(ends[0], ends[1], 300), np.linspace(-8, 8, 161)
    density = np.exp(freedom * (log_s - np.expm1(2 * log_s) / 2))
    within = ndtr(z + q * np.exp(log_s)[:, None]) - ndtr(z)
    normal = np.exp(-(z**2) / 2)
    return float(means * (density @ within ** (means - 1) @ normal) / density.sum() / normal.sum())


@lru_cache(maxsize=64)
def critical_range(means: int, freedom: float, significance: float) -> float:
    """The q of Tukey's tables.

    >>> round(critical_range(3, 9, 0.05), 2)
    3.95
    """
    low, high = 0.0, 8.0
    while range_probability(high, means, freedom) < 1 - significance:
        low, high = high, 2 * high
    for _halving in range(26):
        middle = (low + high) / 2
        if range_probability(middle, means, freedom) < 1 - significance:
            low = middle
        else:
            high = middle
    return (low + high) / 2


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
