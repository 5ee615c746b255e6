"""A design with its analysis of variance, and the comparisons of means that it calls for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from bench.analysis.emitters.conditions import flow_spec
from bench.errors import InputError
from bench.i18n import _
from protocols.treatments.design import Design
from protocols.treatments.split_plot import Effect, Error, SplitPlot


class Study:
    """All that the comparison of treatments found."""

    def __init__(self, design: Design, significance: float, unit: str) -> None:
        self.design, self.significance, self.unit = design, significance, unit
        self.anova = anova = SplitPlot(design.flows, blocks=design.blocks is not None)
        negligible = 1e-20 * float((design.flows**2).sum())
        if min(e.error.squares for e in anova.between + anova.within) <= negligible:
            raise InputError(
                _("The repetitions do not differ, so there is no error to test against.")
            )
        by_axis = (*design.factors, design.blocks, design.subplot)
        self.factors = {axis: factor for axis, factor in enumerate(by_axis) if factor}
        self.epsilon = anova.sphericity() if anova.is_split else None
        self.mean = float(design.flows.mean())
        self.spec = flow_spec(float(design.flows.max()))
        self.effects = [e for e in anova.between + anova.within if e.axes != (anova.repetition,)]
        self.significant = [effect for effect in self.effects if effect.p() < significance]
        wanted: list[tuple[int, int | None]] = [
            (effect.axes[0], None) for effect in self.effects if len(effect.axes) == 1
        ]
        for first, second in (e.axes for e in self.significant if len(e.axes) == 2):
            wanted += [(first, second), (second, first)]
        self.comparisons = [anova.compare(axis, within, significance) for axis, within in wanted]

    def name(self, effect: Effect) -> str:
        return " × ".join(self.factors[axis].label for axis in effect.axes)

    def strata(self) -> Iterator[tuple[str, Sequence[Effect], Error]]:
        yield "a", self.anova.between, self.anova.error_a
        if self.anova.is_split:
            yield "b", self.anova.within, self.anova.error_b

    def corrected_p(self, effect: Effect) -> float | None:
        return effect.p(self.epsilon) if self.epsilon and effect in self.anova.within else None

    def cv(self, error: Error) -> float:
        return 100 * math.sqrt(error.mean_square) / self.mean
