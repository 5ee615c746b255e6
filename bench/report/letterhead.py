"""Who issues a report that no run file speaks for, and for whom."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pydantic import field_validator

from bench.i18n import _
from bench.models import Invalid, ModelT, validate
from bench.report.runs import Reported
from bench.rig.logo import read_logo
from bench.store.header import Job, Laboratory
from bench.tomlfile import TomlFile

_RIG_HERE = Path("rig.toml")


class Letterhead(NamedTuple):
    """The laboratory and its logo."""

    laboratory: Laboratory
    logo: bytes = b""


class TableJob(Job):
    """A run records when it was made. For a table, someone has to say."""

    tested: date | str = ""
    """A date, or text such as "2 to 4 March 2026"."""

    @field_validator("tested", mode="plain")
    @classmethod
    def _one_complaint_instead_of_two(cls, value: object) -> object:
        if type(value) not in (date, str):
            raise ValueError(_("must be a date, such as 2026-03-31"))
        return value


def letterhead_of(runs: Sequence[Reported]) -> Letterhead:
    first = next((run.header for run in runs if run.header.laboratory.name), runs[0].header)
    return Letterhead(first.laboratory, base64.b64decode(first.logo_base64))


def find_letterhead(rig: Path | None, runs: Sequence[Reported]) -> Letterhead:
    """From the rig file named, or else the runs, or else a rig.toml in the working folder."""
    if rig is None and runs:
        return letterhead_of(runs)
    if rig is None and not _RIG_HERE.is_file():
        return Letterhead(Laboratory())
    file = TomlFile.read(rig or _RIG_HERE)
    # Only this table is read: someone who has no bench need not describe one.
    laboratory = _table(file, "laboratory", Laboratory, required=rig is not None)
    return Letterhead(laboratory, read_logo(file, laboratory))


def read_job(plan: Path) -> TableJob:
    return _table(TomlFile.read(plan), "job", TableJob, required=True)


def _table(file: TomlFile, name: str, model: type[ModelT], required: bool) -> ModelT:
    written = file.parse()
    with file.blamed():
        if required and name not in written:
            raise Invalid([((), _("it has no [{table}] table", table=name))])
        return validate(model, written.get(name, {}), (name,))
