"""Measures how the controlled value follows the pump, from the readings on the way up.

The value is taken as `offset + gain × effort`, seen through two lags in a row: the bench's own,
and a shorter one that stands for dead time and the transmitter's damping. The effort is the speed
raised to the power of the affinity law. Every pair of lags on a grid is fitted by least squares,
and all the pairs that the readings allow are kept, so that the loop can act on the worst of them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_PAIRS = [
    (lag, delay)
    for lag in np.geomspace(0.2, 60, 20)
    for delay in (0.05, 0.4, 0.8, 1.4, 2.2, 3.3, 5.0, 8.0)
    if delay <= 1.1 * lag
]
_LAGS, _DELAYS = np.array(_PAIRS).T
_ALLOWED = 0.02
"""A fit is kept while it is this likely beside the best one."""
_HORIZON = 12.0
"""Seconds. What a slow bench will do later than this can be undone in time by slowing down."""
_SOON = 4.0
_MOST_READINGS = 60
"""No bench is quite this model, so further readings count as no more than this many."""


class Learned(NamedTuple):
    """The fitted response: the gain against the effort, and the lag and the delay in seconds."""

    gain: float
    """The most likely, as are the lags."""
    greatest_gain: float
    lag: float
    delay: float
    sure: bool
    """The gain and the lags are known well enough for the loop to be tuned by them."""
    soon: float
    """Where the value will be in a few seconds, at the present effort."""
    settles_at: float
    room: float
    """The change of effort that takes the worst of the fits to the target within the horizon."""


class Learner:
    """Fits lags and delays to the readings as they arrive."""

    def __init__(self, effort: float, value: float) -> None:
        """The bench is steady at this effort and value, as far as anyone knows."""
        self.count = 0
        self._start = effort, value
        self._stirred = 0.0
        self._first = np.zeros(len(_PAIRS))
        self._terms = np.tile([1.0, 0.0, 1.0], (len(_PAIRS), 1))
        """For each pair: one, the lagged change of effort, and what is left of an unknown start."""
        self._products = np.zeros((len(_PAIRS), 3, 3))
        self._moments = np.zeros((len(_PAIRS), 3))
        self._squares = 0.0

    def follow(self, effort: float, seconds: float) -> None:
        terms, kept, change = self._terms, np.exp(-seconds / _LAGS), effort - self._start[0]
        self._first = change + (self._first - change) * kept
        terms[:, 1] += (terms[:, 1] - self._first) * np.expm1(-seconds / _DELAYS)
        terms[:, 2] *= kept

    def begin(self, effort: float) -> None:
        """Forget the readings. Until the water moves, they say nothing of gain or lag."""
        self.count, self._squares, self._stirred = 0, 0.0, effort
        self._products[:], self._moments[:], self._terms[:, 2] = 0.0, 0.0, 1.0

    def add(self, value: float) -> None:
        terms, change = self._terms, value - self._start[1]
        self.count += 1
        self._products += terms[:, :, None] * terms[:, None, :]
        self._moments += terms * change
        self._squares += change * change

    def fit(
        self, effort: float, target: float, noise: float, weakest: float, strongest: float
    ) -> Learned:
        """The gain is at least `weakest`, and at most `strongest` until the readings say more."""
        plain = noise / 2 + 0.005 * target
        # Behind a check valve, or with pressure left from before, the start tells nothing.
        unknown = strongest * self._stirred / 2 + abs(self._start[1]) + plain
        spreads = np.array([[plain, strongest / 3, plain], [unknown, strongest / 3, unknown]])
        fitted, covariance, odds = self._solve(noise, strongest / 3, spreads)
        kind, pair = np.nonzero(odds >= _ALLOWED * odds.max())
        fitted, covariance, odds = fitted[kind, pair], covariance[kind, pair], odds[kind, pair]
        odds /= odds.sum()
        lags, delays = _LAGS[pair], _DELAYS[pair]
        end = np.array([1.0, effort - self._start[0], 0.0])
        pending = self._terms[pair] - end
        soon = end + pending * np.exp(-_SOON / (lags + delays))[:, None]
        left = np.exp(-_HORIZON / (lags + delays))
        later = end + pending * left[:, None]
        highest = self._start[1] + np.einsum("mi,mi->m", fitted, later)
        highest += 2 * np.sqrt(np.abs(np.einsum("mi,mij,mj->m", later, covariance, later)))
        gains, gain_errors = fitted[:, 1], np.sqrt(np.abs(covariance[:, 1, 1]))
        greatest = np.maximum(gains + 2 * gain_errors, weakest)
        slowness = 2 + lags + delays
        return Learned(
            gain=max(float(odds @ gains), weakest),
            greatest_gain=float(greatest.max()),
            lag=float(np.exp(odds @ np.log(lags))),
            delay=float(odds @ delays),
            sure=bool(
                greatest.max() < 1.5 * (gains - 2 * gain_errors).min()
                and slowness.max() < 1.8 * slowness.min()
            ),
            soon=self._start[1] + float(odds @ np.einsum("mi,mi->m", fitted, soon)),
            settles_at=self._start[1] + float(odds @ fitted @ end),
            room=float(((target - highest) / (greatest * (1 - left))).min()),
        )

    def _solve(
        self, noise: float, gain: float, spreads: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Coefficients, their covariance and the odds, for each row of prior `spreads` and pair."""
        expected, firmness = np.array([0.0, gain, 0.0]), spreads[:, None, :] ** -2
        variance = noise**2
        for _pass in range(2):
            weight = min(0.5, _MOST_READINGS / self.count) / variance
            covariance = np.linalg.inv(weight * self._products + firmness[..., None] * np.eye(3))
            pulls = weight * self._moments + expected * firmness
            fitted = np.einsum("kmij,kmj->kmi", covariance, pulls)
            squares = self._squares - 2 * np.einsum("kmi,mi->km", fitted, self._moments)
            squares += np.einsum("kmi,mij,kmj->km", fitted, self._products, fitted)
            # What the best fit cannot explain counts as noise too.
            variance = max(variance, float(squares.min()) / max(self.count - 3, 1))
        misfit = weight * squares + ((fitted - expected) ** 2 * firmness).sum(axis=2)
        misfit -= np.linalg.slogdet(covariance)[1] + np.log(firmness).sum(axis=2)
        return fitted, covariance, np.exp((misfit.min() - misfit) / 2)
