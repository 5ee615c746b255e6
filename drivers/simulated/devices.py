"""The simulated device for an entry of a rig file."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from drivers.clock import Clock
from drivers.simulated import drives, sensors, text_devices
from drivers.simulated.device import Device
from drivers.simulated.terminals import Contacts, Motor, Probe, Terminal
from drivers.text import _
from drivers.units import Quantity

__all__ = ["Device", "build_device"]

_DRIVES: dict[str, Callable[[Any, Motor, Clock], Device]] = {
    "weg-cfw500": lambda options, motor, clock: drives.Cfw500(options.address, motor, clock),
    "altivar-atv12": lambda options, motor, clock: drives.Atv12(options.address, motor, clock),
    "modbus": drives.DescribedDrive,
}
_SENSORS: dict[str, Callable[[Any, Any, Probe], Device]] = {
    "keller-series30": lambda options, kind, probe: sensors.Keller(options.address, kind, probe),
    "additel-681": lambda options, kind, probe: text_devices.AdditelGauge(options.address, probe),
    "siemens-mag6000": lambda options, kind, probe: sensors.Mag6000(options.address, probe),
    "promag": lambda options, kind, probe: sensors.PromagDevice(options, probe),
    "mt-sics": lambda options, kind, probe: text_devices.SicsScale(probe),
    "and-standard": lambda options, kind, probe: text_devices.AndScale(probe),
    "sartorius-sbi": lambda options, kind, probe: text_devices.SbiScale(probe),
    "toledo-p03": lambda options, kind, probe: text_devices.P03Scale(options, probe),
    "pta9b01": lambda options, kind, probe: sensors.Pta9b01Device(options.address, probe),
    "waveshare-analog": lambda options, kind, probe: sensors.AnalogInput(options, probe),
    "modbus": sensors.DescribedRegister,
    "ascii": text_devices.DescribedText,
}


def build_device(
    driver: str, options: Any, quantity: Quantity | None, terminal: Terminal, clock: Clock
) -> Device:
    """The device, set up as a bench needs it. `options` is the driver's validated model."""
    if isinstance(terminal, Motor) and driver in _DRIVES:
        return _DRIVES[driver](options, terminal, clock)
    if isinstance(terminal, Probe) and driver in _SENSORS:
        return _SENSORS[driver](options, quantity, terminal)
    if isinstance(terminal, Contacts) and driver == "waveshare-relay":
        return sensors.RelayBoard(options.address, options.relays, terminal)
    raise ValueError(_('the driver "{name}" has no simulated device for this role', name=driver))
