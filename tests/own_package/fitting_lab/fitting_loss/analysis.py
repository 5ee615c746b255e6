"""The loss coefficient K of a fitting, from Δp = K ρ V² / 2."""

import math

from pydantic import Field

from bench.api import (
    DIFFERENTIAL_PRESSURE,
    FLOW_ROLE,
    N_,
    Analysis,
    Column,
    ErrorModel,
    Evidence,
    Heading,
    InputError,
    Model,
    Plot,
    Result,
    Series,
    Table,
    _,
    at_most,
    budget_tables,
    estimate,
    rule_statement,
    units,
)

DENSITY = 997.5


class Options(Model):
    greatest_k: float = Field(default=10.0, gt=0, title=N_("Greatest K allowed"))


def analyse(evidence: Evidence, options: Options) -> Result:
    errors, each = ErrorModel(evidence), []
    for row in evidence.rows:
        flow = errors.reading(FLOW_ROLE, row["flow"], row.get("flow_error"))
        drop = errors.reading(DIFFERENTIAL_PRESSURE, row["drop"], row.get("drop_error"))
        velocity = flow / (math.pi * row["diameter"] ** 2 / 4)
        each.append(2 * drop / (DENSITY * velocity**2))
    if len(each) < 2:
        raise InputError(_("K needs two flows or more."))
    k, label = estimate(sum(each) / len(each)), _("Loss coefficient")
    flows = [units.FLOW.from_si(row["flow"]) for row in evidence.rows]
    values = [estimate(value).value for value in each]
    headings = [Heading(_("Flow"), "L/h", ".0f"), Heading("K", "", ".2f")]
    return Result(
        _(ANALYSIS.title),
        data={"k": k.value, "k_uncertainty": k.expanded, **errors.to_json()},
        figures=[k.figure(label)],
        verdicts=[at_most("k", k.figure(label), options.greatest_k, evidence)],
        plots=[Plot(label, headings[0].text, "K", [Series(label, flows, values)])],
        tables=[
            Table(label, headings, list(zip(flows, values, strict=True))),
            *budget_tables([("K", "", k)]),
        ],
        warnings=errors.warnings(),
        method=[*errors.method(), rule_statement(evidence)],
    )


ANALYSIS = Analysis(
    name="fitting-loss",
    title=N_("Loss in a fitting"),
    columns=[
        Column("flow", N_("Flow"), units.FLOW, required=True, aliases=("vazão",)),
        Column("drop", N_("Drop of pressure"), units.PRESSURE, required=True, aliases=("queda",)),
        Column("diameter", N_("Diameter"), units.DIAMETER, required=True, whole_run=True),
    ],
    options=Options,
    analyse=analyse,
)
