"""What the operator says of a table, and the analysis that follows from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from bench.analysis.evidence import Accuracy
from bench.analysis.limits import Limits
from bench.analysis.registry import Analysis
from bench.analysis.result import Result
from bench.i18n import N_
from bench.limits import load_limits
from bench.models import Model, shape_of, validate
from bench.rig import roles
from bench.tables.reader import ReadOptions
from bench.tables.sources import gather
from bench.units import Fraction

_Pair = Annotated[str, Field(pattern="=")]
_Uncertainty = Annotated[Fraction, Field(ge=0, lt=1)]


class Reading(Model):
    """The titles name the flags of `irribench analyze`, which the reader's errors point to."""

    sheet: str | None = Field(default=None, title=N_("Sheet (--sheet)"))
    decimal: Literal["point", "comma"] | None = Field(
        default=None, title=N_("Decimal sign (--decimal)")
    )
    unit: list[_Pair] = Field(
        default=[], title=N_("Units (--unit)"), description=N_("Such as flow=L/h.")
    )
    column: list[_Pair] = Field(
        default=[], title=N_("Columns (--column)"), description=N_("Such as flow=C.")
    )
    constant: list[_Pair] = Field(
        default=[], title=N_("Constants (--constant)"), description=N_("Such as duration=6 min.")
    )
    where: list[_Pair] = Field(
        default=[], title=N_("Only the rows with (--where)"), description=N_("Such as Brand=A.")
    )
    across: str | None = Field(
        default=None,
        title=N_("Across the header (--across)"),
        description=N_("What the numbers in a wide table's header are."),
    )
    fill_down: bool = Field(
        default=False,
        title=N_("Fill down (--fill-down)"),
        description=N_("An empty label repeats the one above."),
    )
    encoding: str | None = Field(default=None, title=N_("Encoding (--encoding)"))
    flow_uncertainty: _Uncertainty | None = Field(
        default=None, title=N_("Uncertainty of the flows (k = 2)")
    )
    pressure_uncertainty: _Uncertainty | None = Field(
        default=None, title=N_("Uncertainty of the pressures (k = 2)")
    )

    def options(self) -> ReadOptions:
        def pairs(written: list[str]) -> dict[str, str]:
            parts = (pair.partition("=") for pair in written)
            return {name.strip(): value.strip() for name, _equals, value in parts}

        return ReadOptions(
            sheet=self.sheet,
            encoding=self.encoding,
            decimal=self.decimal,
            units=pairs(self.unit),
            headers=pairs(self.column),
            constants=pairs(self.constant),
            where=pairs(self.where),
            across=self.across,
            fill_down=self.fill_down,
        )

    def accuracies(self) -> dict[str, Accuracy]:
        stated = {
            roles.FLOW_ROLE: self.flow_uncertainty,
            roles.INLET_PRESSURE: self.pressure_uncertainty,
        }
        return {role: Accuracy(relative=u / 2) for role, u in stated.items() if u is not None}


class Analysed(NamedTuple):
    result: Result
    how_read: list[str]
    limits: Limits
    options: Model


@dataclass(frozen=True)
class Request:
    path: Path
    analysis: Analysis[Any]
    options: dict[str, Any]
    """As they were typed. For the rest, an exported run has those of its plan."""
    reading: Reading
    limits: str

    def analyse(self) -> Analysed:
        """Raises `Invalid` for the options."""
        analysis, limits = self.analysis, load_limits(self.limits)
        gathered = gather([self.path], analysis.columns, self.reading.options(), limits)
        planned = {
            name: settings[name] if shape_of(field).many else settings[name][0]
            for settings in gathered.settings
            for name, field in analysis.options.model_fields.items()
            if settings.get(name)
        }
        options = validate(analysis.options, planned | self.options)
        evidence = replace(gathered.evidence, instruments=self.reading.accuracies())
        result = analysis.analyse(evidence, options)
        result = replace(result, warnings=[*gathered.warnings, *result.warnings])
        return Analysed(result, list(gathered.how_read), limits, options)

    def write_report(self, path: Path, rig: Path | None) -> Analysed:
        """The report bears the file's digest, so the file is read again: it may have changed."""
        from bench.report import write_table_report

        done = self.analyse()
        write_table_report(path, done.result, self.path, done.how_read, done.limits, rig)
        return done
