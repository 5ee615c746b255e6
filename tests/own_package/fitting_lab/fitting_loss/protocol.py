"""Measures the drop of pressure across a fitting at several flows."""

from pydantic import Field

from bench.api import DIFFERENTIAL_PRESSURE, FLOW_ROLE, N_, Bench, Message, Needs, Protocol, units

from .analysis import ANALYSIS, Options


class Parameters(Options):
    diameter: units.Diameter = Field(gt=0, title=N_("Diameter"))
    flows: list[units.Flow] = Field(min_length=2, title=N_("Flows"))


def run(bench: Bench, plan: Parameters) -> None:
    bench.once(mount, bench)
    for flow in bench.steps(plan.flows):
        bench.hold_flow(flow, dwell=20)
        means = bench.measure([FLOW_ROLE, DIFFERENTIAL_PRESSURE], seconds=10)
        row = {"diameter": plan.diameter}
        row["flow"], row["flow_error"] = means[FLOW_ROLE]
        row["drop"], row["drop_error"] = means[DIFFERENTIAL_PRESSURE]
        bench.record(row)


def mount(bench: Bench) -> None:
    bench.confirm(Message("Mount the fitting, then press Enter."), task="mount-fitting")


PROTOCOL = Protocol(
    title=ANALYSIS.title,
    method=N_("The drop of pressure across the fitting was read at each flow."),
    parameters=Parameters,
    analysis=ANALYSIS,
    run=run,
    needs=lambda plan, limits: Needs(
        roles=[FLOW_ROLE, DIFFERENTIAL_PRESSURE], holds=len(plan.flows)
    ),
    simulate=lambda plan, limits: {"kind": "fitting", "diameter": plan.diameter},
    standard_conditions=False,
)
