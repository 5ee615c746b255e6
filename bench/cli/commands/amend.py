"""`irribench amend`: lists, excludes and corrects the measurements of a sealed run."""

from pathlib import Path

import typer

from bench.cli import options
from bench.errors import InputError
from bench.i18n import _


def register(app: typer.Typer) -> None:
    @app.command(
        help=_("Exclude or correct measurements of a finished run. With no option, list them.")
    )
    def amend(
        run: Path = options.run_argument(),
        exclude: list[int] = typer.Option(
            [], metavar="ID", help=_("A measurement to exclude. May be repeated.")
        ),
        correct: list[int] = typer.Option(
            [], metavar="ID", help=_("The measurement that --set corrects.")
        ),
        values: list[str] = typer.Option(
            [],
            "--set",
            metavar="NAME=VALUE",
            help=_('A corrected value, such as "mass=201.5 g". May be repeated.'),
        ),
        job: list[str] = typer.Option(
            [], metavar="KEY=VALUE", help=_('A corrected detail, such as "lot=7". May be repeated.')
        ),
        accept: bool = typer.Option(
            False, "--accept", help=_("Let the run pass in spite of its deviations.")
        ),
        by: str = typer.Option("", metavar="NAME", help=_("Who makes the amendment.")),
        reason: str = typer.Option("", metavar="TEXT", help=_("Why. The report prints it.")),
    ) -> None:
        if [bool(exclude), bool(correct or values), bool(job), accept].count(True) > 1:
            raise InputError(_("Give only one of --exclude, --correct, --job and --accept."))
        if exclude or correct or values or job or accept or by or reason:
            _amend(run, exclude, correct, values, job, accept, by, reason)
        else:
            _list(run)


def _amend(
    path: Path,
    exclude: list[int],
    correct: list[int],
    values: list[str],
    job: list[str],
    accept: bool,
    by: str,
    reason: str,
) -> None:
    from bench.store import amend, history
    from bench.store.reader import Run
    from drivers.clock import RealClock

    with Run(path) as run:
        earlier = len(run.amendments())
    if job:
        name = amend.change_job(path, _assignments(job), by, reason, RealClock().wall())
    elif accept:
        name = amend.accept(path, by, reason, RealClock().wall())
    elif exclude:
        name = amend.exclude(path, exclude, by, reason, RealClock().wall())
    elif len(correct) == 1 and values:
        name = amend.correct(path, correct[0], _assignments(values), by, reason, RealClock().wall())
    else:
        raise InputError(
            _('Give either --exclude ID, or one --correct ID with --set "NAME=VALUE".')
        )
    with Run(path) as run:
        entries = run.entries()
        for made, change in history.changes_of(run.first_header, entries, run.amendments())[
            earlier:
        ]:
            _say(
                _("Measurement {id}: {change}", id=made.measurement, change=change)
                if made.measurement
                else change
            )
    if correct:
        for column, count in history.left_behind(entries, correct[0]).items():
            _say(
                _(
                    "{count} other measurements still have the old {name}. If it was read only"
                    " once, correct them too.",
                    count=count,
                    name=column,
                )
            )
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
    from bench.store import amend, history
    from bench.store.reader import Run

    with Run(path) as run:
        entries = run.entries()
        columns = history.columns_of(run.header, (entry.values for entry in entries))
    columns = [column for column in columns if amend.is_correctable(column.name)]
    lines = [
        ["ID", *(column.name for column in columns), _("Status")],
        ["", *map(history.unit_of, columns), ""],
    ]
    for entry in entries:
        cells = (cell_text(history.shown(c, entry.values.get(c.name)), ".6g") for c in columns)
        lines.append([str(entry.measurement.id), *cells, entry.status])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        _say("  ".join(map(str.ljust, line, widths)).rstrip())


def _say(text: str) -> None:
    print("".join(c if c.isprintable() else " " for c in text))
