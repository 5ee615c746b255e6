"""A measured lateral: uniformity and flow against length, and the loss factor F with its β."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import Field

from bench import units
from bench.analysis import columns
from bench.analysis.columns import STAGE, names
from bench.analysis.display import LITRES_AN_HOUR, that_apply, with_uncertainty
from bench.analysis.emitters.pressure_steps import KPA, TURBULENT_EXPONENT, at_stated_pressure
from bench.analysis.emitters.spread import christiansen_uniformity, flow_variation
from bench.analysis.evidence import Column, Evidence, Row
from bench.analysis.fitting import fit_power_law
from bench.analysis.hydraulics.friction import christiansen_factor
from bench.analysis.hydraulics.losses import (
    LOSS_COLUMNS,
    loss_warnings,
    losses_in,
)
from bench.analysis.limits import Limits
from bench.analysis.registry import Analysis
from bench.analysis.result import Result
from bench.analysis.uncertainty import (
    ErrorModel,
    Estimate,
    average,
    budget_tables,
    estimate,
    value_of,
)
from bench.errors import InputError
from bench.i18n import N_, _
from bench.models import Model
from bench.units import Length
from protocols.lateral import outflow
from protocols.lateral.display import (
    Data,
    lateral_figures,
    lateral_tables,
    line_plots,
    loss_plots,
)
from protocols.lateral.outflow import Line, Reduction


class Options(Model):
    spacing: Length | None = Field(
        default=None,
        ge=1e-3,
        title=N_("Spacing of the emitters"),
        description=N_("Leave it out for porous pipe."),
    )
    collected_length: Length | None = Field(
        default=None,
        ge=1e-3,
        title=N_("Length that a collector catches"),
        description=N_("It turns flows into flows per metre. If left out, the spacing."),
    )


def inlet_flows(rows: Sequence[Row], options: Options, limits: Limits) -> list[float]:
    """Of a run's lateral, at each of its pressures."""
    errors = ErrorModel(Evidence(rows, limits))
    lines = outflow.lines_in(rows, options.collected_length or options.spacing or 1.0, errors)
    flows = (outflow.inlet_flow(r, lines, errors) for r in rows if r.get("stage") == "outflow")
    return [flow for flow in flows if flow and flow > 0]


def analyse(evidence: Evidence, options: Options) -> Result:
    errors, given_per_metre = ErrorModel(evidence), columns.is_per_length(evidence)
    caught = 1.0 if given_per_metre else options.collected_length or options.spacing
    lines, unit = (
        outflow.lines_in(evidence.rows, caught or 1.0, errors),
        "L/h/m" if caught else "L/h",
    )
    losses = list(losses_in(evidence, errors))
    if given_per_metre and any("flow" in loss.row for loss in losses):
        raise InputError(_("The flow beside a loss must be that of the inlet, not one per metre."))
    reduction = outflow.compare(losses, lines if caught else [], errors)
    _refuse_local_pressures(lines)
    lone = sum(len(line.lengths) == 1 for line in lines)
    lines = [line for line in lines if len(line.lengths) > 1 and max(line.values) > 0]
    if not lines and not reduction.comparisons:
        raise InputError(
            _(
                "Too few points: a lateral needs flows at two lengths or more at one pressure, or a"
                " loss with outflow and its inlet flow, both above zero."
            )
        )
    pipe = next((row["pipe_length"] for row in evidence.rows if "pipe_length" in row), None)
    outlets = max(round(pipe / options.spacing), 1) if pipe and options.spacing else math.inf
    law = _flow_law(lines)
    along = [_line_data(line, law["x"] or TURBULENT_EXPONENT) for line in lines]
    factors, mean = _factor_data(reduction, outlets)
    loss_unit = "m/m" if losses and losses[0].per_metre else "m"
    return Result(
        title=_(ANALYSIS.title),
        data={
            "flow_unit": unit,
            "lines": along,
            **law,
            "head_loss_unit": loss_unit,
            **factors,
            **errors.to_json(),
        },
        figures=lateral_figures(along, law, factors, unit),
        plots=[*line_plots(lines, unit), *loss_plots(reduction, loss_unit)],
        tables=[
            *lateral_tables(along, factors["losses"], unit, loss_unit),
            *budget_tables([(_("Loss factor F"), "", mean)] if mean else []),
        ],
        warnings=[
            *(_warnings(lines, lone, reduction) if evidence.complete else []),
            *loss_warnings(losses),
            *errors.warnings(),
        ],
        method=[
            *_method(lines, reduction, outlets, [loss.row for loss in losses]),
            *errors.method(),
        ],
    )


def _refuse_local_pressures(lines: Sequence[Line]) -> None:
    """Pieces of one lateral would pass for several, each more uniform than the whole."""
    lengths = [length for line in lines for length in line.lengths]
    if len(lines) > 1 and len(set(lengths)) == len(lengths):
        raise InputError(
            _(
                "No length was measured at two pressures, so the pressures seem to be those along"
                ' one lateral. Give that of its inlet, as in --constant "pressure=100 kPa".'
            )
        )


def _kilopascals(pressure: float | None) -> float | None:
    return None if pressure is None else round(pressure / KPA, 9)


