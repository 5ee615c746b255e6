"""Follows whether a sensor answers the pump. A pump that is getting no answer may go no faster."""

from __future__ import annotations

import math

from bench.rig.tables import ControlSettings

_HEADROOM = 1.15
"""How much faster the pump may run than when its sensor last responded."""
_RISE = 0.04
_IN_BAND = 0.02
_HELD_WITHOUT_A_RISE = 30.0
_LEVELLED_OFF = 15.0


class Response:
    """Rises count from the lowest reading: a static head or a shut tap is no response."""

    def __init__(self, control: ControlSettings, least_rise: float, by_hand: bool) -> None:
        self.pumping = False
        """The reading is this start's own doing, and not what an earlier one left behind."""
        self.falling = False
        """The last reading was a clear new low."""
        self._low = math.inf
        self._fell_at = math.inf
        self._priming = control.priming_frequency
        self._least_rise = least_rise
        self._patience = 0.0 if by_hand else _HELD_WITHOUT_A_RISE * control.response_time
        self._value = math.inf
        self._frequency = 0.0
        self._in_band_since: float | None = None

    @property
    def ceiling(self) -> float:
        return max(self._priming, _HEADROOM * self._frequency)

    def observe(self, value: float, frequency: float, target: float | None, now: float) -> None:
        in_band = target is not None and abs(value / target - 1) <= _IN_BAND
        self._in_band_since = (self._in_band_since or now) if in_band else None
        self._value, self._frequency = min(self._value, value), min(self._frequency, frequency)
        least = max(self._least_rise, _RISE * abs(self._value), 0.01 * (target or 0.0))
        self.falling = value < self._low - least
        rose = value > self._value + least
        if self.falling and self._low != math.inf:
            self._fell_at = now
        elif now - self._fell_at > _LEVELLED_OFF and not self.pumping:
            # It may have come to rest on the pump's own pressure. One step faster will tell.
            self._frequency, self._fell_at = min(frequency, self._priming), math.inf
        if self.falling or rose:
            self._low = value
        # Behind a check valve, with no outflow, the right pressure may be there from the start.
        stayed = self._in_band_since is not None and now - self._in_band_since > self._patience
        self.pumping |= rose or stayed
        if rose or (in_band and self.pumping):
            self._value, self._frequency = value, frequency
