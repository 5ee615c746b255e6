"""Gathers the evidence for one analysis from users' tables and from run files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from bench.analysis.columns import SOURCE, is_per_length
from bench.analysis.evidence import Column, Evidence
from bench.analysis.limits import Limits
from bench.errors import InputError
from bench.i18n import _
from bench.limits import load_limits
from bench.models import shape_of
from bench.tables.grid import Grid
from bench.tables.reader import IN_MEMORY, ReadOptions, read_table


@dataclass(frozen=True)
class Gathered:
    """The rows of all the files given to one analysis."""

    evidence: Evidence
    how_read: Sequence[str]
    parameters: Sequence[Mapping[str, Any]] = ()
    """Those of each run, in SI."""
    settings: Sequence[Mapping[str, list[str]]] = ()
    """Those of each export, as they would be typed."""
    warnings: Sequence[str] = ()

    def exported(self, name: str, field: FieldInfo) -> list[Any]:
        """What each export that has this option says of it."""
        found = [each[name] for each in self.settings if each.get(name)]
        return [each if shape_of(field).many else " ".join(each) for each in found]


def gather(
    sources: Sequence[Path | Grid],
    columns: Sequence[Column],
    options: ReadOptions,
    limits: Limits | None,
) -> Gathered:
    """Each row gets its file's name as `source`. With no `limits`, a run keeps its own."""
    paths = [
        Path(f"{IN_MEMORY} {n}") if isinstance(source, Grid) else source
        for n, source in enumerate(sources, 1)
    ]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(_("A file is given twice. Give each one once."))
    parts = [
        _run(path, columns, options)
        if path.suffix.lower() == ".sqlite"
        else _table(source, columns, options)
        for source, path in zip(sources, paths, strict=True)
    ]
    evidences = [part.evidence for part in parts]
    first = evidences[0]
    if len({is_per_length(evidence) for evidence in evidences}) > 1:
        raise InputError(_("Some files give flows per metre and others do not. Use only one kind."))
    if limits is None and any(evidence.limits != first.limits for evidence in evidences):
        raise InputError(_("The files were tested to different limits. Choose with --limits."))
    stems = [path.stem for path in paths]
    names = stems if len(set(stems)) == len(stems) else [str(path) for path in paths]
    named = list(zip(names, parts, strict=True))
    # Errors are shared by role, which is true only of runs on the same instruments.
    same_instruments = all(evidence.instruments == first.instruments for evidence in evidences)
    evidence = replace(
        first,
        rows=[{SOURCE: name, **row} for name, part in named for row in part.evidence.rows],
        limits=limits or first.limits,
        instruments=first.instruments if same_instruments else {},
        complete=all(evidence.complete for evidence in evidences),
    )
    return Gathered(
        evidence,
        [
            f"{name}: {note}" if parts[1:] else note
            for name, part in named
            for note in part.how_read
        ],
        [parameters for part in parts for parameters in part.parameters],
        [settings for part in parts for settings in part.settings],
        [warning for part in parts for warning in part.warnings],
    )


def _table(path: Path | Grid, columns: Sequence[Column], options: ReadOptions) -> Gathered:
    table = read_table(path, columns, options)
    evidence = Evidence(table.rows, load_limits(), table.units)
    return Gathered(evidence, table.how_read, [], [table.settings], table.warnings)


def _run(path: Path, columns: Sequence[Column], options: ReadOptions) -> Gathered:
    from bench.store.reader import Run

    with Run(path) as run:
        evidence, header = run.evidence(), run.header
    if options.where:
        raise InputError(_("{file}: --where is for tables. Export the run first.", file=path))
    if not evidence.rows:
        raise InputError(_("{file}: the run has no measurements.", file=path))
    for column in columns:
        if column.required and all(column.name not in row for row in evidence.rows):
            raise InputError(
                _('{file}: the run did not measure "{name}".', file=path, name=column.name)
            )
    how_read = _("Read as a run file. Measurements read: {count}.", count=len(evidence.rows))
    simulated = _("{file} is a simulated run: nothing in it was measured.", file=path.name)
    warnings = [simulated] if header.simulated else []
    return Gathered(evidence, [how_read], [header.parameters], [], warnings)