def _line_data(line: Line, exponent: float) -> Data:
    cubic = line.cubic(LITRES_AN_HOUR)
    mean = at_stated_pressure(average(line.flows), line.measured_pressure, exponent)
    return {
        "pressure_kPa": _kilopascals(line.pressure),
        "n": len(line.lengths),
        **with_uncertainty("mean_flow", estimate(mean * LITRES_AN_HOUR)),
        "cuc_percent": 100 * christiansen_uniformity(line.values),
        "flow_variation_percent": 100 * flow_variation(line.values),
        "cubic": cubic and {"coefficients": list(cubic.coefficients), "r2": cubic.r2},
        "points": [
            {"distance_m": length, "flow": flow * LITRES_AN_HOUR}
            for length, flow in zip(line.lengths, line.values, strict=True)
        ],
    }


def _flow_law(lines: Sequence[Line]) -> Data:
    """The mean flow of the line against the pressure at its inlet."""
    flows = {value_of(e.measured_pressure) / KPA: average(e.values) for e in lines if e.pressure}
    if len(flows) < 2:
        return {"k": None, "x": None}
    law = fit_power_law(list(flows), [flow * LITRES_AN_HOUR for flow in flows.values()])
    return {"k": law.coefficient, "x": law.exponent}


def _factor_data(reduction: Reduction, outlets: float) -> tuple[Data, Estimate | None]:
    def optional(number: Any) -> Estimate | None:
        return None if number is None else estimate(number)

    exponent = outflow.USUAL_EXPONENT if reduction.exponent is None else reduction.exponent
    factors = [each.factor for each in reduction.comparisons if each.factor is not None]
    mean = outflow.Comparison(None, 0.0, average(factors), 1.0) if factors else None
    factor = optional(mean and mean.factor)
    expected = christiansen_factor(outlets, max(value_of(exponent), 1.0))
    return {
        **with_uncertainty("factor", factor),
        **with_uncertainty("beta", optional(mean and mean.beta(exponent))),
        **with_uncertainty("sealed_exponent", optional(reduction.exponent)),
        "christiansen_factor": expected if factors else None,
        "losses": [
            {
                "pressure_kPa": _kilopascals(each.pressure),
                "inlet_flow_L_h": value_of(each.flow) * LITRES_AN_HOUR,
                "head_loss": value_of(each.loss),
                "sealed_head_loss": None
                if each.sealed_loss is None
                else value_of(each.sealed_loss),
                **with_uncertainty("factor", optional(each.factor)),
                **with_uncertainty("beta", optional(each.beta(exponent))),
            }
            for each in reduction.comparisons
        ],
    }, factor


def _warnings(lines: Sequence[Line], lone: int, reduction: Reduction) -> list[str]:
    factors = [each.factor for each in reduction.comparisons]
    findings = {
        _(
            "Pressures left out because they have a flow at one length only: {count}.", count=lone
        ): lone,
        _("A cubic needs flows at {count} lengths or more.", count=outflow.CUBIC_NEEDS): any(
            len(line.lengths) < outflow.CUBIC_NEEDS for line in lines
        ),
        _("Some points gave no flow: the lateral runs dry, or they are blocked."): any(
            min(line.values) <= 0 for line in lines
        ),
        _(
            "Losses left out because they or their inlet flows are missing, zero or negative:"
            " {count}. Check the order of the taps and the zero of the manometer.",
            count=reduction.left_out,
        ): reduction.left_out,
        _("F is not given where the sealed pipe was not measured at a similar flow."): (
            reduction.sealed and any(factor is None for factor in factors)
        ),
        _("The flows of the sealed pipe are too alike to give its exponent, so 1.75 is used."): (
            reduction.sealed and reduction.exponent is None
        ),
        _("F is above 1: the lateral lost more than the sealed pipe. Check the two stages."): any(
            factor is not None and value_of(factor) > 1 for factor in factors
        ),
    }
    return that_apply(findings)


def _method(
    lines: Sequence[Line], reduction: Reduction, outlets: float, rows: Sequence[Row]
) -> list[str]:
    sentences = {
        _(
            "CUC is Christiansen's coefficient of the flows at the points, and the flow variation"
            " is (greatest − least) / greatest. The cubic is a least-squares fit, valid only"
            " between the first point and the last."
        ): lines,
        _(
            "The pipe was also measured sealed, with no outflow. F is the loss with outflow over"
            " that of the sealed pipe at the same inlet flow and viscosity, read from a power law"
            " through the sealed pipe's points. With Q(l) = Q (1 − l/L)^β, F = 1 / (β m + 1)."
            " Losses are in metres of water."
        ): reduction.sealed,
        _("Christiansen's F is for a continuous outflow."): reduction.sealed
        and outlets == math.inf,
        _(
            "With no flowmeter, the inlet flow is the sum of the flows per metre along the line."
        ): any("flow" not in row for row in rows),
    }
    return that_apply(sentences)


ANALYSIS = Analysis(
    name="lateral",
    title=N_("Lateral"),
    columns=(
        replace(
            STAGE,
            words=(
                names("outflow, open, with outflow, aberto, com saídas, abierto"),
                names("sealed, closed, vedado, selado, sellado"),
            ),
        ),
        replace(columns.PRESSURE, aliases=names("p, head, pressão, carga, presión")),
        columns.SET_PRESSURE,
        replace(
            columns.LENGTH,
            aliases=(*columns.LENGTH.aliases, *names("distance, position, distância, posição")),
        ),
        replace(
            columns.EMITTER_FLOW,
            aliases=(*columns.EMITTER_FLOW.aliases, "inlet flow", "vazão de entrada"),
        ),
        *LOSS_COLUMNS,
        Column(
            "pipe_length",
            N_("Length of the lateral"),
            units.LENGTH,
            aliases=("comprimento da lateral",),
            signed=False,
        ),
        columns.REPETITION,
        *columns.COLLECTED,
    ),
    options=Options,
    analyse=analyse,
)
