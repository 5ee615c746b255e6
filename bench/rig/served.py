"""The simulated bench on real ports, for `irribench simulate`."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from typing import Any, Literal

import tomlkit

from bench.rig.config import RigConfig
from bench.rig.simulation import Mounting, SimulatedBench
from drivers.clock import RealClock
from drivers.roles import Valves
from drivers.simulated.serve import Served, serve


class ServedBench:
    """Serves every line of a rig in real time, inside a `with` block."""

    def __init__(self, config: RigConfig, seed: int = 0, mounting: Mounting | None = None) -> None:
        self.clock = RealClock()
        self.bench = SimulatedBench(config, self.clock, seed, mounting)
        self.ports: dict[str, Served] = {}
        self._config = config
        self._open = ExitStack()

    def __enter__(self) -> ServedBench:
        with ExitStack() as opened:
            for name, wire in self.bench.wires.items():
                self.ports[name] = serve(wire, self._carrier(name))
                opened.callback(self.ports[name].close)
            opened.callback(self.clock.repeat("plant", self._keep_up).stop)
            self._open = opened.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._open.close()

    def _keep_up(self) -> float:
        self.bench.plant.sync()
        return self.clock.now() + 0.1

    def _carrier(self, line: str) -> Literal["pty", "tcp", "rtu+tcp"]:
        users = [entry for entry in self._config.instruments.values() if entry.line == line]
        port = self._config.lines[line].port
        # Relay boards are usually the Ethernet kind.
        relays = all(entry.kind and issubclass(entry.kind, Valves) for entry in users)
        if port.startswith("rtu+tcp://") or relays:
            return "rtu+tcp"
        return "tcp" if port.startswith("tcp://") or sys.platform == "win32" else "pty"

    def rig_text(self) -> str:
        """The rig file that reaches this bench."""
        document: Any = tomlkit.parse(self._config.file.text)
        for table in ("simulated", "simulation"):
            document.pop(table, None)
        for name, served in self.ports.items():
            line, settings = document["lines"][name], self._config.lines[name]
            line["port"] = served.port
            if not settings.format.startswith("8N"):
                # A pseudo-terminal takes neither parity nor seven data bits.
                line["format"] = "8N1" if settings.format in ("7E1", "7O1", "7N2") else "8N2"
        return "simulated = true    # written by `irribench simulate`\n" + tomlkit.dumps(document)
