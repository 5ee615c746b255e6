"""The analysis of a table, as the operator asks for it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from bench.analysis.limits import Limits
from bench.analysis.registry import Analysis
from bench.analysis.result import Result
from bench.limits import load_limits
from bench.models import Model, validate
from bench.tables.instructions import Instructions
from bench.tables.sources import gather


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
    reading: Instructions
    limits: str

    def analyse(self) -> Analysed:
        """Raises `Invalid` for the options."""
        analysis, limits = self.analysis, load_limits(self.limits)
        gathered = gather([self.path], analysis.columns, self.reading.options(), limits)
        planned = {
            name: value
            for name, field in analysis.options.model_fields.items()
            for value in gathered.exported(name, field)
        }
        options = validate(analysis.options, planned | self.options)
        evidence = replace(gathered.evidence, instruments=self.reading.accuracies())
        result = analysis.result(evidence, options)
        result = replace(result, warnings=[*gathered.warnings, *result.warnings])
        return Analysed(result, list(gathered.how_read), limits, options)

    def write_report(self, path: Path, rig: Path | None) -> Analysed:
        """The report bears the file's digest, so the file is read again: it may have changed."""
        from bench.report import write_table_report

        done = self.analyse()
        write_table_report(path, done.result, self.path, done.how_read, done.limits, rig)
        return done
