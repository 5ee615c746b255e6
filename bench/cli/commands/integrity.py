"""`irribench verify` and `irribench amend`."""

import re
from pathlib import Path

import typer

from bench.errors import BenchError, InputError
from bench.i18n import _

_LEAST_DIGITS = 16


def register(app: typer.Typer) -> None:
    run_argument = typer.Argument(metavar="RUN", help=_("A run file."))
    digest_option = typer.Option(
        None, "--digest", help=_("The seal printed on a report, or its first 16 digits or more.")
    )

    @app.command(help=_("Check that a finished run has not been altered."))
    def verify(run: Path = run_argument, digest: str | None = digest_option) -> None:
        _verify(run, digest)

    exclude_option = typer.Option(
        None, "--exclude", metavar="ID", help=_("A measurement to exclude. May be repeated.")
    )
    correct_option = typer.Option(
        None, "--correct", metavar="ID", help=_("The measurement that --set corrects.")
    )
    set_option = typer.Option(
        None, "--set", help=_('A corrected value, such as "mass=201.5 g". May be repeated.')
    )
    by_option = typer.Option("", "--by", help=_("Who makes the amendment."))
    reason_option = typer.Option("", "--reason", help=_("Why. The report prints it."))

    @app.command(
        help=_("Exclude or correct measurements of a finished run. With no option, list them.")
    )
    def amend(
        run: Path = run_argument,
        exclude: list[int] | None = exclude_option,
        correct: list[int] | None = correct_option,
        values: list[str] | None = set_option,
        by: str = by_option,
        reason: str = reason_option,
    ) -> None:
        if exclude or correct or values or by or reason:
            _amend(run, exclude or [], correct or [], values or [], by, reason)
        else:
            _list(run)


def _verify(path: Path, digest: str | None) -> None:
    from bench.store.reader import Run
    from bench.store.seal import report_identifier, verify_file

    printed = "".join((digest or "").split()).lower()
    if digest is not None and not re.fullmatch(f"[0-9a-f]{{{_LEAST_DIGITS},64}}", printed):
        raise InputError(_("--digest takes 16 to 64 of the digits 0 to 9 and a to f."))
    found = verify_file(path)
    found.require_intact(path)
    with Run(path) as run:
        names = [report_identifier(run.header.identifier, n) for n in range(len(found.seals))]
    seals = {name: seal.digest for name, seal in zip(names, found.seals, strict=True)}
    matched = next((name for name, whole in seals.items() if whole.startswith(printed)), None)
    if matched is None:
        raise BenchError(
            _(
                "{file} does not match that digest. It is another run, the digest was mistyped, "
                "or the file was altered after the report was issued.",
                file=path,
            )
        )
    print(_("{file} matches its seal.", file=path))
    for name, whole in seals.items():
        print(f"{whole}  {name}")
    if printed:
        print(_("The digest is that of report {name}.", name=matched))
    if printed and matched != names[-1]:
        print(_("The run was amended later: report {name} replaces it.", name=names[-1]))


def _amend(
    path: Path, exclude: list[int], correct: list[int], values: list[str], by: str, reason: str
) -> None:
    from bench.store import amend
    from bench.store.reader import Run
    from drivers.clock import RealClock

    with Run(path) as run:
        earlier = len(run.amendments())
    if exclude and not (correct or values):
        name = amend.exclude(path, exclude, by, reason, RealClock().wall())
    elif len(correct) == 1 and values and not exclude:
        name = amend.correct(path, correct[0], _assignments(values), by, reason, RealClock().wall())
    else:
        raise InputError(
            _('Give either --exclude ID, or one --correct ID with --set "NAME=VALUE".')
        )
    with Run(path) as run:
        changed = {amendment.measurement for amendment in run.amendments()[earlier:]}
        for entry in amend.entries(run):
            if entry.measurement.id in changed:
                change = amend.describe(run.header, *entry.amendments[-1])
                _say(_("Measurement {id}: {change}", id=entry.measurement.id, change=change))
    print(
        _('Now issue the amended report, {name}: irribench report "{file}"', name=name, file=path)
    )


def _assignments(values: list[str]) -> dict[str, str]:
    if wrong := [text for text in values if "=" not in text]:
        raise InputError(_('--set "{text}": write it as "mass=201.5 g".', text=wrong[0]))
    return {name.strip(): value for name, value in (text.split("=", 1) for text in values)}


def _list(path: Path) -> None:
    """One line for each measurement however narrow the terminal, so that it can be searched."""
    from bench.analysis.result import cell_text
    from bench.store import amend
    from bench.store.reader import Run

    with Run(path) as run:
        entries = amend.entries(run)
        columns = amend.columns_of(run.header, (entry.values for entry in entries))
    columns = [column for column in columns if amend.is_correctable(column.name)]
    lines = [
        ["ID", *(column.name for column in columns), _("Status")],
        ["", *map(amend.unit_of, columns), ""],
    ]
    for entry in entries:
        cells = (cell_text(amend.shown(c, entry.values.get(c.name)), ".6g") for c in columns)
        lines.append([str(entry.measurement.id), *cells, entry.status])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        _say("  ".join(map(str.ljust, line, widths)).rstrip())


def _say(text: str) -> None:
    print("".join(c if c.isprintable() else " " for c in text))
