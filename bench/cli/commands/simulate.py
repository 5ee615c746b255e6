"""`simulate`."""

from pathlib import Path

import typer

from bench.errors import InputError
from bench.i18n import _


def register(app: typer.Typer) -> None:
    @app.command(help=_("Serve the simulated bench on local ports, in real time."))
    def simulate(
        out: Path = typer.Option(..., metavar="FILE", help=_("The rig file to write.")),
        rig: str = typer.Option("sim", metavar="FILE|sim", help=_("The rig to imitate.")),
        plan: Path | None = typer.Option(
            None, metavar="FILE", help=_("Mount the specimens of this plan.")
        ),
        seed: int = typer.Option(0, metavar="N", help=_("Fixes a simulated bench.")),
    ) -> None:
        from bench.engine.planning.plan import load_plan
        from bench.engine.system import stopping_on_signals
        from bench.rig.config import load_rig
        from bench.rig.served import ServedBench
        from bench.tables.export_files import replacing
        from bench.tomlfile import TomlFile

        if out.exists() and out.stat().st_size and not TomlFile.read(out).parse().get("simulated"):
            raise InputError(
                _("{file} is not a simulated rig, so it is not overwritten.", file=out)
            )
        mounting = load_plan(plan).mounting() if plan else None
        stops: list[object] = []
        with (
            stopping_on_signals(stops.append),
            ServedBench(load_rig(rig, seed), seed, mounting) as served,
        ):
            # Whoever waits for the file never sees half of it.
            with replacing(out) as draft:
                draft.write_text(served.rig_text(), encoding="utf-8")
            for line, port in served.ports.items():
                print(f"{line}: {port.port}")
            print(
                _("Serving. Use --rig {file} from another terminal; Ctrl-C ends.", file=out),
                flush=True,
            )
            while not stops:
                served.clock.sleep(0.1)
