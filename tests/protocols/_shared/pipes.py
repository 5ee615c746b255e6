"""Plans and truths for the head-loss and the lateral test."""

from bench.rig.config import SHIPPED_RIGS
from tests.support import L_H, plan_text

RIGS = list(SHIPPED_RIGS)
NO_EMITTERS = dict.fromkeys(["specimens", "nominal_flow", "least_volume"])
ORIFICE = SHIPPED_RIGS["sim:manual"].read_text(encoding="utf-8")
ORIFICE = ORIFICE.replace('unit = "mL"', 'orifice_flow = "1 m3/h"\norifice_deflection = "40 cm"')
ORIFICE = ORIFICE.replace('"cylinder"  ', '"orifice"').replace('resolution = "0.2 mL"', "")


def head_loss(more="", **changes):
    usual = {"diameter": "13.6 mm", "length": "10 m", "averaging": "4 s"}
    usual |= {"velocities": ["0.7 m/s", "1.4 m/s", "2.8 m/s"]}
    return plan_text("head-loss", more, **NO_EMITTERS | usual | changes)


def lateral(more="", **changes):
    usual = {"length": "40 m", "spacing": "2 m", "pressures": ["100 kPa"], "specimens": 5}
    usual |= {"diameter": "13.6 mm", "nominal_flow": "30 L/h", "averaging": "4 s"}
    return plan_text("lateral", more, **usual | changes)


def f_errors(ran):
    """Each point's f over the plant's, less one, with its relative uncertainty."""
    for point in ran.results["series"][0]["points"]:
        truth = ran.plant.load.true_friction(point["flow_L_h"] * L_H, point["temperature_C"])
        yield point["f"] / truth - 1, point["f_uncertainty"] / truth


def stop(runner):
    runner.session.stop()


def true_factor(ran):
    load = ran.runner.plan.mounting().load(0)
    load.advance(0.1, 100e3, 23.0)
    return load.true_factor(), load.flows
