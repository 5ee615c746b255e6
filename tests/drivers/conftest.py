from types import SimpleNamespace

import pytest

from drivers.catalog import find_driver
from drivers.clock import VirtualClock
from drivers.line import Line
from drivers.links import Link
from drivers.simulated.devices import build_device
from drivers.simulated.terminals import Contacts, Motor, Probe
from drivers.simulated.wire import Wire
from drivers.units import FLOW, FREQUENCY, MASS, PRESSURE, TEMPERATURE

DELTA = {
    "register": 0x2103, "scale": 0.01, "control_register": 0x2000, "run": 0x12, "stop": 1,
    "speed_register": 0x2001, "speed_scale": 0.01, "fault_register": 0x2100,
    "reset_register": 0x2002, "reset": 2, "watchdog": "5 s",
}  # fmt: skip
LOOP = {"channel": 3, "low": "0 bar", "high": "4 bar"}
LOAD_CELL = {"register": 8, "type": "int32", "order": "CDAB", "scale": 0.01, "unit": "g"}
MARKED = {"reply": "W {value} {unit} {status}", "stable": "", "unstable": "?", "overload": "OL"}
# Each case: the driver, its quantity, its keys, a usual value in SI and the step that it resolves.
CASES = {
    "keller": ("keller-series30", PRESSURE, {}, 1.5e5, 0.05),
    "keller-temperature": ("keller-series30", TEMPERATURE, {}, 23.0, 1e-5),
    "additel": ("additel-681", PRESSURE, {}, 1.5e5, 10.0),
    "mag6000": ("siemens-mag6000", FLOW, {}, 5e-4, 1e-10),
    "promag": ("promag", FLOW, {}, 5e-4, 1e-10),
    "pta9b01": ("pta9b01", TEMPERATURE, {}, 23.0, 0.1),
    "analog": ("waveshare-analog", PRESSURE, LOOP, 1.5e5, 150),
    "register": ("modbus", MASS, LOAD_CELL, 1.2, 1e-5),
    "sics": ("mt-sics", MASS, {}, 1.2, 1e-5),
    "and": ("and-standard", MASS, {}, 1.2, 1e-5),
    "sbi": ("sartorius-sbi", MASS, {}, 1.2, 1e-5),
    "p03": ("toledo-p03", MASS, {}, 1.2, 1e-4),
    "ascii-polled": ("ascii", MASS, {"request": "IP\r\n", **MARKED}, 1.2, 1e-8),
    "ascii-bare": ("ascii", MASS, {"request": "P\r\n", "reply": "{value}", "unit": "g"}, 1.2, 1e-8),
    "ascii-stream": ("ascii", MASS, {}, 1.2, 1e-8),
    "cfw500": ("weg-cfw500", FREQUENCY, {}, 30.0, 0.1),
    "atv12": ("altivar-atv12", FREQUENCY, {}, 30.0, 0.1),
    "drive": ("modbus", FREQUENCY, DELTA, 30.0, 0.01),
    "relay": ("waveshare-relay", None, {}, None, None),
}  # fmt: skip


def pytest_generate_tests(metafunc):
    groups = {
        "any_case": list(CASES),
        "sensor_case": [name for name, case in CASES.items() if case[1] not in (FREQUENCY, None)],
        "drive_case": [name for name, case in CASES.items() if case[1] == FREQUENCY],
    }
    for argument, names in groups.items():
        if argument in metafunc.fixturenames:
            metafunc.parametrize(argument, names)


def configured(driver, quantity, keys):
    cls = find_driver(driver, quantity)
    context = {"units_required": True, "quantity": quantity}
    return cls, cls.options_model.model_validate(keys, context=context)


def turning_motor(clock):
    motor, last = Motor(), [clock.now()]

    def sync():
        motor.advance(clock.now(), clock.now() - last[0])
        last[0] = clock.now()

    motor.sync = sync
    return motor


def build_station(case, beside=None, clock=None, settings=(), seed=0, **keys):
    """A driver and its simulated device, on a new wire or `beside` another station."""
    name, quantity, usual_keys, value, step = CASES[case]
    cls, options = configured(name, quantity, usual_keys | keys)
    if beside:
        wire, line, frames = beside.wire, beside.line, beside.frames
    else:
        wire = Wire(cls.factory_line.model_copy(update=settings), clock or VirtualClock(), seed)
        frames = []
        line = Line(wire.link(), wire.settings, wire.clock, lambda *frame: frames.append(frame))
    if quantity == FREQUENCY:
        terminal = turning_motor(wire.clock)
    else:
        terminal = Probe(lambda: value) if quantity else Contacts()
    device = build_device(name, options, quantity, terminal, wire.clock)
    wire.attach(device)
    return SimpleNamespace(
        name=name, driver=cls(line, options, quantity), device=device, terminal=terminal,
        wire=wire, faults=wire.faults, line=line, clock=wire.clock, frames=frames,
        value=value, step=step,
        sent=lambda: [data for _, way, data in frames if way == "tx"],
        on=lambda other, **changes: cls(other, options.model_copy(update=changes), quantity),
    )  # fmt: skip


class Script(Link):
    """Expects exactly these requests, in order, and gives these replies. Text is hexadecimal."""

    def __init__(self, clock, exchanges):
        self.clock = clock
        self.exchanges = [
            [bytes.fromhex(side) if isinstance(side, str) else side for side in exchange]
            for exchange in exchanges
        ]
        self.waiting = b""

    def write(self, data):
        request, self.waiting = self.exchanges.pop(0)
        assert data == request

    def read(self, timeout):
        if timeout and self.exchanges and self.exchanges[0][0] is None:
            return self.exchanges.pop(0)[1]
        data, self.waiting = self.waiting, b""
        self.clock.sleep(0 if data else timeout)
        return data

    def close(self):
        pass


@pytest.fixture(scope="session")
def station():
    return build_station


@pytest.fixture(scope="session")
def cases():
    return CASES


@pytest.fixture(scope="session")
def configure():
    return configured


@pytest.fixture(scope="session")
def scripted():
    """A driver on a transcript of (request, reply); a request of None is a streamed frame."""

    def build(driver, quantity, *exchanges, **keys):
        cls, options = configured(driver, quantity, keys)
        clock = VirtualClock()
        return cls(Line(Script(clock, exchanges), cls.factory_line, clock), options, quantity)

    return build
