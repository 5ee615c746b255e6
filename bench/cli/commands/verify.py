"""`irribench verify`: whether a run is as it was sealed."""

import re
from pathlib import Path

import typer

from bench.cli import options
from bench.errors import BenchError, InputError
from bench.i18n import _

_LEAST_DIGITS = 16


def register(app: typer.Typer) -> None:
    @app.command(help=_("Check that a finished run has not been altered."))
    def verify(
        run: Path = options.run_argument(),
        digest: str | None = typer.Option(
            None,
            metavar="HEX",
            help=_("The seal printed on a report, or its first 16 digits or more."),
        ),
        report: Path | None = typer.Option(
            None, metavar="FILE", help=_("A signed PDF, to check against the run.")
        ),
    ) -> None:
        _verify(run, _signed_seal(report, run) if report else digest)
        if report and digest:
            _verify(run, digest)


def _signed_seal(report: Path, path: Path) -> str:
    from bench.report.signing import check_signature
    from bench.store.reader import Run

    signature = check_signature(report)
    with Run(path) as run:
        seal = signature.seals.get(run.header.identifier)
    if seal is None:
        raise BenchError(_("{report} is not a report of {file}.", report=report, file=path))
    print(
        _(
            "{file} is as it was signed, by: {signer}. Who issued that certificate is not checked.",
            file=report,
            signer=ascii(signature.signer)
            if not signature.signer.isprintable()
            else signature.signer,
        )
    )
    return seal


def _verify(path: Path, digest: str | None) -> None:
    from bench.store.reader import Run
    from bench.store.review import revisions
    from bench.store.seal import report_identifier, verify_file

    printed = "".join((digest or "").split()).lower()
    if digest is not None and not re.fullmatch(f"[0-9a-f]{{{_LEAST_DIGITS},64}}", printed):
        raise InputError(_("--digest takes 16 to 64 of the digits 0 to 9 and a to f."))
    found = verify_file(path)
    found.require_intact(path)
    with Run(path) as run:
        numbers = revisions(found.seals, run.amendments())
        names = [report_identifier(run.header.identifier, n) for n in numbers]
    seals = {seal.digest: name for name, seal in zip(names, found.seals, strict=True)}
    matched = next((name for whole, name in seals.items() if whole.startswith(printed)), None)
    if matched is None:
        raise BenchError(
            _(
                "{file} does not match that digest. It is another run, the digest was mistyped, "
                "or the file was altered after the report was issued.",
                file=path,
            )
        )
    print(_("{file} matches its seal.", file=path))
    for whole, name in seals.items():
        print(f"{whole}  {name}")
    if printed:
        print(_("The digest is that of report {name}.", name=matched))
    if printed and matched != names[-1]:
        print(_("The run was amended later: report {name} replaces it.", name=names[-1]))
