"""Clogging: the specimens run for days on the test water, and their flows are read as they go."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bench.api import N_, Bench, Limits, Message, Needs, Protocol, Row
from bench.units import DIAMETER, DURATION
from protocols.clogging.analysis import ANALYSIS
from protocols.clogging.history import CLEANED, histories
from protocols.clogging.parameters import Appointment, Parameters, Stage, complete, schedule
from protocols.clogging.risk import MICRONS, MILLIGRAMS

_NEWS = {
    "clogged": N_("Specimen {name} clogged: {percent:.1f} % of its first flow at {hours:.4g} h."),
    "risen": N_("Specimen {name} rose to {percent:.1f} % of its first flow at {hours:.4g} h."),
}
_CHOICES = (N_("go-on"), N_("clean"), N_("stop"))
"""As the report shows them."""


def run(bench: Bench, plan: Parameters) -> None:
    """Run the specimens by the schedule, counting only the hours under pressure."""
    for task in bench.steps(schedule(plan)):
        match task.kind:
            case "prepare":
                prepare(bench, task.stage)
            case "operate" if bench.pressurised_time < task.time:
                bench.hold_pressure(plan.pressure)
                bench.wait_for_pressurised_time(task.time)
            case "read":
                read(bench, plan, task)
            case "rest":
                bench.rest(plan.off_period or 0.0)
            case "review":
                clogged = review(bench, plan, task.time)
                if clogged and plan.on_clogging == "stop":
                    bench.log(Message("The test ends at the first clogging, as the plan asks."))
                    return
                if clogged and plan.on_clogging == "clean" and task.time < final_time(plan):
                    clean(bench, plan, clogged, task.time)


def final_time(plan: Parameters) -> float:
    return schedule(plan)[-1].time


def read(bench: Bench, plan: Parameters, task: Appointment) -> None:
    overtaken = bench.pressurised_time >= task.overtaken_at
    if overtaken and all(row["time"] != task.time for row in bench.recorded()):
        bench.deviation(
            Message(
                "The reading at {hours:.4g} h was left out, as the next one was already due.",
                hours=DURATION.from_si(task.time, "h"),
            )
        )
        return
    bench.hold_pressure(plan.pressure, dwell=plan.dwell)
    bench.wait_for_pressurised_time(task.time)
    for repetition in bench.steps(range(1, plan.repetitions + 1)):
        bench.record(
            collect(bench, plan),
            time=task.time,
            repetition=repetition,
            treatment=plan.treatment or None,
            stage=task.stage.name or None,
            screen=task.stage.screen,
            suspended_solids=task.stage.suspended_solids,
        )


def collect(bench: Bench, plan: Parameters) -> Iterator[Row]:
    for row in bench.collect(plan):
        yield {**row, **identity(plan, int(row["specimen"])), "pressurised": bench.pressurised_time}


def identity(plan: Parameters, position: int) -> Row:
    name, nozzle = plan.name_at(position), plan.nozzle_at(position)
    return {"specimen": name, "position": position, "nozzle": nozzle}


def review(bench: Bench, plan: Parameters, time: float) -> list[int]:
    """Tell what the reading at `time` showed. Returns the positions that are clogged."""
    clogged = []
    for history in histories(bench.recorded(), plan):
        for name, point, kind in history.changes():
            if point.due == time and kind in _NEWS:
                values = {
                    "percent": 100 * point.relative,
                    "hours": DURATION.from_si(point.time, "h"),
                }
                bench.log(Message(_NEWS[kind], name=name, **values))
        if time in history.at and history.at[time].condition == "clogged":
            clogged.append(history.at[time].rows[0]["position"])
    return clogged


def clean(bench: Bench, plan: Parameters, positions: list[int], time: float) -> None:
    bench.depressurise()
    names = (f"{plan.name_at(p)} (#{p})" if plan.names else str(p) for p in positions)
    request = Message(
        "The pump is stopped. Clean these specimens and put them back: {names}. Then press Enter,"
        " and the test goes on.",
        names=", ".join(names),
    )
    bench.confirm(request, task="clean-specimens", positions=positions)
    bench.record((identity(plan, p) for p in positions), time=time, action=CLEANED)


def prepare(bench: Bench, stage: Stage) -> None:
    bench.depressurise()
    request = (
        Message("The pump is stopped. Prepare the water for stage {name}.", name=stage.name)
        if stage.name
        else Message("The pump is stopped. Prepare the test water.")
    )
    for part in (*_water(stage), Message("Then press Enter, and the test goes on.")):
        request = Message("{first} {second}", first=request, second=part)
    water = stage.model_dump(include={"suspended_solids", "greatest_particle", "screen"})
    bench.confirm(request, task="change-water", **water)


def _water(stage: Stage) -> Iterator[Message]:
    if stage.suspended_solids is not None:
        dose = MILLIGRAMS.from_si(stage.suspended_solids)
        yield Message("Suspended solids: {dose:g} mg/L.", dose=dose)
    if stage.greatest_particle:
        yield Message(
            "Particles: {least:g} to {greatest:g} µm.",
            least=MICRONS.from_si(stage.least_particle or 0.0),
            greatest=MICRONS.from_si(stage.greatest_particle),
        )
    if stage.screen:
        yield Message("Screen: {opening:g} mm.", opening=DIAMETER.from_si(stage.screen))
    if stage.instruction:
        yield Message.verbatim(stage.instruction)


def needs(plan: Parameters, limits: Limits) -> Needs:
    kinds = [task.kind for task in schedule(plan)]
    return Needs(
        pressures={"pressure": [plan.pressure]},
        sampling=plan,
        typical_flow=plan.typical_flow,
        holds=kinds.count("read") + kinds.count("operate"),
        waiting=final_time(plan) + kinds.count("rest") * (plan.off_period or 0.0),
        collections=kinds.count("read") * plan.repetitions,
        collections_in_waiting=(kinds.count("read") - 1) * plan.repetitions,
    )


def simulate(plan: Parameters, limits: Limits) -> dict[str, Any]:
    first = plan.waters()[0]
    mounted = {
        "kind": "clogging",
        "count": plan.specimens,
        "nozzles": plan.nozzles or None,
        "flow": plan.typical_flow,
        "pressure": plan.pressure,
        "screen": first.screen,
        "suspended_solids": 0.0 if plan.clean_start else first.suspended_solids,
    }
    return {key: value for key, value in mounted.items() if value is not None}


PROTOCOL = Protocol(
    title=N_("Clogging"),
    method=N_(
        "The specimens ran on the test water at the test pressure. The flow of each was measured at"
        " the start and then at each interval. Times are hours under pressure, which include the"
        " readings and leave out any time with the pump stopped."
    ),
    parameters=Parameters,
    analysis=ANALYSIS,
    run=run,
    needs=needs,
    complete=complete,
    simulate=simulate,
    standard_conditions=False,
)
