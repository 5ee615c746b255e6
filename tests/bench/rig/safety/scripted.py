"""A bench whose readings a test dictates. Its steps of time are exact in binary."""

from collections import deque
from functools import cache

from bench.rig.channel import Channel
from bench.rig.polling import LineJob
from bench.rig.safety.pump import Pump
from bench.rig.safety.supervisor import Supervisor
from drivers.clock import VirtualClock
from drivers.readings import InstrumentError, Reading, Status
from tests.support import rig_of

STEP, START = 0.25, 1000.0
PUMP, INLET, OUTLET, FLOW = "pump", "inlet_pressure", "outlet_pressure", "flow"
WATER, SCALE = "water_temperature", "scale"
NO_ANSWER = InstrumentError(Status.TIMEOUT)
_DRIVERS = {
    PUMP: "weg-cfw500",
    INLET: "keller-series30",
    OUTLET: "keller-series30",
    FLOW: "siemens-mag6000",
    WATER: "pta9b01",
    f"{WATER}_2": "pta9b01",
    SCALE: "mt-sics",
    "valves": "waveshare-relay",
}


@cache
def config_of(*settings, roles=(PUMP, INLET), manual=(), limit="500 kPa"):
    """Each of `settings` is a line such as 'interlocks.silence = "2 s"'."""
    lines = [*settings, *([f'interlocks.greatest_pressure = "{limit}"'] if limit else [])]
    for role in roles:
        if role in manual:
            lines.append(f'instruments.{role}.driver = "manual"')
        else:
            lines.append(f'lines.{role}.port = "sim"')
            lines.append(f'instruments.{role}.driver = "{_DRIVERS[role]}"')
            lines.append(f'instruments.{role}.line = "{role}"')
    return rig_of("\n".join(lines))


def channels_of(config):
    return {
        role: Channel(entry, lambda sample: None, lambda kind, message: None)
        for role, entry in config.instruments.items()
        if entry.quantity and not (role == PUMP and entry.manual)
    }


def reading_of(shown, time):
    return Reading(None, shown, time) if isinstance(shown, Status) else Reading.of(shown, time)


class Drive:
    """It has no ramp."""

    def __init__(self):
        self.running, self.reference = False, 0.0
        self.requests = []
        self.errors = {}
        """What "speed", "start" or "stop" raises in place of acting."""

    @property
    def hertz(self):
        return self.reference if self.running else 0.0

    def _receive(self, kind, request):
        self.requests.append(request)
        if kind in self.errors:
            raise self.errors[kind]

    def set_frequency(self, hertz):
        self._receive("speed", hertz)
        self.reference = hertz

    def start(self):
        self._receive("start", "start")
        self.running = True

    def stop(self):
        self._receive("stop", "stop")
        self.running = False


class Worker:
    """A line's worker that does its jobs only when it is told to."""

    def __init__(self, clock):
        self.line, self.clock = self, clock
        self.waiting = deque()

    def submit(self, work, urgent=False):
        job = LineJob(work)
        (self.waiting.appendleft if urgent else self.waiting.append)(job)
        return job

    def work(self):
        while self.waiting:
            self.waiting.popleft().run()


class Bench:
    """Unless `shows` is changed, 30 Hz gives 100 kPa and 0.3 L/s, with no lag and no noise."""

    def __init__(self, *settings, read_only=False, **options):
        config = config_of(*settings, **options)
        self.clock, self.drive = VirtualClock(START), Drive()
        self.worker, self.channels = Worker(self.clock), channels_of(config)
        self.pump = Pump(self.drive, self.worker) if config.polled(PUMP) and not read_only else None
        self.samples, self.events = [], []
        self.supervisor = Supervisor(
            config,
            self.clock,
            self.channels,
            self.pump,
            self.samples.append,
            lambda kind, message: self.events.append((kind, str(message))),
        )
        usual = {
            PUMP: lambda: self.drive.hertz,
            INLET: lambda: 100e3 * (self.drive.hertz / 30) ** 2,
            FLOW: lambda: 1e-5 * self.drive.hertz,
            OUTLET: 0.0,
            WATER: 20.0,
        }
        self.shows = {role: shown for role, shown in usual.items() if config.polled(role)}
        """A value, a status, or a function that gives either."""

    def read(self, role, shown):
        shown = shown() if callable(shown) else shown
        self.channels[role].publish(reading_of(shown, self.clock.now()))

    def run(self, seconds=STEP):
        for _ in range(round(seconds / STEP)):
            self.worker.work()
            self.clock.sleep(STEP)
            for role, shown in self.shows.items():
                self.read(role, shown)
            self.supervisor.tick()
            self.worker.work()
        return self

    def run_until(self, condition, at_most=120):
        """The seconds that it took."""
        began = self.clock.now()
        while not condition():
            assert self.clock.now() - began < at_most, self.supervisor.trip
            self.run()
        return self.clock.now() - began

    def hold(self, target=100e3, role=INLET):
        self.run(4).supervisor.regulate(role, target)
        self.run_until(lambda: self.supervisor.holding and self.supervisor.tuned)
        return self

    def drive_at(self, hertz=30.0):
        self.run(4).supervisor.drive_at(hertz)
        return self.run(4)

    @property
    def tripped(self):
        return self.supervisor.trip and self.supervisor.trip.key

    def recorded(self, role):
        return [(sample.time, sample.value) for sample in self.samples if sample.role == role]
