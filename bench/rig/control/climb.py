"""Takes a pressure or a flow up to near its target, measuring the bench on the way.

From a start it searches: it speeds up slowly until the reading stirs. Then it goes up by steps,
each no larger than the worst bench that fits the readings allows.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from bench.rig.control.learning import Learned, Learner
from bench.rig.control.noise import Signal

SEARCH_TIME = 24.0
"""The search reaches the priming frequency within this time."""
NEAR = 0.88
"""From this share of the target, the loop takes over."""
_BLIND_TIME = 4.0
"""How long a damped transmitter may take to show that the water is moving."""
_STEP = 0.7
"""A step covers this share of what is left."""
_PAUSE, _LONGEST_PAUSE = 2.5, 15.0
_LONGEST_CLIMB = 120.0
"""Ripple on a slow bench can keep the fit unsure for ever."""


@dataclass(frozen=True)
class Law:
    """How one quantity goes with the pump's speed."""

    power: float
    least_change: float
    """Less than this is not worth calling a change, however quiet the sensor."""
    overshoot: float
    """What the search may risk."""
    strongest: float | None
    """The most that a pump is expected to give at 60 Hz. None for ten times the target."""
    blind_step: float
    """The largest step of effort while the gain is not known."""
    faint: float = 0.0
    """A stir under this share of the target may be only the slow wander of the sensor's zero."""


class Climb:
    """Goes up by steps, and waits at each. On a steady ramp, a slow bench looks like a weak one."""

    def __init__(self, law: Law, signal: Signal, learner: Learner, before: Learned | None) -> None:
        self.found: Learned | None = None
        """Set once the target is near enough for the loop."""
        self.foot: tuple[float, float] | None = None
        """The value from which the search rose, and an effort that had not yet moved it."""
        self._law = law
        self._signal = signal
        self._learner = learner
        self._before = before
        self._wanted: float | None = None
        self._fitted_at = signal.time
        self._searched: list[tuple[float, float]] = []
        """When each effort of the search was applied."""
        self._backing_off = False
        self._greatest_effort = 0.0
        self._base = self._highest = signal.level
        self._stirred_at = signal.time if before else None

    def update(
        self, target: float, effort: float, seconds: float, paused: float, ceiling: float
    ) -> float:
        """The effort to go to. The speed has been unchanged for `paused` seconds."""
        signal, learner, wanted = self._signal, self._learner, self._wanted
        if wanted is None:
            gain = self._before.greatest_gain if self._before else math.inf
            wanted = effort + _STEP * (target - signal.level) / gain
        learner.follow(effort, seconds)
        if self._stirred_at is None:
            wanted = min(self._search(target, effort, wanted, seconds, ceiling), ceiling)
        else:
            learner.add(signal.reading)
            self._highest = max(self._highest, signal.level)
            self._greatest_effort = max(self._greatest_effort, effort)
            if learner.count >= 4 and signal.time - self._fitted_at > 0.5 + learner.count / 200:
                self._fitted_at = signal.time
                if not self._lost_the_way(target, signal.time - self._stirred_at):
                    wanted = self._step(target, effort, wanted, paused)
        self._wanted = wanted
        return wanted

    def _lost_the_way(self, target: float, since_stir: float) -> bool:
        """It was only noise that stirred, or the reading fell back while still far off."""
        level = self._signal.level
        faded = not self._before and since_stir > 3 and level < self._base + self._stir() / 3
        if not (faded or (self._falling(target) and self._highest < 0.7 * target)):
            return False
        self._stirred_at, self._searched, self._base = None, [], level
        return True

    def _falling(self, target: float) -> bool:
        return self._signal.level < self._highest - self._stir() - 0.02 * target

    def _strongest(self, target: float) -> float:
        if self._before:
            return 1.5 * self._before.greatest_gain
        return self._law.strongest or 10 * target

    def _stir(self) -> float:
        signal = self._signal
        least = max(self._law.least_change / 2, 1.5 * min(signal.step, self._law.least_change))
        return max(0.6 * signal.clear_change(0.0) + 2 * signal.noise, least)

    def _search(
        self, target: float, effort: float, wanted: float, seconds: float, ceiling: float
    ) -> float:
        signal, searched = self._signal, self._searched
        if not signal.known:
            self._base = signal.level
            return wanted
        searched.append((signal.time, effort))
        if signal.level < self._base - self._stir() / 2:
            self._base = signal.level
        if signal.latest() > self._base + max(self._stir(), self._law.faint * target):
            self._stirred_at, self._highest = signal.time, signal.level
            idle = next(e for time, e in searched if time > signal.time - _BLIND_TIME)
            self.foot = self._base, idle
            self._learner.begin(effort)
            return effort
        short = target - signal.level
        # From above it goes well below, where it can, so that there is a rise to learn from.
        self._backing_off = short < 0 or (self._backing_off and wanted > 0 and short < 0.2 * target)
        rate = (abs(short) + self._law.overshoot) / self._strongest(target) / _BLIND_TIME
        rate = max(rate, ceiling / (SEARCH_TIME - 4))
        # Most benches answer at once, so the first seconds are the slowest.
        rate *= min(0.25 + (signal.time - searched[0][0]) / 8, 1.0)
        return max(wanted + (-rate if self._backing_off else rate) * seconds, 0.0)

    def _step(self, target: float, effort: float, wanted: float, paused: float) -> float:
        signal, level = self._signal, self._signal.level
        # By the affinity law; a lift or a lag only makes the true gain greater.
        weakest = max(level - self._base, 0.02 * target) / max(self._greatest_effort, 1e-3)
        noise = max(signal.noise, min(signal.step, 0.01 * target) / 3, 0.002 * target)
        strongest = max(self._strongest(target), 2 * weakest)
        found = self._learner.fit(effort, target, noise, weakest, strongest)
        short = target - found.settles_at
        least = self.foot[1] if self.foot else 0.0
        waited = paused > min(max(_PAUSE, found.lag + found.delay), _LONGEST_PAUSE)
        if self._falling(target):
            # Slowing down may have let a check valve shut, and then no fit is to be trusted.
            if level < target or paused > _LONGEST_PAUSE:
                self.found = found if found.sure else self._wary(strongest)
            return max(wanted, (least + self._greatest_effort) / 2 if level < target else least)
        if short < -0.02 * target and found.soon > target and not waited:
            return min(wanted, max(effort + short / found.greatest_gain, least))
        if not waited:
            return min(wanted, effort + max(short, 0.0) / found.gain)
        long_enough = signal.time - (self._stirred_at or 0.0) > _LONGEST_CLIMB
        if abs(level / target - 1) < (1 - NEAR if found.sure or long_enough else 0.04):
            self.found = found
            return wanted
        if short > 0:
            step = _STEP * max(min(found.room, short / found.gain), 0.0)
            return effort + (step if found.sure else min(step, self._law.blind_step))
        return effort + _STEP * short / found.greatest_gain

    def _wary(self, strongest: float) -> Learned:
        """A tuning that is slow on most benches, and steady on all."""
        level = self._signal.level
        return Learned(strongest / 2, strongest, 3.0, 2.0, False, level, level, 0.0)
