"""Flow against pressure: k and x, hysteresis, and the curve against the maker's."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean
from typing import Any, Self

from pydantic import Field, model_validator

from bench.analysis import columns, decision
from bench.analysis.display import that_apply, with_uncertainty
from bench.analysis.emitters import conditions
from bench.analysis.emitters.declared import FROM_CUSTOMER, Declared, reference_pressure
from bench.analysis.emitters.pressure_steps import KPA, at_stated_pressure, flow_unit
from bench.analysis.emitters.spread import variation_coefficient
from bench.analysis.evidence import Evidence
from bench.analysis.registry import Analysis
from bench.analysis.result import Figure, Result, Verdict
from bench.analysis.uncertainty import (
    ErrorModel,
    Estimate,
    Uncertain,
    budget_tables,
    estimate,
    power_law,
    value_of,
)
from bench.analysis.water import water_density
from bench.i18n import N_, _
from bench.models import FieldError
from bench.units import FLOW, Diameter
from protocols.flow_pressure.curve import Curve, Point, build_curve
from protocols.flow_pressure.display import curve_figures, curve_plots, curve_tables, fit_warnings
from protocols.flow_pressure.emitter_laws import discharge_coefficient, flow_regime


class Options(Declared):
    declared_k: float | None = Field(
        default=None,
        gt=0,
        title=N_("Declared k"),
        description=N_("The maker's k in q = k P^x, for q in L/h and P in kPa."),
        json_schema_extra=FROM_CUSTOMER,
    )
    declared_x: float | None = Field(
        default=None,
        ge=0,
        le=3,
        title=N_("Declared x"),
        description=N_("The maker's exponent in q = k P^x."),
        json_schema_extra=FROM_CUSTOMER,
    )
    orifice_diameter: Diameter | None = Field(
        default=None,
        ge=1e-6,
        title=N_("Diameter of an orifice"),
        description=N_("With it, the discharge coefficient is given."),
        json_schema_extra=FROM_CUSTOMER,
    )
    orifices: int = Field(
        default=1,
        ge=1,
        title=N_("Number of orifices"),
        description=N_("In one specimen; in one metre, if flows are per metre."),
        json_schema_extra=FROM_CUSTOMER,
    )

    @model_validator(mode="after")
    def _k_has_its_x(self) -> Self:
        if self.declared_k and self.declared_x is None:
            raise FieldError("declared_x", _("is needed with the declared k"))
        return self


@dataclass(frozen=True)
class _MakersCurve:
    k: float
    x: float

    def __call__(self, pressure: Uncertain) -> Uncertain:
        return self.k * pressure**self.x if self.x else self.k


def analyse(evidence: Evidence, options: Options) -> Result:
    errors, unit = ErrorModel(evidence), flow_unit(evidence, options)
    curve = build_curve(evidence, options, errors)
    maker = _makers_curve(evidence, options)
    k = x = None
    if curve.law:
        fit = power_law([p.pressure for p in curve.fitted], [p.flow for p in curve.fitted])
        k, x = map(estimate, fit)
    points = [_point_data(i, curve, maker, evidence, options) for i in range(len(curve.points))]
    hysteresis = _greatest_hysteresis(curve)
    specimens = min(len(step.flows) for step in curve.steps)
    verdicts, shortfalls = decision.unless_short(
        [
            *_exponent_verdicts(x, evidence, options),
            *_curve_verdicts(curve, maker, evidence, options),
        ],
        [
            *conditions.sample_shortfalls(specimens, curve.steps, evidence, options),
            *(_sweep_shortfalls(curve, evidence, options) if evidence.complete else []),
        ],
        evidence,
    )
    by_analogy = conditions.analogy(curve.steps, evidence, options) if verdicts else []
    budgets = [(_("Coefficient k"), "", k), (_("Exponent x"), "", x)] if k and x else []
    return Result(
        title=_(ANALYSIS.title),
        data={
            "flow_unit": unit,
            **_fit_data(curve, k, x),
            **with_uncertainty("hysteresis", hysteresis, "_percent"),
            "points": points,
            **conditions.manifold_loss(curve.steps),
            "by_analogy": bool(by_analogy),
            **errors.to_json(),
        },
        figures=curve_figures(curve, k, x, hysteresis, unit),
        verdicts=verdicts,
        by_standard=True,
        plots=curve_plots(curve, unit, maker, evidence.limits.curve.greatest_deviation),
        tables=[
            *curve_tables(curve, points, unit),
            *budget_tables(budgets),
            *(conditions.flow_tables(curve.measured, unit) if specimens > 1 else []),
        ],
        warnings=[
            *curve.warnings,
            *fit_warnings(curve, points),
            *shortfalls,
            *(_sweep_warnings(curve, maker, evidence, options) if evidence.complete else []),
            *conditions.flow_warnings(curve.steps),
            *conditions.pressure_warnings(curve.steps, evidence),
            *conditions.accuracy_warnings(curve.steps, evidence),
            *conditions.temperature_warnings(evidence),
            *by_analogy,
            *errors.warnings(),
            *decision.verdict_warnings(verdicts, evidence),
        ],
        method=[
            *_method(curve, options),
            *errors.method(),
            *([decision.rule_statement(evidence)] if verdicts else []),
        ],
    )


def _makers_curve(evidence: Evidence, options: Options) -> _MakersCurve | None:
    nominal = options.nominal_flow and FLOW.from_si(options.nominal_flow, "L/h")
    if options.regulated and nominal:
        return _MakersCurve(nominal, 0.0)
    if options.declared_x is None:
        return None
    reference = reference_pressure(options, evidence.limits) / KPA
    k = options.declared_k or (nominal and nominal / reference**options.declared_x)
    return _MakersCurve(k, options.declared_x) if k else None


def _deviation(point: Point, maker: _MakersCurve | None) -> Estimate | None:
    if not (maker and point.in_range and value_of(point.pressure) > 0):
        return None
    return estimate(100 * (point.flow / maker(point.pressure) - 1))


def _point_data(
    index: int, curve: Curve, maker: _MakersCurve | None, evidence: Evidence, options: Options
) -> dict[str, Any]:
    point, exponent = curve.points[index], curve.exponent_at(index)
    flow = estimate(at_stated_pressure(point.flow, point.pressure, exponent))
    pressure, first = value_of(point.pressure), point.steps[0]
    deviation, hysteresis = _deviation(point, maker), point.hysteresis
    varies = len(first.values) > 1 and value_of(first.flow) > 0
    cd = None
    if options.orifice_diameter and pressure > 0:
        rows = [row for of_specimen in first.rows.values() for row in of_specimen]
        usual = evidence.limits.conditions.temperature
        density = water_density(fmean(row.get("temperature", usual) for row in rows))
        si = FLOW.to_si(flow.value, "L/h"), pressure * KPA
        cd = discharge_coefficient(*si, options.orifice_diameter, options.orifices, density)
    return {
        "pressure_kPa": round(pressure, 9),
        "n": len(first.flows),
        "mean_flow": flow.value,
        "mean_flow_uncertainty": flow.expanded,
        "rising_flow": point.flow_when("rising"),
        "falling_flow": point.flow_when("falling"),
        "hysteresis_percent": None if hysteresis is None else value_of(hysteresis),
        "cv_percent": 100 * variation_coefficient(first.values) if varies else None,
        "fitted_flow": curve.law(pressure) if curve.law and point.is_fitted else None,
        "deviation_percent": deviation.value if deviation else None,
        "discharge_coefficient": cd,
    }


def _fit_data(curve: Curve, k: Estimate | None, x: Estimate | None) -> dict[str, Any]:
    law, pore = curve.law, curve.pore
    data = {
        **with_uncertainty("k", k),
        **with_uncertainty("x", x),
        "r2": law and law.r2,
        "k_fit_interval": law and law.coefficient_interval and list(law.coefficient_interval),
        "x_fit_interval": law and law.exponent_interval and list(law.exponent_interval),
        "regime": x and flow_regime(x.value),
        "residual_trend": law and law.has_trend,
    }
    if pore:
        constants = {"a": pore.a, "alpha_per_kPa": pore.alpha, "gamma_per_kPa": pore.gamma}
        return data | {"elastic_pore": {**constants, "x": pore.x, "r2": pore.r2}}
    return data


def _greatest_hysteresis(curve: Curve) -> Estimate | None:
    found = [h for point in curve.points if point.in_range and (h := point.hysteresis) is not None]
    return estimate(max(found, key=lambda h: abs(value_of(h)))) if found else None


def _exponent_verdicts(x: Estimate | None, evidence: Evidence, options: Options) -> list[Verdict]:
    limits, verdicts = evidence.limits.curve, []
    if x and options.regulated:
        figure = x.figure(_("Exponent x"), spec=".4f")
        limit = limits.greatest_regulated_exponent
        verdicts.append(decision.at_most("regulated_exponent", figure, limit, evidence))
    if x and options.declared_x:
        off = x.percent_from(options.declared_x)
        figure = off.figure(_("Deviation of x from the declared value"), "%", "+.2f")
        limit = 100 * limits.greatest_exponent_deviation
        verdicts.append(decision.within("exponent_deviation", figure, limit, evidence))
    return verdicts


def _curve_verdicts(
    curve: Curve, maker: _MakersCurve | None, evidence: Evidence, options: Options
) -> list[Verdict]:
    if not maker:
        return []
    label = _("Greatest deviation from the maker's curve")
    if options.regulated and options.nominal_flow:
        label = _("Greatest deviation from the nominal flow")
    figures = [
        off.figure(label, "%", "+.2f", _("at {pressure:.4g} kPa", pressure=point.target))
        for point in curve.points
        if (off := _deviation(point, maker))
    ] or [Figure(label, None, "%")]
    limit = 100 * evidence.limits.curve.greatest_deviation
    return [decision.worst(decision.within("curve", f, limit, evidence) for f in figures)]


def _sweep_shortfalls(curve: Curve, evidence: Evidence, options: Options) -> list[str]:
    limits, targets = evidence.limits.curve, curve.targets
    slack = 1 + evidence.limits.conditions.pressure_steadiness
    top = (options.greatest_pressure or 0.0) * limits.top_factor / KPA
    findings = {
        _(
            "Too few pressures: {count} of the {wanted} that the limits ask for.",
            count=len(targets),
            wanted=limits.least_pressures,
        ): len(targets) < limits.least_pressures,
        _("The curve stops short of the {top:.4g} kPa that the limits ask for.", top=top): (
            top > targets[-1] * slack
        ),
        _("A regulated emitter should also be measured at falling pressures."): (
            options.regulated and all(step.direction == "rising" for step in curve.steps)
        ),
    }
    return that_apply(findings)


def _sweep_warnings(
    curve: Curve, maker: _MakersCurve | None, evidence: Evidence, options: Options
) -> list[str]:
    step = evidence.limits.curve.greatest_step / KPA
    slack = 1 + evidence.limits.conditions.pressure_steadiness
    findings = {
        _("Some steps of pressure are larger than {step:g} kPa.", step=step): any(
            high - low > step * slack for low, high in pairwise(curve.targets)
        ),
        _("The range of regulation was not declared in full."): (
            options.regulated and not (options.least_pressure and options.greatest_pressure)
        ),
        _("The maker's curve was not declared, so the flows are not judged."): not maker,
    }
    return that_apply(findings)


def _method(curve: Curve, options: Options) -> list[str]:
    both_ways = any(len(point.steps) > 1 for point in curve.points)
    through_nominal = options.nominal_flow and options.declared_x and not options.declared_k
    sentences = {
        _(
            "q = k P^x is fitted by least squares to the logarithms of mean flow and mean"
            " pressure, and R² refers to the logarithms. The fit's intervals come from the"
            " scatter of the points about the line; they are not measurement uncertainty."
        ): True,
        _("Only pressures inside the range of regulation are fitted."): options.regulated,
        _(
            "The flows were also measured at falling pressures. There, a point is the mean of the"
            " rising and the falling flow, and hysteresis is the first less the second, over their"
            " mean."
        ): both_ways,
        _("The maker's curve is drawn through the nominal flow with the declared x."): (
            through_nominal and not options.regulated
        ),
        _(
            "The elastic-pore model (Pinto et al.), q = A (1 + αP)^(3x + 1) (P / (1 − γP))^x, is"
            " fitted by least squares to the mean flows."
        ): curve.pore,
        _("The discharge coefficient is Cd = q / (A √(2 g h))."): options.orifice_diameter,
    }
    return [*that_apply(sentences), *conditions.repetition_method(curve.steps)]


ANALYSIS = Analysis(
    name="flow-pressure",
    title=N_("Flow against pressure"),
    columns=(
        columns.SPECIMEN,
        replace(columns.PRESSURE, required=True),
        columns.SET_PRESSURE,
        columns.EMITTER_FLOW,
        columns.REPETITION,
        columns.DIRECTION,
        *columns.COLLECTED,
    ),
    options=Options,
    analyse=analyse,
)
