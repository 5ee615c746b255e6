"""`irribench report`: one report over one or more runs."""

from pathlib import Path

import typer

from bench.errors import InputError
from bench.i18n import _, current_language, language


def register(app: typer.Typer) -> None:
    runs_argument = typer.Argument(metavar="RUN...", help=_("Run files of the same product."))
    out_option = typer.Option(
        None,
        "--out",
        help=_("A .pdf or .xlsx file. By default, a PDF beside the run, with its name."),
    )
    lang_option = typer.Option(None, "--lang", help=_("The report's language: en or pt-BR."))

    @app.command(help=_("Write the report of one or more runs, as PDF or XLSX."))
    def report(
        runs: list[Path] = runs_argument,
        out: Path | None = out_option,
        lang: str | None = lang_option,
    ) -> None:
        from bench.report import default_path, write_report

        try:
            chosen = language(lang or current_language())
        except ValueError as error:
            raise InputError(f"--lang: {error}") from None
        path = out or default_path(runs)
        with chosen:
            write_report(path, runs)
        print(path)
