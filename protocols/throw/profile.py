"""Where a profile of application rates ends, and how well that place is known."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from bench.analysis.uncertainty import ErrorModel, Uncertain
from bench.i18n import _

Profile = Mapping[float, float]
"""The application rate at each distance."""


class End(NamedTuple):
    """A throw, between two collectors."""

    place: float
    near: float
    far: float
    fall: float
    """Of the rate, from the near collector to the far one."""

    @property
    def doubt(self) -> float:
        """The root mean square error, if the true place is anywhere between the collectors.

        A dry far collector draws the interpolation towards itself, wherever the water ended.
        """
        middle = (self.near + self.far) / 2
        return math.hypot((self.far - self.near) / math.sqrt(12), self.place - middle)


def end_of(profile: Profile, threshold: float) -> End | None:
    """The farthest place where the rate falls to `threshold`.

    None if no collector is above the threshold, or the last one still is.

    >>> end_of({1.0: 3.0, 2.0: 0.0, 3.0: 2.0, 4.0: 0.0}, 0.5).place
    3.75
    """
    distances = sorted(profile)
    wet = [index for index, distance in enumerate(distances) if profile[distance] > threshold]
    if not wet or wet[-1] == len(distances) - 1:
        return None
    near, far = distances[wet[-1] : wet[-1] + 2]
    fall = profile[near] - profile[far]
    return End(near + (far - near) * (profile[near] - threshold) / fall, near, far, fall)


def ends_at_unread(profile: Profile, unread: Sequence[float], threshold: float) -> bool:
    wet = max((at for at, rate in profile.items() if rate > threshold), default=math.inf)
    dry = min((at for at in profile if at > wet), default=math.inf)
    return any(wet < at < dry for at in unread)


def mean_throw(ends: Sequence[End], rate_error: Uncertain, errors: ErrorModel) -> Uncertain:
    """`rate_error` is common to all the rates."""
    places = [end.place for end in ends]
    return (
        fmean(places)
        + errors.error(_("Place between two collectors"), fmean(end.doubt for end in ends))
        + errors.scatter(_("Scatter of rows and repetitions"), places)
        + rate_error * fmean((end.far - end.near) / end.fall for end in ends)
    )
