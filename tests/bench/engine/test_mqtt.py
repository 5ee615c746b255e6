import getpass
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from bench.engine.remote import mqtt, mqtt_client
from bench.errors import InputError
from bench.store.records import EventKind, State
from tests.support import (
    SMALL_RIG,
    collecting,
    eventually,
    plan_text,
    rig_of,
    simulate,
    simulation,
    start,
    when,
)

LOOPBACK = "127.0.0.1"
MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
PLAN = plan_text(specimens=2)


def free_port():
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


def listens(port):
    with suppress(OSError), socket.create_connection((LOOPBACK, port)):
        return True
    return False


def rig(port, more=""):
    table = f'[mqtt]\nhost = "{LOOPBACK}"\nport = {port}\ntopic = "lab/one"\ninterval = "0.1 s"'
    return f"{SMALL_RIG}\n{table}\n{more}"


class Broker:
    """A Mosquitto with an open listener, on which a subscriber hears everything."""

    def __init__(self, folder):
        self.folder, self.port, self.heard = folder, free_port(), []
        self.running = ExitStack()

    def start(self, more=""):
        settings = self.folder / "mosquitto.conf"
        settings.write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.port} {LOOPBACK}\nallow_anonymous true\n{more}",
            encoding="utf-8",
        )
        process = subprocess.Popen([MOSQUITTO, "-c", settings], stderr=subprocess.DEVNULL)
        self.running.callback(process.wait)
        self.running.callback(process.kill)
        eventually(lambda: listens(self.port), 10)
        self.subscribe()

    def subscribe(self):
        """As a dashboard that opens now."""
        heard = self.heard = []
        client, subscribed = Client(CallbackAPIVersion.VERSION2), threading.Event()
        client.on_message = lambda _c, _d, m: heard.append((m.topic, json.loads(m.payload)))
        client.on_subscribe = lambda *_details: subscribed.set()
        client.connect(LOOPBACK, self.port)
        client.subscribe("#", qos=1)
        client.loop_start()
        self.running.callback(client.loop_stop)
        self.running.callback(client.disconnect)
        assert subscribed.wait(10)

    def on(self, name):
        return [payload for topic, payload in list(self.heard) if topic == f"lab/one/{name}"]

    def reaches(self, state):
        return eventually(lambda: [s for s in self.on("state") if s["state"] == state], 20)[-1]


@pytest.fixture
def broker(tmp_path, monkeypatch):
    if not MOSQUITTO:
        pytest.skip("Mosquitto is not installed")
    monkeypatch.delenv(mqtt_client.USERNAME, raising=False)
    monkeypatch.delenv(mqtt_client.PASSWORD, raising=False)
    made = Broker(tmp_path)
    with made.running:
        yield made


def run(folder, text, midway=lambda runner: None):
    """The bench's clock stands still, in the middle of a collection, while `midway` works."""
    failures = []

    def guarded(runner):
        try:
            midway(runner)
        except AssertionError as failure:
            failures.append(failure)

    ran = simulate(folder, PLAN, text, watchers=[mqtt.publishing, when(collecting(1), guarded)])
    assert not failures
    return ran


def told(runner):
    return any("MQTT" in str(message) for message in list(runner.session._said))


def test_a_dashboard_gets_readings_progress_events_and_the_end(broker, tmp_path):
    def midway(runner):
        runner.session.note("água turva")
        eventually(lambda: any(p["activity"] == "Collecting" for p in broker.on("progress")), 20)
        eventually(lambda: any((r["scale_g"] or 0) > 1 for r in broker.on("readings")), 20)

    broker.start()
    ran = run(tmp_path, rig(broker.port), midway)
    assert broker.reaches("finished")["run"] == ran.path.stem
    reading = next(r for r in broker.on("readings") if (r["scale_g"] or 0) > 1)
    assert reading["inlet_pressure_kPa"] == pytest.approx(100, abs=1)
    assert reading["water_temperature_C"] == pytest.approx(23, abs=0.5)
    assert (reading["status"]["pump"], reading["simulated"]) == ("ok", True)
    assert [e["message"] for e in broker.on("event") if e["kind"] == "note"] == ["água turva"]
    broker.subscribe()
    broker.reaches("finished")
    assert eventually(lambda: broker.on("alarm"), 20)[0]["active"] is False
    assert not broker.on("readings")


def test_a_trip_is_published_with_its_cause(broker, tmp_path):
    def midway(runner):
        broker.reaches("running")
        simulation(runner).plant.suffer("burst")

    broker.start()
    ran = run(tmp_path, rig(broker.port), midway)
    assert broker.reaches("failed")["reason"] == ran.reason
    assert (broker.on("alarm")[-1]["active"], broker.on("alarm")[-1]["message"]) == (
        True,
        ran.reason,
    )


def test_a_killed_run_leaves_its_will(broker, tmp_path):
    broker.start()
    (tmp_path / "rig.toml").write_text(rig(broker.port), encoding="utf-8")
    (tmp_path / "plan.toml").write_text(PLAN, encoding="utf-8")
    with start("run", "plan.toml", "--rig", "rig.toml", "--speed", 1, cwd=tmp_path) as process:
        try:
            running = broker.reaches("running")
        finally:
            process.kill()
    assert broker.reaches("offline")["run"] == running["run"]


