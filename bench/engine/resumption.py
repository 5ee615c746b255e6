"""Continues a run that was interrupted, stopped or tripped, from its last finished step."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

from bench.engine.plan import stored_plan
from bench.engine.runner import Runner
from bench.errors import BenchError, InputError
from bench.i18n import Message, _
from bench.rig.config import RigConfig, parse_rig
from bench.rig.rig import Rig, Trace
from bench.store.reader import Run
from bench.store.records import PRESSURISED, SETPOINT, EventKind, Sample, State
from bench.store.writer import RunWriter
from bench.tomlfile import TomlFile
from drivers.clock import RealClock
from drivers.readings import Status

_AGEING_STEP = 60.0


class Resumption(Runner):
    """`ports_from` is a rig file whose ports replace the stored ones, if a cable has moved."""

    def __init__(
        self,
        path: Path,
        *,
        ports_from: RigConfig | None = None,
        speed: float | None = None,
        trace: Trace | None = None,
    ) -> None:
        with Run(path) as run:
            header, self._was = run.header, run.state()
            if self._was is State.FINISHED:
                raise InputError(
                    _("{file} has finished, so there is nothing to resume.", file=path)
                )
            if self._was is State.RUNNING:
                raise BenchError(_("{file} is in use by a run in progress.", file=path))
            config = _with_ports(parse_rig(TomlFile(header.rig_name, header.rig_text)), ports_from)
            speed = speed or header.speed or math.inf
            plan = stored_plan(header)
            super().__init__(plan, config, path, seed=header.seed or 0, speed=speed, trace=trace)
            self._checkpoints = run.checkpoints()
            self._ended = run.end_time()
            self._held = run.pressurised_time()
            changes = list(run.samples(PRESSURISED))
            self._lost_at = changes[-1].time if changes and not changes[-1].value else self._ended
            self._setpoint = next((s.value for s in [*run.samples(SETPOINT)][::-1] if s.value), 0.0)
            self._history = run.transitions()
        away = 0.0
        if self._history and not config.in_memory:
            last = self._history[-1]
            away = (RealClock().wall() - last.wall).total_seconds() - (self._ended - last.time)
        self.start_time = self._ended + max(away, 1.0)

    def _read_logo(self) -> str:
        return ""

    def _build_rig(self) -> Rig:
        rig = super()._build_rig()
        rig.supervisor.carry_over(self._held, self._lost_at)
        if rig.simulation:
            plant, unrecorded = rig.simulation.plant, self._held
            for last in list(self._checkpoints.values())[-1:]:
                plant.load.restore(last["plant"])
                unrecorded -= last["held_s"]
            # The specimens went on ageing between the checkpoint and the end.
            for _step in range(round(unrecorded / _AGEING_STEP)):
                plant.load.advance(_AGEING_STEP, self._setpoint, plant.temperature)
        return rig

    def _open_record(self, rig: Rig) -> RunWriter:
        writer = RunWriter(self.path)
        with Run(self.path) as run:
            if run.transitions() != self._history:
                writer.close()
                raise BenchError(_("{file} is in use by a run in progress.", file=self.path))
        for role in rig.channels:
            writer.add_sample(Sample(self._ended, role, None, None, Status.MISSING))
        for role in (SETPOINT, PRESSURISED):
            writer.add_sample(Sample(self._ended, role, 0.0, None, Status.OK))
        reason = self._history[-1].reason if self._history else None
        message = Message(
            "Resumed after a gap of {minutes:.1f} min; the unfinished step was repeated. {reason}",
            minutes=(rig.clock.now() - self._ended) / 60,
            reason=reason or Message("The program or the computer had stopped without warning."),
        )
        writer.add_event(rig.clock.now(), rig.clock.wall(), EventKind.GAP, message)
        return writer


def _with_ports(stored: RigConfig, other: RigConfig | None) -> RigConfig:
    if other is None:
        return stored
    same_kind = (other.in_memory, other.simulated) == (stored.in_memory, stored.simulated)
    if not same_kind or not stored.lines.keys() <= other.lines.keys():
        raise InputError(
            _(
                "{file} is not the rig of this run, which has the lines {lines}.",
                file=other.file.name,
                lines=", ".join(stored.lines),
            )
        )
    return replace(stored, lines={name: other.lines[name] for name in stored.lines})
