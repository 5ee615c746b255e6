"""`read`."""

import typer

from bench.cli import options
from bench.errors import InputError
from bench.i18n import _, number


def register(app: typer.Typer) -> None:
    @app.command(help=_("Print readings of every instrument. Nothing is written to them."))
    def read(
        rig: str = options.rig_option(),
        count: int = typer.Option(1, min=1, metavar="N", help=_("Readings of each instrument.")),
        as_json: bool = options.json_option(),
        trace: bool = options.trace_option(),
    ) -> None:
        import json

        from bench.engine.operator.wording import reading_text
        from bench.rig.config import load_rig
        from bench.rig.survey import survey
        from drivers.readings import Reading, Status

        config = load_rig(rig)
        quantities = {
            role: entry.quantity
            for role, entry in config.instruments.items()
            if entry.quantity and not entry.manual
        }
        if not quantities:
            raise InputError(_("{file} has no instrument that can be read by cable.", file=rig))
        silent = set(quantities)
        for sample in survey(config, count, options.tracer(trace)):
            quantity, status = quantities[sample.role], Status(sample.status)
            value = None if sample.value is None else float(f"{quantity.from_si(sample.value):.9g}")
            if value is not None or status is Status.MOVING:
                silent.discard(sample.role)
            if as_json:
                keys = {"time_s": round(sample.time, 4), "role": sample.role, "value": value}
                line = json.dumps(keys | {"unit": quantity.shown, "status": status.value})
            else:
                shown = reading_text(Reading(sample.value, status, sample.time), quantity)
                line = f"{number(sample.time, '9.3f')} s  {sample.role:<22} {shown}"
            print(line, flush=True)
        if silent:
            roles = ", ".join(sorted(silent))
            typer.echo(_("No value from {roles}. Run irribench check.", roles=roles), err=True)
            raise typer.Exit(1)
