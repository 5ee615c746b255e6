"""Finding what answers on a port, by reads only."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import product
from typing import Any, NamedTuple

from drivers.catalog import find_driver
from drivers.clock import Clock
from drivers.connect import open_link
from drivers.line import Line, Trace
from drivers.links import Link, is_network
from drivers.modbus import Unit
from drivers.readings import InstrumentError, Status
from drivers.roles import Sensor
from drivers.settings import LineSettings

Connect = Callable[[LineSettings, Clock], Link]

BAUDS = (9600, 19200, 38400, 4800, 2400, 115200, 57600, 1200)
MODBUS_FORMATS = ("8N1", "8E1", "8O1")
"""A receiver does not mind a second stop bit, and most devices do not insist on one."""
FORMATS = (*MODBUS_FORMATS, "7E1", "7O1")
USUAL_ADDRESSES = (1, 247, *range(2, 17), 246)
PROBE_TIMEOUT = 0.12
TEXT_PROBE_TIMEOUT = 0.3
NO_ANSWER = frozenset(
    {Status.TIMEOUT, Status.GARBLED, Status.BAD_CRC, Status.WRONG_ADDRESS, Status.ECHO}
    | {Status.DISCONNECTED}
)

_COMMONEST = ((9600, "8N1"), (19200, "8E1"))
_TEXT_DRIVERS = ("toledo-p03", "mt-sics", "and-standard", "sartorius-sbi", "additel-681")
_FINGERPRINTS: dict[str, Callable[[Unit], bool]] = {
    "siemens-mag6000": lambda unit: unit.word(602) == 24,
    "weg-cfw500": lambda unit: unit.word(308) == unit.address and unit.word(312) == 2,
    "altivar-atv12": lambda unit: unit.word(6001) == unit.address,
    "waveshare-analog": lambda unit: unit.word(0x4000) == unit.address and bool(unit.read(0, 8, 4)),
    "waveshare-relay": lambda unit: unit.word(0x4000) == unit.address and bool(unit.read(0, 1, 1)),
    "promag": lambda unit: unit.word(6858) == 1,
    "keller-series30": lambda unit: any(unit.read(0x0202, 2)) and bool(unit.read(2, 2)),
    "pta9b01": lambda unit: unit.word(2) == unit.address and unit.word(3) <= 4,
}


class Found(NamedTuple):
    """Something that answered, and the line settings that it answered at."""

    baud: int
    format: str
    address: int | None
    """None for an instrument that speaks in text."""
    driver: str | None
    """The driver that it probably needs."""
    echo: bool


def unit_answers(line: Line, address: int) -> bool:
    """Whether a Modbus unit has this address. A refusal is an answer too."""
    try:
        Unit(line, address).word(0)
    except InstrumentError as error:
        if error.status is Status.DISCONNECTED:
            raise
        return error.status not in NO_ANSWER
    return True


def scan(
    port: str,
    clock: Clock,
    *,
    bauds: Sequence[int] = BAUDS,
    formats: Sequence[str] = FORMATS,
    thorough: bool = False,
    progress: Callable[[LineSettings], None] | None = None,
    trace: Trace | None = None,
    connect: Connect = open_link,
) -> Iterator[Found]:
    """Yield what answers on a port, as it is found. Raises `InstrumentError` if it cannot open.

    It tries the usual addresses at each setting until something answers, then all the others at
    that setting. `thorough` tries every address at every setting, which takes about 15 minutes.
    """
    pairs = sorted(product(bauds, formats), key=lambda pair: pair not in _COMMONEST)
    if is_network(port):  # The converter has its own baud rate.
        pairs = pairs[:1]
    others = [address for address in range(1, 248) if address not in USUAL_ADDRESSES]
    seen: set[int | None] = set()

    def search(
        pair: tuple[int, str], addresses: Iterable[int], text: bool = False
    ) -> Iterator[Found]:
        # With echo set, reads work whether or not the adapter echoes.
        settings = LineSettings(
            port=port, baud=pair[0], format=pair[1], timeout=PROBE_TIMEOUT, echo=True
        )
        if progress:
            progress(settings)
        if text and (driver := _text_driver(settings, clock, trace, connect)):
            seen.add(None)
            yield Found(*pair, None, driver, echo=False)
        elif pair[1].startswith("8"):
            with closing(Line(connect(settings, clock), settings, clock, trace)) as line:
                for address in addresses:
                    if address not in seen and unit_answers(line, address):
                        seen.add(address)
                        yield Found(*pair, address, _guess(Unit(line, address)), bool(line.echoes))

    sweep = pairs if thorough else pairs[:2]
    for pair in pairs:
        yield from search(pair, USUAL_ADDRESSES, text=True)
        # Higher addresses are letters, which a scale could take for "tare" or "zero".
        if None in seen:
            return
        if seen and not thorough:
            sweep = [pair]
            break
    for pair in sweep:
        yield from search(pair, others)


def _text_driver(
    settings: LineSettings, clock: Clock, trace: Trace | None, connect: Connect
) -> str | None:
    settings = settings.model_copy(update={"timeout": TEXT_PROBE_TIMEOUT})
    with closing(Line(connect(settings, clock), settings, clock, trace)) as line:
        for name in _TEXT_DRIVERS:
            driver = find_driver(name)
            sensor = driver(line, driver.options_model())
            assert isinstance(sensor, Sensor)
            line.pending_replies.clear()  # No driver can take another's reply for its own.
            if _speaks(sensor):
                return name
    return None


def _speaks(sensor: Sensor[Any]) -> bool:
    reading = sensor.read()
    if reading.status is Status.REFUSED:  # Perhaps only at what was sent to it before.
        reading = sensor.read()
    if reading.status is Status.DISCONNECTED:
        raise InstrumentError(reading.status, reading.detail)
    return reading.status not in NO_ANSWER | {Status.REFUSED}


def _guess(unit: Unit) -> str | None:
    for name, matches in _FINGERPRINTS.items():
        try:
            if matches(unit):
                return name
        except InstrumentError:
            continue
    return None
