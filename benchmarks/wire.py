"""Polling rate on a pseudo-terminal beside pymodbus, and CPU time of an in-memory read."""

import multiprocessing
import statistics
import time
from contextlib import closing

from pymodbus.client import ModbusSerialClient

from benchmarks.common import target
from drivers.catalog import find_driver
from drivers.clock import RealClock, VirtualClock
from drivers.connect import open_link
from drivers.line import Line
from drivers.settings import LineSettings
from drivers.simulated.devices import build_device
from drivers.simulated.serve import serve
from drivers.simulated.terminals import Motor, Probe
from drivers.simulated.wire import Wire
from drivers.units import FREQUENCY

SECONDS = 1.0
ROUNDS = 5
CHARACTERS = 8 + 9 + 2 * 3.5  # A two-register read: request, reply and two gaps.


def driver_on(name, line):
    driver = find_driver(name)
    return driver(line, driver.options_model())


def wire_with(name, settings, clock):
    driver, wire = find_driver(name), Wire(settings, clock)
    quantity = driver.quantities[0]
    terminal = Motor() if quantity == FREQUENCY else Probe(lambda: 1.5)
    wire.attach(build_device(name, driver.options_model(), quantity, terminal, clock))
    return wire


def respond(baud, pipe):
    wire = wire_with("keller-series30", LineSettings(baud=baud), RealClock())
    with closing(serve(wire, "pty")) as served:
        pipe.send(served.port)
        pipe.recv()


def rate(read):
    assert read()
    began, count = time.perf_counter(), 0
    while (spent := time.perf_counter() - began) < SECONDS:
        assert read()
        count += 1
    return count / spent


def our_rate(port, baud):
    settings, clock = LineSettings(port=port, baud=baud), RealClock()
    with closing(Line(open_link(settings, clock), settings, clock)) as line:
        sensor = driver_on("keller-series30", line)
        return rate(lambda: sensor.read().value)


def pymodbus_rate(port, baud):
    with ModbusSerialClient(port, baudrate=baud) as client:
        return rate(lambda: client.read_holding_registers(2, count=2, device_id=1).registers)


def polling(baud):
    here, there = multiprocessing.Pipe()
    responder = multiprocessing.Process(target=respond, args=(baud, there))
    responder.start()
    try:
        port = here.recv()
        rounds = [(our_rate(port, baud), pymodbus_rate(port, baud)) for _ in range(ROUNDS)]
    finally:
        here.send("done")
        responder.join()
    limit = baud / 10 / CHARACTERS
    ours, peer = (statistics.median(rates) for rates in zip(*rounds, strict=True))
    figure = f"{ours / limit:.1%} of the wire limit, {ours / peer:.2f} of pymodbus's rate"
    holds = ours >= max(0.95 * limit, peer)
    target(f"Polling at {baud} baud", figure, holds, "95 %, and no slower than pymodbus")


def in_memory(name, count=20_000):
    wire = wire_with(name, find_driver(name).factory_line, VirtualClock())
    sensor = driver_on(name, Line(wire.link(), wire.settings, wire.clock))
    began = time.process_time()
    for _ in range(count):
        sensor.read()
    print(f"     {name} in memory: {(time.process_time() - began) / count * 1e6:.0f} us a read")


if __name__ == "__main__":
    for baud in (9600, 19200):
        polling(baud)
    for name in ("keller-series30", "weg-cfw500", "mt-sics", "siemens-mag6000"):
        in_memory(name)
