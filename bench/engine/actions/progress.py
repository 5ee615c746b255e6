"""How far a run has come and how long it still needs, from what its protocol declared."""

from __future__ import annotations

from dataclasses import dataclass

from bench.engine.actions.needs import Needs
from bench.engine.collection.sampling import USUAL_FLOW, expected_time
from bench.rig.config import RigConfig

_SETTLING = 35.0


@dataclass
class Done:
    """Work so far. It is part of every checkpoint."""

    holds: int = 0
    waiting: float = 0.0
    specimens: int = 0
    """Collected, counting every repetition."""
    collecting: float = 0.0


class Progress:
    """The work done against the work declared. Times are in seconds."""

    def __init__(self, needs: Needs, rig: RigConfig) -> None:
        self.done = Done()
        self._needs = needs
        self._specimens, self._each = 0, 0.0
        if sampling := needs.sampling:
            self._specimens = needs.collections * sampling.specimens
            one_round = expected_time(rig, sampling, needs.typical_flow or USUAL_FLOW)
            self._each = one_round / sampling.specimens
        self.expected = self.time_left

    @property
    def time_left(self) -> float:
        needs, done = self._needs, self.done
        # The estimate for a specimen counts as five of them, until measured times outweigh it.
        each = (5 * self._each + done.collecting) / (5 + done.specimens)
        shared = needs.collections_in_waiting / max(needs.collections, 1) * self._specimens * each
        return (
            max(needs.holds - done.holds, 0) * _SETTLING
            + max(needs.waiting - shared - done.waiting, 0.0)
            + max(self._specimens - done.specimens, 0) * each
        )

    @property
    def fraction(self) -> float:
        spent = self.done.holds * _SETTLING + self.done.waiting + self.done.collecting
        return spent / (spent + self.time_left) if spent else 0.0
