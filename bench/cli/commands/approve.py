"""`irribench approve`: records who approves a report, and issues it."""

import os
from pathlib import Path

import typer

from bench.cli import options
from bench.errors import InputError
from bench.i18n import _

PASSWORD = "IRRIBENCH_CERTIFICATE_PASSWORD"


def register(app: typer.Typer) -> None:
    @app.command(help=_("Approve the report of finished runs, and issue it."))
    def approve(
        runs: list[Path] = typer.Argument(
            metavar="RUN...", help=_("Run files of the same product.")
        ),
        by: str = typer.Option(..., metavar="NAME", help=_("Who approves it.")),
        certificate: Path | None = typer.Option(
            None, metavar="FILE", help=_("Sign the PDF with this .p12 or .pfx certificate.")
        ),
        out: Path | None = typer.Option(
            None,
            metavar="FILE",
            help=_("A .pdf or .xlsx file. By default, a PDF beside the run, with its name."),
        ),
        lang: str | None = options.language_option(_("The report's language: en or pt-BR.")),
    ) -> None:
        with options.in_language(lang):
            print(_approve(runs, by, certificate, out))


def _approve(runs: list[Path], by: str, certificate: Path | None, out: Path | None) -> Path:
    from tempfile import TemporaryDirectory

    from bench.report import default_path, signing, write_report
    from bench.report.runs import read_runs
    from bench.store import amend
    from bench.store.seal import verify_file
    from bench.tables.export_files import replacing
    from drivers.clock import RealClock

    path = out or default_path(runs)
    if certificate and not out:
        # `report` would otherwise write over it.
        path = path.with_stem(f"{path.stem}-signed")
    # Whatever can be refused is refused before any approval is recorded.
    if not by.strip():
        raise InputError(_("An approval needs a name (--by)."))
    if path.suffix.lower() not in ((".pdf",) if certificate else (".pdf", ".xlsx")):
        raise InputError(
            _("{file}: a report's name must end in .pdf or, unsigned, in .xlsx.", file=path)
        )
    signer = certificate and signing.load_signer(certificate, _password())
    for run in runs:
        verify_file(run).require_intact(run)
    read_runs(runs)
    with replacing(path, runs) as draft, TemporaryDirectory() as folder:
        for run in runs:
            amend.approve(run, by, RealClock().wall())
        write_report(unsigned := Path(folder, f"report{path.suffix}"), runs)
        content = unsigned.read_bytes()
        if signer:
            seals = {run.header.identifier: run.seals[-1].digest for run in read_runs(runs)}
            content = signing.signed(content, signer, seals)
        draft.write_bytes(content)
    return path


def _password() -> str:
    if PASSWORD in os.environ:
        return os.environ[PASSWORD]
    try:
        return str(
            typer.prompt(
                _("The certificate's password"), "", hide_input=True, show_default=False, err=True
            )
        )
    except typer.Abort:
        raise InputError(_("Type the password, or set {name}.", name=PASSWORD)) from None
