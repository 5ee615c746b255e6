"""`irribench gui`: the operator's window."""

from pathlib import Path

import typer

from bench.errors import InputError
from bench.i18n import _, set_language


def register(app: typer.Typer) -> None:
    @app.command(help=_("Open the operator's window."))
    def gui(
        run: Path | None = typer.Argument(
            None, metavar="[RUN]", help=_("A run to open or follow.")
        ),
        rig: str | None = typer.Option(
            None,
            metavar="FILE|sim",
            help=_("By default rig.toml in this folder, or else the simulated bench."),
        ),
        out: Path | None = typer.Option(None, metavar="DIR", help=_("Folder for the run files.")),
        lang: str | None = typer.Option(None, metavar="en|pt-BR", help=_("The window's language.")),
    ) -> None:
        from bench.gui.app import open_window

        try:
            if lang:
                set_language(lang)
        except ValueError as error:
            raise InputError(f"--lang: {error}") from None
        rig = rig or ("rig.toml" if Path("rig.toml").is_file() else "sim")
        open_window(rig, out or (run.parent if run else Path("runs")), run)
