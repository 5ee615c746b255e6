"""Recomputes a run's result from its file, during the run and afterwards."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from bench.analysis.registry import analysis_of_run
from bench.analysis.result import Outcome, Result
from bench.errors import BenchError, InputError
from bench.failure import unexpected
from bench.i18n import _
from bench.store.reader import Run


def result_of(run: Run) -> Result:
    """A run with too few measurements gives an empty result that says why.

    So does an analysis that crashes, and the result's `failure` is then set.
    """
    analysis = analysis_of_run(run.header.analysis, run.header.protocol)
    known = {k: v for k, v in run.header.parameters.items() if k in analysis.options.model_fields}
    evidence = run.evidence()
    title = _(analysis.title)
    if not evidence.rows:
        return Result(title, {}, warnings=[_("There are no measurements.")])
    try:
        result = analysis.result(evidence, analysis.options.model_validate(known))
    except InputError as error:
        return Result(title, {}, warnings=[str(error)])
    except (BenchError, ValidationError) as error:
        # The live view also takes the operator's answers, so it must outlive a faulty analysis.
        failure = str(error if isinstance(error, BenchError) else unexpected(error))
        return Result(title, {}, warnings=[failure], failure=failure)
    return result if evidence.complete else without_verdicts(result)


def require_analysed(result: Result, path: Path) -> None:
    """Raises `BenchError` if the analysis crashed."""
    if result.failure:
        raise BenchError(
            _(
                "{failure}. The measurements in {file} are kept, but they have no result and no"
                " report until the analysis is mended.",
                failure=result.failure,
                file=path,
            )
        )


def without_verdicts(result: Result) -> Result:
    """For an unfinished run, whether or not its analysis thought of that."""
    open_ = [replace(verdict, outcome=Outcome.NOT_ASSESSED) for verdict in result.verdicts]
    return replace(result, verdicts=open_)
