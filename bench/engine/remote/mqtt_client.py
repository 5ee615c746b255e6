"""Makes the MQTT client that a rig file describes."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from bench.i18n import _
from bench.models import Invalid
from bench.rig.config import RigConfig
from bench.rig.tables import MqttSettings

if TYPE_CHECKING:
    from ssl import SSLContext

    from paho.mqtt.client import Client

USERNAME, PASSWORD = "IRRIBENCH_MQTT_USERNAME", "IRRIBENCH_MQTT_PASSWORD"


def check_mqtt(config: RigConfig) -> None:
    """Raises `InputError` for what would keep a run from publishing. It contacts nobody."""
    if config.mqtt:
        with config.file.blamed():
            make_client(config, config.mqtt, "")


def _refusal(cause: str, *key: str) -> Invalid:
    return Invalid([(("mqtt", *key), cause)])


def make_client(config: RigConfig, settings: MqttSettings, identity: str) -> Client:
    try:
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion
    except ImportError:
        cause = _('publishing needs paho-mqtt; install it with pip install "irribench[mqtt]"')
        raise _refusal(cause) from None
    if not re.fullmatch(
        r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|[\da-fA-F.]*(:[\da-fA-F.]*){2,7}", settings.host
    ):
        raise _refusal(_("write only the name or the address; the port has its own key"), "host")
    username, password = os.environ.get(USERNAME), os.environ.get(PASSWORD)
    if password and not username:
        raise _refusal(_("{password} is set, so set {name} too", password=PASSWORD, name=USERNAME))
    client = Client(CallbackAPIVersion.VERSION2, identity)
    if username:
        client.username_pw_set(username, password)
    if settings.tls:
        client.tls_set_context(_trust(config, settings))
    elif settings.ca_file:
        raise _refusal(_("ca_file is only used with TLS; add tls = true"), "ca_file")
    return client


def _trust(config: RigConfig, settings: MqttSettings) -> SSLContext:
    """The broker's certificate and its name are always verified."""
    import ssl

    path = Path(config.file.name).parent / settings.ca_file if settings.ca_file else None
    try:
        return ssl.create_default_context(cafile=path)
    except (OSError, ValueError):
        cause = _("{file} is missing, or is not a certificate in PEM form", file=path)
        raise _refusal(cause, "ca_file") from None
