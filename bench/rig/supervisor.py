"""Keeps the pump under control, whatever the rest of the program is doing."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping

from bench.errors import BenchError
from bench.i18n import Message
from bench.rig import roles
from bench.rig.channel import Channel, OnEvent, OnSample
from bench.rig.config import RigConfig
from bench.rig.interlocks import ReadingLimits, Trip
from bench.rig.pump import Pump
from bench.rig.regulator import Regulator
from bench.rig.watch import Demand, Watch
from bench.store.records import PRESSURISED, SETPOINT, EventKind, Sample
from bench.units import FLOW, FREQUENCY, PRESSURE, Quantity
from drivers.clock import Clock
from drivers.readings import InstrumentError, Reading

TICK = 0.2
_STALL = 3.0
# The set-point counts as reached inside the first band, and as lost outside the second.
_REACHED, _LOST = 0.02, 0.10
NOT_STOPPED = Message("The drive did not confirm the stop. STOP THE PUMP BY HAND if it is running.")


class Supervisor:
    def __init__(
        self,
        config: RigConfig,
        clock: Clock,
        channels: Mapping[str, Channel],
        pump: Pump | None,
        on_sample: OnSample,
        on_event: OnEvent,
    ) -> None:
        self.trip: Trip | None = None
        """Latched until `reset`."""
        self.inhibited = False
        """Stops the pump and keeps it stopped. Any thread or signal handler may set it."""
        self.burst_expected = False
        """A burst or a leak then stops the pump without a trip."""
        self.role: str | None = None
        self.target = 0.0
        self.holding = False
        self.hand_on_valve = False
        """While the operator is turning it, the pressure may go anywhere below its limit."""
        self.stopped_at = 0.0
        self._has_run = False
        self.control = config.control
        self._config = config
        self._clock = clock
        self._channels = channels
        self._pump = pump
        self._on_sample = on_sample
        self._on_event = on_event
        self._limits = ReadingLimits(config)
        self._watch: Watch | None = None
        self._regulator: Regulator | None = None
        self._used: Reading | None = None
        self._held = 0.0
        self._held_since = 0.0
        self._ticked = math.inf
        self._pending_trip: Trip | None = None
        # Never held across input or output, so nobody waits long for it.
        self._mutex = threading.RLock()
        for channel in channels.values():
            channel.listener = self._check_reading

    @property
    def running(self) -> bool:
        return self._watch is not None

    @property
    def held_time(self) -> float:
        """Seconds spent at a set-point."""
        with self._mutex:
            return self._held + (self._seen_until() - self._held_since if self.holding else 0.0)

    def _seen_until(self) -> float:
        """Now, unless the computer has just been asleep."""
        now = self._clock.now()
        return max(self._ticked, self._held_since) if now - self._ticked > _STALL else now

    @property
    def pumping(self) -> bool:
        """The pressure has risen since this start, so it is not left over from an earlier one."""
        return self._watch is not None and self._watch.responses[roles.INLET_PRESSURE].pumping

    def carry_over(self, held_time: float, stopped_at: float) -> None:
        """Go on counting from where an earlier part of the run ended."""
        self._held, self.stopped_at = held_time, stopped_at

    def respect_drive_range(self, least: float, greatest: float) -> None:
        """Ask the drive only for frequencies that its own parameters allow."""
        control = self._config.control
        least = max(least, control.least_frequency)
        narrowed = {
            "least_frequency": least,
            "greatest_frequency": max(min(greatest, control.greatest_frequency), least),
            "priming_frequency": max(control.priming_frequency, least),
        }
        self.control = control.model_copy(update=narrowed)

    def regulate(self, role: str, target: float) -> None:
        """Hold a pressure or a flow. With a manual pump or sensor, only watch over it."""
        limit = self._config.interlocks.highest_setpoint if role != roles.FLOW_ROLE else math.inf
        if not 0 < target <= limit:
            raise _out_of_range(FLOW if role == roles.FLOW_ROLE else PRESSURE, target, 0.0, limit)
        with self._mutex:
            if not self._begin(role, target):
                return
            if self._pump and self._config.polled(role):
                self._channels[role].in_control = True
                self._channels[role].wake()
                if self._regulator is None:
                    power = 1.0 if role == roles.FLOW_ROLE else 0.5
                    self._regulator = Regulator(self.control, power, self._pump.wanted or 0)

    def move_target(self, target: float) -> None:
        """Like `regulate`, but never starts a pump that has stopped meanwhile."""
        with self._mutex:
            if self.role:
                self.regulate(self.role, target)

    def drive_at(self, hertz: float) -> None:
        """Run at a fixed frequency."""
        control = self.control
        if not self._pump or not control.least_frequency <= hertz <= control.greatest_frequency:
            raise _out_of_range(
                FREQUENCY, hertz, control.least_frequency, control.greatest_frequency
            )
        with self._mutex:
            # A set-point that the operator reads by hand stays in force.
            by_hand = self.role is not None and not self._config.polled(self.role)
            if self._begin(*((self.role, self.target) if by_hand else (None, 0.0))):
                self._regulator = None
                self._pump.run_at(hertz)

    def confirm_held(self) -> None:
        """The operator's reading shows that the set-point is reached."""
        with self._mutex:
            self._set_holding(self.running)

    def release(self) -> None:
        """Stop the pump."""
        with self._mutex:
            if self._pump:
                self._pump.stop()
            if self._watch:
                self.stopped_at = self._clock.now()
            self._watch = self._regulator = None
            self._aim(None, 0.0)

    def raise_trip(self, trip: Trip) -> None:
        with self._mutex:
            if self.trip:
                return
            self.trip = trip
            self.release()
        self._on_event(EventKind.ALARM, trip.message)

    def trip_soon(self, trip: Trip) -> None:
        """Trip at the next tick. For threads that do not belong to the rig's clock."""
        self._pending_trip = trip

    def crash(self, error: Exception) -> None:
        message = Message("Irribench met an internal error: {cause}", cause=repr(error))
        self.raise_trip(Trip("internal", message))

    def reset(self) -> None:
        """Clear a trip. The pump stays stopped."""
        self.trip = self._pending_trip = None

    def tick(self) -> float:
        now = self._clock.now()
        try:
            with self._mutex:
                if now - self._ticked > _STALL:
                    self._set_holding(False)
                self._ticked = now
                if self._pending_trip:
                    self.raise_trip(self._pending_trip)
                if self.inhibited and self.running:
                    self.release()
                if self._watch:
                    self._supervise(self._watch, now)
                if self._pump:
                    self._attend(self._pump)
        except Exception as error:
            self.crash(error)
        return now + TICK

    def _attend(self, pump: Pump) -> None:
        pump.attend()
        if self._has_run and pump.defiant_for > self._config.interlocks.silence:
            self.raise_trip(Trip("not-stopped", NOT_STOPPED))

    def _begin(self, role: str | None, target: float) -> bool:
        if self.trip:
            raise BenchError(self.trip.message)
        if self._config.interlocks.greatest_pressure is None:
            raise BenchError(Message("Set greatest_pressure under [interlocks] in the rig file."))
        if self.inhibited:
            return False
        if self._watch is None:
            self._has_run = True
            self._watch = Watch(
                self._config.interlocks, self.control, self._channels, self._clock.now()
            )
        if (role, target) != (self.role, self.target):
            self._watch.retarget()
            self._aim(role, target)
        return True

    def _aim(self, role: str | None, target: float) -> None:
        self._set_holding(False)
        if roles.INLET_PRESSURE in (role, self.role):
            setpoint = target if role == roles.INLET_PRESSURE else 0.0
            self._on_sample(Sample(self._clock.now(), SETPOINT, setpoint, None, "ok"))
        if role != self.role:
            self._regulator = None
            if self.role == roles.FLOW_ROLE and self.role in self._channels:
                self._channels[self.role].in_control = False
        self.role, self.target = role, target

    def _set_holding(self, holding: bool) -> None:
        if holding == self.holding:
            return
        now = self._clock.now() if holding else self._seen_until()
        if holding:
            self._held_since = now
        else:
            self._held += now - self._held_since
        self.holding = holding
        self._on_sample(Sample(now, PRESSURISED, float(holding), None, "ok"))

    def _supervise(self, watch: Watch, now: float) -> None:
        commanded = self._pump.wanted if self._pump else None
        demand = Demand(self.role, self.target, self.holding, commanded, self.hand_on_valve)
        trip = watch.check(now, demand) or self._refused(now)
        if trip and trip.key in ("collapse", "leak") and self.burst_expected:
            self.release()
        elif trip:
            self.raise_trip(trip)
        elif self.role and self._config.polled(self.role):
            self._follow(watch, self.role)

    def _follow(self, watch: Watch, role: str) -> None:
        reading, value = self._channels[role].latest, watch.value(role)
        if reading is self._used or value is None:
            return
        self._used, response = reading, watch.responses[role]
        band = _LOST if self.holding else _REACHED
        self._set_holding(response.pumping and abs(value / self.target - 1) <= band)
        if self._regulator and self._pump:
            drive = self._channels[roles.PUMP].last_good
            actual = drive.value if drive else None
            self._pump.run_at(
                self._regulator.update(self.target, value, reading.time, actual, response.ceiling)
            )

    def _refused(self, now: float) -> Trip | None:
        pump = self._pump
        if not pump or (since := pump.failing_since) is None:
            return None
        error = pump.error
        if isinstance(error, InstrumentError) and now - since <= self._config.interlocks.silence:
            return None
        message = Message(
            "The drive does not accept commands ({cause}). Run `irribench check`.",
            cause=error.message if isinstance(error, InstrumentError) else str(error),
        )
        return Trip("drive-refuses", message)

    def _check_reading(self, channel: Channel, reading: Reading) -> None:
        if self._pump and channel.role == roles.PUMP:
            self._pump.observe(reading)
        # Between starts, only the pressure can tell of a pump that somebody else is running.
        if not (self._watch or (self._has_run and channel.is_pressure)):
            return
        if trip := self._limits.check(channel, reading):
            self.raise_trip(trip)
        elif channel.role == roles.PUMP and reading.time - self._ticked > _STALL:
            # Polling feeds the drive's watchdog, so it must not outlive the supervision.
            self.crash(TimeoutError("the supervisor stalled"))


def _out_of_range(quantity: Quantity, value: float, least: float, greatest: float) -> BenchError:
    return BenchError(
        Message(
            "The set-point of {value} is outside what this rig allows: {least} to {greatest}.",
            value=quantity.format(value),
            least=quantity.format(least),
            greatest=quantity.format(greatest),
        )
    )
