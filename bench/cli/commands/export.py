"""`irribench export`: a run as CSV files."""

from pathlib import Path

import typer

from bench.errors import InputError
from bench.i18n import _, current_language, language


def register(app: typer.Typer) -> None:
    run_argument = typer.Argument(metavar="RUN", help=_("A run file."))
    out_option = typer.Option(
        None, "--out", help=_("The folder to write in. By default, one named after the run.")
    )
    lang_option = typer.Option(
        None, "--lang", help=_("en, or pt-BR for the semicolons and decimal commas of its Excel.")
    )

    @app.command(help=_("Write a run's samples, measurements and events as CSV files."))
    def export(
        run: Path = run_argument, out: Path | None = out_option, lang: str | None = lang_option
    ) -> None:
        from bench.store.reader import Run
        from bench.tables.export import export_run

        try:
            chosen = language(lang or current_language())
        except ValueError as error:
            raise InputError(f"--lang: {error}") from None
        with Run(run) as opened, chosen:
            written = export_run(opened, out or run.with_name(f"{run.stem}-csv"))
        print(*written, sep="\n")
