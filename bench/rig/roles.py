"""Roles: what an instrument does on the bench."""

from __future__ import annotations

import re

from bench.i18n import N_, Message
from bench.units import FLOW, FREQUENCY, MASS, PRESSURE, TEMPERATURE, Quantity

PUMP = "pump"
INLET_PRESSURE = "inlet_pressure"
FLOW_ROLE = "flow"
SCALE = "scale"
WATER_TEMPERATURE = "water_temperature"
VALVES = "valves"

# Each may be numbered, as in scale_2.
_ROLES: dict[str, tuple[str, Quantity | None]] = {
    PUMP: (N_("Pump"), FREQUENCY),
    INLET_PRESSURE: (N_("Inlet pressure"), PRESSURE),
    "outlet_pressure": (N_("Outlet pressure"), PRESSURE),
    "differential_pressure": (N_("Differential pressure"), PRESSURE),
    "tap": (N_("Pressure tap"), PRESSURE),
    FLOW_ROLE: (N_("Flow"), FLOW),
    SCALE: (N_("Scale"), MASS),
    WATER_TEMPERATURE: (N_("Water temperature"), TEMPERATURE),
    VALVES: (N_("Valves"), None),
}
KNOWN_ROLES = list(_ROLES)


def family(role: str) -> str:
    """
    >>> family("scale_2")
    'scale'
    """
    return re.sub(r"_\d+$", "", role)


def quantity_of(role: str) -> Quantity | None:
    """Raises KeyError for a role that the user made up."""
    return _ROLES[family(role)][1]


def role_label(role: str) -> Message:
    name = family(role)
    if name not in _ROLES:
        return Message.verbatim(role)
    label = Message(_ROLES[name][0])
    if name == role:
        return label
    return Message("{name} {number}", name=label, number=role.rpartition("_")[2])
