"""Declares an analysis, and finds the ones that ship with the product."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from bench.analysis import kinds
from bench.errors import InputError
from bench.i18n import _

if TYPE_CHECKING:
    from bench.analysis.evidence import Column, Evidence
    from bench.analysis.result import Result
    from bench.models import Model

OptionsT = TypeVar("OptionsT", bound="Model")


@dataclass(frozen=True)
class Analysis(Generic[OptionsT]):
    name: str
    title: str
    """Marked with `N_`."""
    columns: Sequence[Column]
    options: type[OptionsT]
    """Its fields are the flags of `irribench analyze`. A protocol's parameters extend it."""
    analyse: Callable[[Evidence, OptionsT], Result]
    """Raises `InputError` when the rows cannot give a result, too few of them included."""

    def result(self, evidence: Evidence, options: OptionsT) -> Result:
        """That of `analyse`, with what holds for every test."""
        from bench.analysis.at_rest import with_pressure_at_rest

        return with_pressure_at_rest(self.analyse(evidence, options), evidence)


def analysis_names() -> list[str]:
    return sorted(m.name.replace("_", "-") for m in pkgutil.iter_modules(kinds.__path__))


def find_analysis(name: str) -> Analysis[Any]:
    if name not in analysis_names():
        raise InputError(
            _(
                'There is no analysis "{name}". Use one of {names}.',
                name=name,
                names=", ".join(analysis_names()),
            )
        )
    module = importlib.import_module(f"{kinds.__name__}.{name.replace('-', '_')}")
    analysis: Analysis[Any] = module.ANALYSIS
    return analysis
