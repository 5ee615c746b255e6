"""What a driver in another package may import. These names are kept working.

Readings are SI: `PRESSURE` in Pa, `FLOW` in m³/s, `MASS` in kg and `FREQUENCY` in Hz. `TEMPERATURE`
is in °C.
"""

from drivers.dialogue import ask, listen, reading_in
from drivers.modbus_instrument import ModbusInstrument
from drivers.readings import InstrumentError, Reading, Status
from drivers.roles import Drive, Finding, ModbusOptions, Scale, Sensor, Valves
from drivers.settings import LineSettings, Settings
from drivers.text import Message
from drivers.units import FLOW, FREQUENCY, MASS, PRESSURE, TEMPERATURE

__all__ = [
    "FLOW",
    "FREQUENCY",
    "MASS",
    "PRESSURE",
    "TEMPERATURE",
    "Drive",
    "Finding",
    "InstrumentError",
    "LineSettings",
    "Message",
    "ModbusInstrument",
    "ModbusOptions",
    "Reading",
    "Scale",
    "Sensor",
    "Settings",
    "Status",
    "Valves",
    "ask",
    "listen",
    "reading_in",
]
