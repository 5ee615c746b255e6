"""Publishes a run to the laboratory's MQTT broker. It subscribes to nothing.

Everything happens in threads of its own, and nothing is queued for a broker that is not keeping
up: readings are dropped, and events wait in the run file.
"""

from __future__ import annotations

import hashlib
import json
import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from bench.engine.remote import mqtt_payloads as payloads
from bench.engine.remote.mqtt_client import make_client
from bench.errors import InputError
from bench.i18n import Message
from bench.rig.tables import MqttSettings
from bench.store.reader import Run
from bench.store.records import EventKind, State
from drivers.clock import RealClock

if TYPE_CHECKING:
    from paho.mqtt.client import Client, MQTTMessageInfo

    from bench.engine.runner import Runner

_KEEPALIVE = 20
_LONGEST_RETRY = 30
_REMINDER = 60.0
_MOST_UNCONFIRMED = 50
_FAREWELL = 1.0
"""The longest that a run which is over, and safe, waits for its last messages to go out."""


@contextmanager
def publishing(runner: Runner) -> Iterator[None]:
    """A `Watcher`. Whatever goes wrong with it, the run only gets a line in its log."""
    publisher = None
    if runner.config.mqtt:
        try:
            publisher = _Publisher(runner, runner.config.mqtt)
        except (InputError, OSError, ValueError) as error:
            _tell(runner, Message.verbatim(str(error)))
    try:
        yield
    finally:
        if publisher:
            publisher.finish()


def _tell(runner: Runner, cause: Message) -> None:
    message = Message("Not publishing to the MQTT broker ({cause}). The run goes on.", cause=cause)
    runner.session.say_once(EventKind.INFO, message)


class _Publisher:
    def __init__(self, runner: Runner, settings: MqttSettings) -> None:
        self._runner = runner
        self._topic = settings.topic.rstrip("/")
        self._interval = settings.interval
        self._clock = RealClock()
        self._over, self._said_farewell = threading.Event(), threading.Event()
        self._unconfirmed: deque[MQTTMessageInfo] = deque()
        self._retained: dict[str, dict[str, Any]] = {}
        self._connections, self._period = 0, (0, 0.0)
        self._alarm: Message | None = None
        with Run(runner.path) as run:
            self._header = run.header
            earlier = [event.id for event in run.events() if event.time < runner.start_time]
        self._last_event = max(earlier, default=0)
        # Under the same name, a new connection replaces a dead one before its will can mislead.
        name = f"{self._topic} {self._header.identifier}".encode()
        identity = "irribench" + hashlib.sha256(name).hexdigest()[:14]
        client = self._client = make_client(runner.config, settings, identity)
        will = payloads.state(self._header, runner.config, "offline", None)
        client.will_set(f"{self._topic}/state", json.dumps(will), qos=1, retain=True)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.reconnect_delay_set(1, _LONGEST_RETRY)
        port = settings.port or (8883 if settings.tls else 1883)
        client.connect_async(settings.host, port, _KEEPALIVE)
        client.loop_start()
        threading.Thread(target=self._work, name="mqtt", daemon=True).start()

    def finish(self) -> None:
        self._over.set()
        if self._client.is_connected():
            self._said_farewell.wait(_FAREWELL)

    def _on_connect(
        self, client: Client, data: object, flags: object, code: Any, _p: object
    ) -> None:
        if code.is_failure:
            _tell(self._runner, Message("it refused the connection: {reply}", reply=str(code)))
        else:
            self._connections += 1

    def _on_connect_fail(self, client: Client, data: object) -> None:
        _tell(self._runner, Message("it cannot be reached, or its certificate is not trusted"))

    def _work(self) -> None:
        due = -math.inf
        while not self._over.wait(0.05):
            if self._clock.now() >= due and self._client.is_connected():
                due = self._clock.now() + self._interval
                # Not even a fault of this module may show in the run.
                with suppress(Exception):
                    self._publish()
        with suppress(Exception):
            if self._client.is_connected():
                self._publish_ending()
                self._clock.wait_until(lambda: not self._backlog(), _FAREWELL)
        self._client.disconnect()
        self._said_farewell.set()
        self._client.loop_stop()

    def _backlog(self) -> int:
        """Messages that have neither gone out nor been lost with a connection."""
        waiting = self._unconfirmed
        while waiting and (waiting[0].rc or waiting[0].is_published()):
            waiting.popleft()
        return len(waiting)

    def _publish(self) -> None:
        # Said again now and then, in case the late will of an earlier run has replaced the state.
        if (period := (self._connections, self._clock.now() // _REMINDER)) != self._period:
            self._period, self._retained = period, {}
        if self._backlog() >= _MOST_UNCONFIRMED:
            return
        runner, snapshot = self._runner, self._runner.snapshot()
        self._retain("state", payloads.state(self._header, runner.config, State.RUNNING, None))
        self._send("readings", payloads.readings(self._header, runner, snapshot))
        self._send("progress", payloads.progress(self._header, runner, snapshot))
        # A trip is told from memory, as the disk may be what failed.
        self._alarm = self._alarm or snapshot.alarm
        try:
            with Run(runner.path) as run:
                self._publish_events(run, _MOST_UNCONFIRMED)
        finally:
            self._retain("alarm", payloads.alarm(self._header, self._alarm))

    def _publish_events(self, run: Run, most: int | None = None) -> None:
        events = [e for e in run.events(after=self._last_event) if e.kind is not EventKind.ANSWER]
        for event in events[:most]:
            self._send("event", payloads.event(self._header, event), qos=1)
            self._last_event = event.id
        alarms = [event.message for event in events if event.kind is EventKind.ALARM]
        self._alarm = alarms[-1] if alarms else self._alarm

    def _publish_ending(self) -> None:
        runner = self._runner
        reason = self._alarm = self._alarm or runner.snapshot().alarm
        state = State.INTERRUPTED
        with suppress(InputError), Run(runner.path) as run:
            self._publish_events(run)
            if (last := run.transitions()[-1]).state is not State.RUNNING:
                state, reason = last.state, last.reason
        self._retain("alarm", payloads.alarm(self._header, self._alarm))
        self._retain("state", payloads.state(self._header, runner.config, state, reason))

    def _retain(self, name: str, payload: dict[str, Any]) -> None:
        if self._retained.get(name) != payload:
            self._retained[name] = payload
            self._send(name, payload, qos=1, retain=True)

    def _send(self, name: str, payload: dict[str, Any], qos: int = 0, retain: bool = False) -> None:
        text = json.dumps(payload, allow_nan=False)
        self._unconfirmed.append(self._client.publish(f"{self._topic}/{name}", text, qos, retain))
