"""How a protocol declares itself, and how the bench finds one."""

from __future__ import annotations

import importlib
import importlib.util
import pkgutil
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from bench.analysis.limits import Limits
from bench.analysis.registry import Analysis
from bench.engine.failure import unexpected
from bench.errors import InputError
from bench.i18n import _
from bench.models import Model

if TYPE_CHECKING:
    from bench.engine.actions.bench import Bench
    from bench.engine.collection.sampling import Sampling

ParametersT = TypeVar("ParametersT", bound=Model)
ENTRY_POINTS = "irribench.protocols"


@dataclass(frozen=True)
class Needs:
    """What a plan will ask of the rig. It is checked before anything moves, and gives the time."""

    pressures: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The pressures to be held, under the name of the parameter that they come from."""
    roles: Sequence[str | tuple[str, ...]] = ()
    """Besides the pump and what `pressures` and `sampling` imply. A tuple is a choice."""
    sampling: Sampling | None = None
    typical_flow: float | None = None
    """Of one specimen."""
    may_burst: bool = False
    """The protocol calls `raise_until_burst`."""
    holds: int = 1
    """How many times a set-point is approached."""
    waiting: float = 0.0
    """Seconds spent in dwells, waits, rests and readings."""
    collections: int = 0
    """How many times all the specimens are collected."""
    collections_in_waiting: int = 0
    """How many of those happen inside the time counted in `waiting`."""

    def __post_init__(self) -> None:
        if not all(isinstance(listed, Sequence) for listed in self.pressures.values()):
            raise TypeError("each value in Needs.pressures is a list of pressures")


@dataclass(frozen=True)
class Protocol(Generic[ParametersT]):
    """A protocol's module defines one of these as `PROTOCOL`."""

    title: str
    method: str
    """The procedure in a few sentences, for the report. Mark it and the title with `N_`."""
    parameters: type[ParametersT]
    analysis: Analysis[Any]
    run: Callable[[Bench, ParametersT], None]
    needs: Callable[[ParametersT, Limits], Needs]
    complete: Callable[[ParametersT, Limits], Mapping[str, Any]] = lambda plan, limits: {}
    """Values for the parameters that the plan left out. May raise `FieldError`."""
    simulate: Callable[[ParametersT, Limits], Mapping[str, Any]] = lambda plan, limits: {}
    """What to mount on the simulated bench, as a [simulation] table in SI."""
    standard_conditions: bool = True
    """Whether the limits file's water temperature applies."""


@cache
def _modules() -> dict[str, str]:
    """An entry point names one protocol's module, or a package of them."""
    found = {}
    for entry in entry_points(group=ENTRY_POINTS):
        spec = importlib.util.find_spec(entry.module)
        if spec and spec.submodule_search_locations:
            for module in pkgutil.iter_modules(spec.submodule_search_locations):
                if not module.name.startswith("_"):
                    found[module.name.replace("_", "-")] = f"{entry.module}.{module.name}"
        elif spec:
            found[entry.name] = entry.module
    return found


def protocol_names() -> list[str]:
    return sorted(_modules())


def example_plan(name: str) -> Path:
    """Where an installed protocol keeps its example plan, if it has one."""
    return Path(importlib.import_module(_modules()[name]).__file__ or "").with_suffix(".toml")


def find_protocol(name: str) -> Protocol[Any]:
    """`name` is an installed protocol's, or the path of a script."""
    if name.endswith(".py"):
        module = _run_script(Path(name))
    elif name in _modules():
        module = importlib.import_module(_modules()[name])
    else:
        raise InputError(
            _(
                'there is no protocol "{name}"; use one of {names}, or the path of a .py file',
                name=name,
                names=", ".join(protocol_names()),
            )
        )
    protocol = getattr(module, "PROTOCOL", None)
    if not isinstance(protocol, Protocol):
        raise InputError(_("{file} does not define PROTOCOL", file=name))
    return protocol


@cache
def _run_script(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"irribench_script_{path.stem}", path)
    if not (path.is_file() and spec and spec.loader):
        raise InputError(_("{file}: there is no such file.", file=path))
    # pydantic looks a model's module up by name to resolve its annotations.
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(unexpected(error)) from None
    return module
