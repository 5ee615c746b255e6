"""How much flows differ: the coefficient of variation and the coefficients of uniformity.

All take flows in any one unit, with a mean above zero, and give fractions. The definitions are
those in Marinho (1999).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from bench.analysis.fitting import Interval, student_t
from bench.analysis.uncertainty import Uncertain, average, value_of
from bench.i18n import N_

ASAE_CLASSES = {
    N_("excellent"): 0.05,
    N_("average"): 0.07,
    N_("marginal"): 0.11,
    N_("poor"): 0.15,
    N_("unacceptable"): math.inf,
}


def variation_coefficient(flows: Sequence[Uncertain]) -> Uncertain:
    """The sample standard deviation (n − 1) over the mean.

    >>> round(variation_coefficient([1.9, 2.0, 2.1]), 3)
    0.05
    """
    if len({value_of(flow) for flow in flows}) == 1:
        return 0.0
    mean = average(flows)
    # In this form each term carries one flow's errors, which keeps large samples quick.
    centre = value_of(mean)
    squares = sum((flow - centre) ** 2 for flow in flows)
    return (squares / (len(flows) - 1)) ** 0.5 / mean


def lot_cv_interval(cv: float, n: int) -> Interval:
    """The 95 % interval of a normal lot's CV, from the χ² distribution of the variance.

    It neglects the error of the mean, which is fair for a CV up to about 0.15.

    >>> [round(end, 2) for end in lot_cv_interval(1, 25)]
    [0.78, 1.39]
    """
    from scipy.special import chdtri

    low, high = (cv * math.sqrt((n - 1) / chdtri(n - 1, tail)) for tail in (0.025, 0.975))
    return low, high


def lot_mean_interval(flows: Sequence[float]) -> Interval:
    """The 95 % interval of the lot's mean, by Student's t."""
    half = student_t(len(flows) - 1) * stdev(flows) / math.sqrt(len(flows))
    return fmean(flows) - half, fmean(flows) + half


def asae_class(cv: float) -> str:
    """A boundary belongs to the better class.

    >>> asae_class(0.05), asae_class(0.0501)
    ('excellent', 'average')
    """
    return next(name for name, top in ASAE_CLASSES.items() if cv <= top + 1e-12)


def christiansen_uniformity(flows: Sequence[float]) -> float:
    """CUC: one less the mean absolute deviation over the mean.

    >>> christiansen_uniformity([3, 5])
    0.75
    """
    mean = fmean(flows)
    return 1 - fmean(abs(flow - mean) for flow in flows) / mean


def low_quarter_uniformity(flows: Sequence[float]) -> float:
    """The mean of the lowest quarter over the mean. A flow astride the quarter counts in part.

    >>> low_quarter_uniformity([1, 2, 2, 3])
    0.5
    """
    quarter = len(flows) / 4
    lowest = sum(flow * min(1, max(0, quarter - i)) for i, flow in enumerate(sorted(flows)))
    return lowest / quarter / fmean(flows)


def hart_uniformity(cv: float) -> tuple[float, float]:
    """What CUC and the low quarter would be if flows were normal (Hart)."""
    return 1 - 0.798 * cv, 1 - 1.27 * cv


def flow_variation(flows: Sequence[float]) -> float:
    """
    >>> flow_variation([3, 4])
    0.25
    """
    return (max(flows) - min(flows)) / max(flows)
