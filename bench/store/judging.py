"""A run's result by its own plan and limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from bench.analysis.evidence import Evidence
from bench.analysis.registry import Analysis
from bench.analysis.result import Outcome, Result
from bench.errors import BenchError, InputError
from bench.failure import unexpected
from bench.i18n import _
from bench.store.header import Header


def judge(analysis: Analysis[Any], header: Header, evidence: Evidence) -> Result:
    """Too few measurements give an empty result that says why, and so does a crash."""
    known = {k: v for k, v in header.parameters.items() if k in analysis.options.model_fields}
    title = _(analysis.title)
    unsealed = [evidence.unsealed] if evidence.unsealed else []
    if not evidence.rows:
        return Result(title, {}, warnings=[*unsealed, _("There are no measurements.")])
    try:
        return analysis.result(evidence, analysis.options.model_validate(known))
    except InputError as error:
        return Result(title, {}, warnings=[*unsealed, str(error)])
    except (BenchError, ValidationError) as error:
        # The live view also takes the operator's answers, so it must outlive a faulty analysis.
        failure = str(error if isinstance(error, BenchError) else unexpected(error))
        return Result(title, {}, warnings=[failure], failure=failure)


def worst_outcome(analysis: Analysis[Any], header: Header, evidence: Evidence) -> Outcome | None:
    """As amended or as first recorded, whichever is worse. None for a test with no verdict."""
    forms: Sequence[Any] = [evidence.rows, *filter(None, [evidence.as_recorded])]
    results = (
        judge(analysis, header, replace(evidence, rows=rows, as_recorded=None)) for rows in forms
    )
    return max(
        filter(None, (result.outcome for result in results)), key=list(Outcome).index, default=None
    )
