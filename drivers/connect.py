"""Chooses the link for a port."""

from __future__ import annotations

from drivers.clock import Clock
from drivers.links import Link, TcpLink, check_port, network_address
from drivers.serial_link import SerialLink
from drivers.settings import LineSettings


def open_link(settings: LineSettings, clock: Clock) -> Link:
    """The link to `settings.port`. Nothing is opened until it is used."""
    check_port(settings.port)
    if address := network_address(settings.port):
        return TcpLink(settings, clock, *address)
    return SerialLink(settings, clock)
