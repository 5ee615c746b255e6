"""`irribench export`: a run as CSV files."""

from pathlib import Path

import typer

from bench.cli import options
from bench.i18n import _


def register(app: typer.Typer) -> None:
    @app.command(help=_("Write a run's samples, measurements and events as CSV files."))
    def export(
        run: Path = options.run_argument(),
        out: Path | None = typer.Option(
            None,
            metavar="DIR",
            help=_("The folder to write in. By default, one named after the run."),
        ),
        lang: str | None = options.language_option(
            _("en, or pt-BR for the semicolons and decimal commas of its Excel.")
        ),
    ) -> None:
        from bench.store.reader import Run
        from bench.tables.export import export_run

        with options.in_language(lang), Run(run) as opened:
            written = export_run(opened, out or run.with_name(f"{run.stem}-csv"))
        print(*written, sep="\n")
