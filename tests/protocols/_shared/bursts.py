"""Plans and truths for the burst and the hydrostatic test."""

from dataclasses import replace

import pytest

from tests.support import (
    SMALL_RIG,
    plan_of,
    plan_text,
    simulation,
    when,
)

HAND_PUMP = SMALL_RIG.replace('driver = "weg-cfw500"\nline = "rs485"', 'driver = "manual"')
DIAL = SMALL_RIG.replace('"keller-series30"\nline = "rs485"\naddress = 2', '"manual"')
RIGS = {"driven": SMALL_RIG, "hand pump": HAND_PUMP, "all by hand": "sim:manual"}
TRAPPED_FOR = 33


def burst(more="", **changes):
    usual = {
        "specimens": 1,
        "up_to": "300 kPa",
        "greatest_pressure": "80 kPa",
        "rate": "120 kPa/min",
    }
    unused = dict.fromkeys(["nominal_flow", "dwell", "least_volume"])
    return plan_text("burst", more, **unused | usual | changes)


def hydrostatic(more="", **changes):
    usual = {
        "greatest_pressure": "150 kPa",
        "duration": "1 min",
        "recovery": "10 s",
        "specimens": 1,
    }
    return plan_text("hydrostatic", more, **usual | {"rate": "240 kPa/min"} | changes)


def quick_to_pass(text):
    """The plan under limits that two specimens and a hold of a minute meet."""
    plan = plan_of(text)
    shorter = {
        "sample": plan.limits.sample.model_copy(update={"specimens": 2}),
        "hydrostatic": plan.limits.hydrostatic.model_copy(update={"duration": 60.0}),
    }
    return replace(plan, limits=plan.limits.model_copy(update=shorter))


def peaks(ran):
    return [specimen["burst_pressure_kPa"] for specimen in ran.results["specimens"]]


def truths(ran, *specimens):
    return pytest.approx([ran.plant.load.true_burst_pressure(n) / 1e3 for n in specimens], rel=0.01)


def above(pressure):
    return lambda runner: simulation(runner).plant.pressure > pressure


def stop(runner):
    runner.session.stop()


def pause_briefly(condition):
    def pause(runner):
        runner.session.pause()
        runner.session.proceed()

    return when(condition, pause)