def test_a_broker_that_comes_back_gets_the_state_and_what_it_missed(broker, tmp_path):
    def midway(runner):
        broker.reaches("running")
        broker.running.close()
        runner.session.note("while it was down")
        broker.start()
        broker.reaches("running")

    broker.start()
    run(tmp_path, rig(broker.port), midway)
    broker.reaches("finished")
    assert "while it was down" in [event["message"] for event in broker.on("event")]


@pytest.fixture
def guarded(broker, tmp_path):
    """The port of a listener that wants TLS and a password."""
    if not (shutil.which("openssl") and shutil.which("mosquitto_passwd")):
        pytest.skip("openssl or mosquitto_passwd is not installed")
    for command in (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout key"
        f" -out ca.pem -subj /CN=broker -addext subjectAltName=IP:{LOOPBACK}",
        "mosquitto_passwd -c -b users bench right",
    ):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    port = free_port()
    files = {"certfile": "ca.pem", "keyfile": "key", "password_file": "users"}
    lines = "".join(f"{key} {tmp_path / name}\n" for key, name in files.items())
    broker.start(f"listener {port} {LOOPBACK}\n{lines}")
    return port


@pytest.mark.parametrize(
    ("password", "ca_file", "complaint"),
    [("right", "ca.pem", None), ("wrong", "ca.pem", "refused"), ("right", "", "not trusted")],
)
def test_tls_and_credentials(broker, guarded, tmp_path, monkeypatch, password, ca_file, complaint):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(mqtt_client.USERNAME, "bench")
    monkeypatch.setenv(mqtt_client.PASSWORD, password)
    text = rig(guarded, f'tls = true\nca_file = "{ca_file}"')
    ran = run(tmp_path, text, lambda r: eventually(lambda: told(r) or broker.on("state"), 20))
    assert ran.state is State.FINISHED
    if complaint:
        assert complaint in [said for said in ran.said(EventKind.INFO) if "MQTT" in said][-1]
        assert not broker.heard
    else:
        broker.reaches("finished")


@contextmanager
def stalled_broker(greeting):
    """Takes one connection, says `greeting`, and never reads a byte."""
    with socket.create_server((LOOPBACK, 0)) as server, ExitStack() as open_:
        greeted = threading.Event()

        def serve():
            open_.enter_context(server.accept()[0]).sendall(greeting)
            greeted.set()

        threading.Thread(target=serve, daemon=True).start()
        yield server.getsockname()[1], greeted


def test_a_dead_or_mute_broker_changes_no_measurement(tmp_path):
    alone = run(tmp_path, SMALL_RIG)
    dead = run(tmp_path, rig(free_port()), lambda runner: eventually(lambda: told(runner), 20))
    with stalled_broker(b"") as (port, greeted):
        mute = run(tmp_path, rig(port), lambda runner: greeted.wait(20))
    assert (dead.state, mute.state) == (State.FINISHED, State.FINISHED)
    assert dead.rows == mute.rows == alone.rows


def test_nothing_piles_up_for_a_broker_that_stops_reading(tmp_path):
    def midway(runner):
        publisher = mqtt._Publisher(runner, runner.config.mqtt)
        eventually(lambda: publisher._retained, 20)
        for _tick in range(500):
            publisher._publish()
        queued.append(len(publisher._unconfirmed))
        publisher.finish()

    queued, accepted = [], b"\x20\x02\x00\x00"
    with stalled_broker(accepted) as (port, _greeted):
        ran = simulate(tmp_path, PLAN, rig(port), watchers=[when(collecting(1), midway)])
    assert ran.state is State.FINISHED
    assert 0 < queued[0] < 60


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rig(1, 'tls = true\nca_file = "absent.pem"'), "mqtt.ca_file.*absent.pem is missing"),
        (rig(1, 'ca_file = "ca.pem"'), "add tls = true"),
        (rig(1).replace(LOOPBACK, f"mqtt://{LOOPBACK}"), "mqtt.host"),
        (rig(1).replace(LOOPBACK, f"{LOOPBACK}:1883"), "mqtt.host"),
    ],
    ids=range(4),
)
def test_wrong_settings_are_refused_before_a_run(text, cause):
    with pytest.raises(InputError, match=cause):
        mqtt_client.check_mqtt(rig_of(text))


def test_without_paho_a_new_run_is_refused_but_one_under_way_goes_on(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "paho.mqtt.client", None)
    mqtt_client.check_mqtt(rig_of(SMALL_RIG))
    with pytest.raises(InputError, match=r"irribench\[mqtt\]"):
        mqtt_client.check_mqtt(rig_of(rig(free_port())))
    ran = run(tmp_path, rig(free_port()))
    assert ran.state is State.FINISHED
    assert "paho-mqtt" in ran.said(EventKind.INFO)[0]
