"""Compares treatments by a split-plot analysis of variance and Tukey's test."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

from pydantic import Field

from bench.analysis import columns
from bench.analysis.clogging_history import late_readings
from bench.analysis.conditions import flow_spec
from bench.analysis.evidence import Column, Evidence
from bench.analysis.registry import Analysis
from bench.analysis.result import Cell, Figure, Heading, Plot, Result, Series, Table
from bench.analysis.split_plot import Comparison, Effect, Error, SplitPlot
from bench.analysis.treatment_design import LABELS, Design, Factor, arrange
from bench.errors import InputError
from bench.i18n import N_, _, number
from bench.models import Model
from bench.units import Fraction


class Options(Model):
    factors: list[Literal["treatment", "screen", "nozzle", "file"]] = Field(
        default=[],
        title=N_("Factors of the whole plots"),
        description=N_("Repeat the flag for each. If left out, those that vary."),
    )
    subplot: Literal["time", "pressure"] | None = Field(
        default=None,
        title=N_("Factor of the subplots"),
        description=N_("If left out, the one that varies."),
    )
    relative: bool = Field(
        default=False,
        title=N_("Relative flows"),
        description=N_("Compares each flow as a percentage of its plot's first."),
    )
    significance: Fraction = Field(
        default=0.05,
        ge=0.001,
        le=0.25,
        title=N_("Level of significance"),
    )


class _Study:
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


def analyse(evidence: Evidence, options: Options) -> Result:
    design = arrange(evidence.rows, options.factors, options.subplot)
    unit = "L/h/m" if columns.is_per_length(evidence) else "L/h"
    if options.relative:
        design, unit = _relative(design), "%"
    study = _Study(design, options.significance, unit)
    return Result(
        title=_(ANALYSIS.title),
        data=_data(study),
        figures=_figures(study),
        plots=_plots(study),
        tables=[_variance_table(study), *_mean_tables(study)],
        warnings=list(_warnings(study, evidence)),
        method=list(_method(study, options)),
    )


def _relative(design: Design) -> Design:
    """The first subplot goes, as it is 100 % in every plot."""
    if design.subplot is None or not design.flows[..., 0].all():
        raise InputError(_("Relative flows need a first flow above zero, and a later one."))
    later = design.subplot.levels[1:]
    return replace(
        design,
        subplot=Factor(design.subplot.name, later) if later[1:] else None,
        flows=100 * design.flows[..., 1:] / design.flows[..., :1],
    )


def _data(study: _Study) -> dict[str, Any]:
    def line(source: str, term: Effect | Error) -> dict[str, Any]:
        tested = term if isinstance(term, Effect) else None
        return {
            "source": source,
            "df": term.freedom,
            "sum_of_squares": term.squares,
            "mean_square": term.squares / term.freedom,
            "f": tested and tested.f,
            "p": tested and tested.p(),
            "corrected_p": tested and study.corrected_p(tested),
        }

    lines = []
    for letter, effects, error in study.strata():
        lines += [line(":".join(study.factors[a].name for a in e.axes), e) for e in effects]
        lines.append(line(f"error_{letter}", error))
    return {
        "response_unit": study.unit,
        "significance_percent": round(100 * study.significance, 9),
        "factors": [
            {"factor": f.name, "unit": f.unit, "levels": [f.shown(level) for level in f.levels]}
            for f in study.factors.values()
        ],
        "repetitions": study.design.flows.shape[-2],
        "mean": study.mean,
        **{f"cv_{letter}_percent": study.cv(error) for letter, _effects, error in study.strata()},
        "epsilon": study.epsilon,
        "anova": lines,
        "comparisons": [
            {
                "factor": study.factors[c.axis].name,
                "within": None if c.within is None else study.factors[c.within].name,
                "df": c.error.freedom,
                "mean_square": c.error.mean_square,
                "least_difference": c.least_difference,
                "means": c.means,
                "letters": c.letters,
            }
            for c in study.comparisons
        ],
    }


def _figures(study: _Study) -> list[Figure]:
    found = "; ".join(map(study.name, study.significant)) or _("none seen")
    return [
        Figure(_("Significant at {level:g} %", level=100 * study.significance), found),
        Figure(_("Overall mean"), study.mean, study.unit, study.spec),
        Figure(_("Plots of each treatment"), study.design.flows.shape[-2], spec="d"),
        *(
            Figure(_("CV of error {letter}", letter=letter), study.cv(error), "%", ".2f")
            for letter, _effects, error in study.strata()
        ),
    ]


def _p_text(p: float | None) -> str | None:
    if p is None:
        return None
    return f"< {number(0.0001, '.4f')}" if p < 0.0001 else number(p, ".4f")


def _variance_table(study: _Study) -> Table:
    rows: list[list[Cell]] = []
    for letter, effects, error in study.strata():
        for e in effects:
            tests = [e.f, _p_text(e.p()), _p_text(study.corrected_p(e))]
            rows.append([study.name(e), e.freedom, e.squares, e.squares / e.freedom, *tests])
        label = _("Error {letter}", letter=letter)
        rows.append([label, error.freedom, error.squares, error.mean_square, None, None, None])
    least = min(error.mean_square for _letter, _effects, error in study.strata())
    spec = f".{min(max(2 - math.floor(math.log10(least)), 1), 10)}f"
    headings = [
        Heading(_("Source of variation")),
        Heading(_("df"), "", "d"),
        Heading(_("Sum of squares"), "", spec),
        Heading(_("Mean square"), "", spec),
        Heading("F", "", ".2f"),
        Heading("p"),
        Heading(_("p, corrected")),
    ]
    width = len(headings) - (study.epsilon is None)
    return Table(_("Analysis of variance"), headings[:width], [row[:width] for row in rows])


def _mean_tables(study: _Study) -> Iterator[Table]:
    for comparison in study.comparisons:
        factor = study.factors[comparison.axis]
        cells = [
            [f"{number(mean, study.spec)} {mark}" for mean, mark in zip(means, marks, strict=True)]
            for means, marks in zip(comparison.means, comparison.letters, strict=True)
        ]
        names = [factor.text(level) for level in factor.levels]
        if comparison.within is None:
            across = [_("Mean")]
        else:
            other = study.factors[comparison.within]
            across = [other.text(level) for level in other.levels]
        title, corner = _title(study, comparison), factor.label
        if len(across) > len(names):
            corner, names, across = study.factors[comparison.within or 0].label, across, names
        else:
            cells = [list(column) for column in zip(*cells, strict=True)]
        rows = [[name, *row] for name, row in zip(names, cells, strict=True)]
        yield Table(title, [Heading(label) for label in (corner, *across)], rows)


def _title(study: _Study, comparison: Comparison) -> str:
    what = study.factors[comparison.axis].label
    if comparison.within is not None:
        other = study.factors[comparison.within].label.lower()
        what = _("{factor}, for each {other}", factor=what, other=other)
    return _(
        "{what}: means that differ by over {least} {unit} share no letter",
        what=what,
        least=number(float(f"{comparison.least_difference:.3g}")),
        unit=study.unit,
    )


def _plots(study: _Study) -> list[Plot]:
    design, plots = study.design, []
    y_label = _("Relative flow (%)") if study.unit == "%" else _("Flow ({unit})", unit=study.unit)
    for axis, factor in enumerate(design.factors):
        names = [factor.text(level) for level in factor.levels]
        others = tuple(other for other in range(design.flows.ndim - 1) if other != axis)
        means = design.flows.mean(others).tolist()
        title = _("Means by {factor}", factor=factor.label.lower())
        if split := design.subplot:
            x = [float(split.shown(level)) for level in split.levels]
            series = [Series(name, x, y, "joined") for name, y in zip(names, means, strict=True)]
            plots.append(Plot(title, f"{split.label} ({split.unit})", y_label, series))
        else:
            bars = Series(_("Mean"), range(len(names)), [mean for (mean,) in means], "bars")
            plots.append(Plot(title, factor.label, y_label, [bars], categories=names))
    return plots


def _warnings(study: _Study, evidence: Evidence) -> Iterator[str]:
    if late_readings(evidence.rows):
        yield _("Some readings were late, and are compared here at the times that they were due.")
    for factor in study.design.confounded:
        yield _(
            "{factor}: each level comes from one file. If its specimens shared one run, the test"
            " cannot tell the treatment from anything else that differed between the runs.",
            factor=factor.label,
        )
    for effect in study.significant:
        if (study.corrected_p(effect) or 0.0) >= study.significance:
            yield _(
                "{effect} is not significant once the correlation between a plot's readings is"
                " allowed for. Treat it and its letters with caution.",
                effect=study.name(effect),
            )
    if interactions := [effect for effect in study.significant if len(effect.axes) > 1]:
        yield _(
            "Some factors interact ({effects}), so a mean taken over one of them can hide a"
            " difference or reverse it.",
            effects="; ".join(map(study.name, interactions)),
        )


def _method(study: _Study, options: Options) -> Iterator[str]:
    yield (
        _("The plots are analysed as randomised complete blocks.")
        if study.design.blocks
        else _("The plots are analysed as completely randomised.")
    )
    if study.design.averaged:
        yield _("Repeated collections from one plot are averaged, and count as one value.")
    if options.relative:
        yield _("Flows are percentages of each plot's first flow, which is itself left out.")
    if study.epsilon:
        yield _(
            "Whole-plot effects are tested against error a, and the rest against error b. Plots"
            " compared at one subplot use both, with Satterthwaite's degrees of freedom. The"
            " corrected p allows for correlated readings (Greenhouse-Geisser, ε = {epsilon:.2f}).",
            epsilon=study.epsilon,
        )
    yield _(
        "Means are compared by Tukey's test at {level:g} %. Where two factors interact, each is"
        " also compared at every level of the other. The tests assume normal errors of equal"
        " variance, which a few sudden cloggings can upset.",
        level=100 * study.significance,
    )


def _factor_column(name: str, *aliases: str) -> Column:
    return Column(name, LABELS[name], text=True, aliases=aliases)


ANALYSIS = Analysis(
    name="treatments",
    title=N_("Comparison of treatments"),
    columns=(
        _factor_column("treatment", "trat", "tratamento", "tratamiento", "water", "água"),
        _factor_column("screen", "mesh", "filter", "tela", "malha", "filtro", "malla"),
        _factor_column("nozzle", "nozzle size", "bocal", "diâmetro do bocal", "boquilla"),
        _factor_column("block", "bloco", "bloque"),
        replace(columns.SPECIMEN, aliases=(*columns.SPECIMEN.aliases, "plot", "parcela")),
        columns.REPETITION,
        columns.TIME,
        columns.PRESSURE,
        columns.EMITTER_FLOW,
        *columns.COLLECTED,
    ),
    options=Options,
    analyse=analyse,
)
