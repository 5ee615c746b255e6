"""`init`."""

from enum import StrEnum
from pathlib import Path

import typer

from bench.errors import InputError
from bench.i18n import _


class BenchKind(StrEnum):
    AUTOMATIC = "automatic"
    CUPS = "cups"
    MANUAL = "manual"


def register(app: typer.Typer) -> None:
    @app.command(help=_("Write a rig file, the limits and a plan for every protocol."))
    def init(
        folder: Path = typer.Argument(..., metavar="DIR", help=_("The laboratory's folder.")),
        bench: BenchKind = typer.Option(BenchKind.AUTOMATIC, help=_("The kind of rig file.")),
    ) -> None:
        from bench.engine.templates import starter_files

        for name, text in starter_files(bench).items():
            path = folder / name
            if path.exists():
                print(_("{file} exists, and was left as it is.", file=path))
                continue
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, encoding="utf-8")
            except OSError as error:
                raise InputError(
                    _("{file} cannot be written: {cause}.", file=path, cause=error.strerror)
                ) from None
            print(path)
        plan = folder / "plans" / "uniformity.toml"
        print(_('Try it with: irribench run "{plan}" --rig sim', plan=plan))
        print(_('Then edit "{rig}" and run irribench check on it.', rig=folder / "rig.toml"))
