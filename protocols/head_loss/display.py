"""The figures, plots and tables of head-loss series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import Any

from bench.analysis.display import interval_note, line_of, table_of
from bench.analysis.hydraulics import friction
from bench.analysis.hydraulics.presets import preset_label
from bench.analysis.plot import Series
from bench.analysis.result import Cell, Figure, Heading, Plot, Table
from bench.analysis.uncertainty import estimate, value_of
from bench.analysis.water import kinematic_viscosity
from bench.i18n import _, number
from bench.units import FLOW
from protocols.head_loss.identity import SIGNIFICANCE, Identity
from protocols.head_loss.inputs import Options
from protocols.head_loss.model_fits import Fit
from protocols.head_loss.pipes import SAME_LOSS
from protocols.head_loss.series import PipeSeries

Data = Mapping[str, Any]
_OF_F = " (f = a Re^b)"
_USUAL_C = 150.0


def reference_laws(celsius: float, options: Options) -> dict[str, tuple[str, friction.Law]]:
    """The label and the law, by key."""
    viscosity, c = kinematic_viscosity(celsius), options.hazen_williams or _USUAL_C

    def rough(reynolds: float, bore: float) -> float:
        return friction.colebrook(reynolds, min(options.roughness / bore, 0.5))

    return {
        "blasius": ("Blasius", friction.darcy_law(lambda re, _d: friction.blasius(re), viscosity)),
        "colebrook": ("Colebrook-White", friction.darcy_law(rough, viscosity)),
        "hazen_williams": (f"Hazen-Williams {number(c)}", partial(friction.hazen_williams, c=c)),
        "flamant": ("Flamant", friction.flamant),
    }


def lone_figures(series: PipeSeries, data: Data) -> list[Figure]:
    """For a result that has one series."""
    figures = []
    if (law := series.law) and (of_f := series.friction_law):
        notes = _("J in m/m, Q in m³/s"), interval_note(law.coefficient_interval)
        note = interval_note(law.exponent_interval)
        figures += [
            Figure(_("Exponent m"), law.exponent, "", ".4f", data["exponent_uncertainty"], note),
            Figure(
                _("Coefficient K"), law.coefficient, "", ".5g", None, "; ".join(filter(None, notes))
            ),
            Figure("R²", law.r2, spec=".5f"),
            Figure(
                _("Coefficient a") + _OF_F,
                of_f.coefficient,
                spec="#.4g",
                note=interval_note(of_f.coefficient_interval),
            ),
            Figure(
                _("Exponent b") + _OF_F,
                of_f.exponent,
                spec=".4f",
                note=interval_note(of_f.exponent_interval),
            ),
        ]
    return [
        *figures,
        estimate(series.mean_c).figure(_("Mean Hazen-Williams C"), spec=".1f"),
        estimate(series.bore * 1e3).figure(_("Bore"), "mm", ".2f"),
        Figure(_("Points"), len(series.points), spec="d"),
    ]


def series_plots(series: Sequence[PipeSeries], options: Options) -> list[Plot]:
    losses, moody, alone = [], [], len(series) == 1
    for group, each in enumerate(series):
        flows = [FLOW.from_si(flow) for flow in each.flows]
        reynolds = [point.case.reynolds for point in each.points]
        factors = [estimate(point.f) for point in each.points]
        bars = [f.expanded or 0.0 for f in factors] if alone and factors[0].expanded else None
        losses.append(Series(each.name, flows, each.gradients, group=group))
        moody.append(Series(each.name, reynolds, [f.value for f in factors], "points", bars, group))
        if (law := each.law) and (of_f := each.friction_law):
            label = _("J = {k:.5g} Q^{m:.3f}", k=law.coefficient, m=law.exponent) * alone
            ends = [law(each.flows[0]), law(each.flows[-1])]
            losses.append(Series(label, [flows[0], flows[-1]], ends, "line", group=group))
            if alone:
                label = _("f = {a:.4g} Re^{b:.3f}", a=of_f.coefficient, b=of_f.exponent)
                moody.append(line_of(label, of_f, reynolds, group))
    points = [point for each in series for point in each.points]
    if alone and len(points) > 1:
        bore, celsius = value_of(series[0].bore), fmean(p.case.celsius for p in points)
        for group, (label, law_) in enumerate(reference_laws(celsius, options).values(), 1):
            in_litres = partial(_in_litres, law_, bore)
            losses.append(line_of(label, in_litres, losses[0].x, group, "dashed"))
    span = [0.9 * min(p.case.reynolds for p in points), 1.1 * max(p.case.reynolds for p in points)]
    rough = min(options.roughness / fmean(p.case.bore for p in points), 0.5)
    moody += [
        line_of("Blasius", friction.blasius, span, len(series), "dashed"),
        line_of(
            "Colebrook-White",
            lambda re: friction.colebrook(re, rough),
            span,
            len(series) + 1,
            "dashed",
        ),
    ]
    flow_label = _("Flow ({unit})", unit="L/h")
    return [
        Plot(_("Head loss against flow"), flow_label, "J (m/m)", losses, log_x=True, log_y=True),
        Plot(_("Moody diagram"), "Re", _("Friction factor f"), moody, log_x=True, log_y=True),
    ]


def _in_litres(law: friction.Law, bore: float, flow: float) -> float:
    return law(FLOW.to_si(flow), bore)


def series_tables(
    series: Sequence[PipeSeries], data: Sequence[Data], options: Options
) -> list[Table]:
    alone = len(series) == 1
    named = [{**d, "name": each.name} for each, d in zip(series, data, strict=True)]
    for record in named:
        record["low"], record["high"] = record["exponent_fit_interval"] or (None, None)
    name = {"name": Heading(_("Pipe and liquid"))}
    fits = {
        "n": Heading("n", spec="d"),
        "coefficient": Heading("K", spec=".5g"),
        "exponent": Heading("m", spec=".4f"),
        "low": Heading(_("m from"), spec=".3f"),
        "high": Heading(_("m to"), spec=".3f"),
        "r2": Heading("R²", spec=".4f"),
        "mean_c": Heading("C", spec=".1f"),
    }
    of_f = {
        "a": Heading("a", spec=".4f"),
        "b": Heading("b", spec=".4f"),
        "exponent_uncertainty": Heading("U(m)", spec=".3f"),
        "mean_c_uncertainty": Heading("U(C)", spec=".1f"),
        "roughness_mm": Heading(_("Roughness"), "mm", ".4f"),
    }
    laws = {
        key: Heading(label, "%", "+.1f")
        for key, (label, _law) in reference_laws(20.0, options).items()
    }
    against = [{"name": r["name"], **r["deviation_from_law_percent"]} for r in named]
    tables = [table_of(_("Measured loss above each law"), name | laws, against, not alone)]
    if not alone:
        tables[:0] = [
            table_of(_("J = K Q^m, with J in m/m and Q in m³/s"), name | fits, named),
            table_of(_("Friction factor, f = a Re^b"), name | of_f, named, detail=True),
        ]
    points = {
        "flow_L_h": Heading("Q", "L/h", ".1f"),
        "velocity_m_s": Heading("V", "m/s", ".3f"),
        "reynolds": Heading("Re", spec=".0f"),
        "j_m_m": Heading("J", "m/m", ".5f"),
        "j_uncertainty_m_m": Heading("U(J)", "m/m", ".5f"),
        "f": Heading("f", spec=".5f"),
        "f_uncertainty": Heading("U(f)", spec=".5f"),
        "c": Heading("C", spec=".1f"),
        "c_uncertainty": Heading("U(C)", spec=".1f"),
        "roughness_mm": Heading("ε", "mm", ".4f"),
    }
    of_points = [
        table_of(_("Points: {series}", series=r["name"]), points, r["points"], not alone)
        for r in named
    ]
    return of_points + tables if alone else tables + of_points


def identity_table(tests: Sequence[Identity]) -> list[Table]:
    headings = [
        Heading(_("Pipe")),
        Heading(_("Liquids"), spec="d"),
        Heading(_("Difference in f"), "%", ".2f"),
        Heading("F", spec=".2f"),
        Heading(_("Degrees of freedom")),
        Heading("p", spec=".2g"),
        Heading(_("Lines differ at 5 %")),
    ]
    rows: list[list[Cell]] = [
        [
            test.pipe.name,
            len(test.pipe.liquids),
            100 * test.difference,
            test.f,
            "{}; {}".format(*test.freedom),
            test.p,
            _answer(test),
        ]
        for test in tests
    ]
    return [Table(_("Model identity test, of f against Re"), headings, rows)] if rows else []


def _answer(test: Identity) -> str:
    if test.p < SIGNIFICANCE and not test.differ:
        return _("No: under {share:g} %", share=100 * SAME_LOSS)
    return _("Yes") if test.differ else _("No")


def model_tables(fits: Sequence[Fit], presets: Mapping[str, tuple[int, float]]) -> list[Table]:
    error = Heading(_("Mean error"), "%", ".2f")
    fitted: list[list[Cell]] = [
        [
            _(fit.form.name),
            len(fit.measured),
            100 * fit.mean_error,
            None if fit.has_few_points else fit.r2,
        ]
        for fit in fits
    ]
    constants: list[list[Cell]] = [
        [_(fit.form.name), symbol, value, *(ends or (None, None))]
        for fit in fits
        for symbol, value, ends in zip(fit.form.symbols, fit.constants, fit.intervals, strict=True)
    ]
    published: list[list[Cell]] = [
        [preset_label(name), n, 100 * off] for name, (n, off) in presets.items()
    ]
    tables = [
        Table(
            _("Wastewater models, best first"),
            [Heading(_("Model")), Heading(_("Points"), spec="d"), error, Heading("R²", spec=".4f")],
            fitted,
        ),
        Table(
            _("Fitted constants, with 95 % intervals (total solids in g/L)"),
            [
                Heading(_("Model")),
                Heading(_("Constant")),
                Heading(_("Value"), spec=".6g"),
                Heading(_("Lower end"), spec="#.4g"),
                Heading(_("Upper end"), spec="#.4g"),
            ],
            constants,
        ),
        Table(
            _("Published constants, on the points inside their range"),
            [Heading(_("Preset")), Heading(_("Points"), spec="d"), error],
            published,
        ),
    ]
    return [table for table in tables if table.rows]


def model_plots(fits: Sequence[Fit]) -> list[Plot]:
    if not fits:
        return []
    best = fits[0]
    traces = [
        Series(_(best.form.name), best.measured, best.predicted, group=0),
        line_of("1:1", float, best.measured, 1, "dashed"),
    ]
    return [
        Plot(_("The best wastewater model"), _("Measured J (m/m)"), _("Predicted J (m/m)"), traces)
    ]
