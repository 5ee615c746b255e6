"""What the scales share."""

from __future__ import annotations

from typing import Any

from drivers.readings import InstrumentError, Status
from drivers.roles import Scale
from drivers.text import Message

TARE_PATIENCE = 5.0
NOT_TARED = Message("the scale did not tare; wait until it is stable and within its range")
_NEAR_ZERO = 1e-4


def tare_unacknowledged(scale: Scale[Any], command: bytes) -> None:
    """Tare a scale that does not answer the command, and see that it then shows zero."""

    def shows_zero() -> bool:
        reading = scale.read()
        return reading.status is Status.OK and abs(reading.value or 0.0) <= _NEAR_ZERO

    scale.line.send(command)
    if not scale.line.clock.wait_until(shows_zero, TARE_PATIENCE, poll=0.2):
        raise InstrumentError(Status.UNCONFIRMED, NOT_TARED)
