"""Runs of a lateral, against the plant's truth."""

import math

import pytest
from fluids.core import dP_from_K

from bench.engine.resumption import Resumption
from tests.protocols._shared.pipes import RIGS, lateral, stop, true_factor
from tests.support import L_H, Ran, at, plan_of, simulate


@pytest.mark.parametrize("rig", RIGS)
def test_a_lateral_gives_the_factor_and_the_flows_of_the_plant(tmp_path, rig):
    ran = simulate(tmp_path, lateral('[simulation]\ncv = "0.3 %"', readings=2), rig)
    found, (factor, flows) = ran.results, true_factor(ran)
    assert abs(found["factor"] - factor) < max(1.5 * found["factor_uncertainty"], 0.001) < 0.04
    [line] = found["lines"]
    assert [point["distance_m"] for point in line["points"]] == [2, 12, 22, 30, 40]
    per_metre = pytest.approx([flow / L_H / 2 for flow in flows], rel=0.02)
    assert [point["flow"] for point in line["points"]] == per_metre


def test_porous_pipe_with_an_even_outflow_has_a_beta_of_one(tmp_path):
    plan = lateral('[simulation]\nexponent = 0\ncv = "0 %"', spacing=None, collected_length="2 m")
    found = simulate(tmp_path, plan, "sim").results
    assert found["beta"] == pytest.approx(1, abs=0.02)
    assert found["christiansen_factor"] == pytest.approx(1 / 2.77, abs=0.002)


@pytest.mark.parametrize("moment", [55, 150])
def test_a_lateral_resumes_in_either_stage(tmp_path, moment):
    stopped = simulate(tmp_path, lateral(), "sim", watchers=[at(moment, stop)])
    assert stopped.state == "aborted" and stopped.plant.load.sealed == (moment > 100)
    ran = Ran(Resumption(stopped.path))
    stages = ["zero", "outflow", *[None] * 5, "zero", *["sealed"] * 3]
    assert [row.get("stage") for row in ran.rows] == stages
    assert ran.results["factor"] == pytest.approx(true_factor(ran)[0], abs=0.002)


def test_the_taps_of_the_plant_show_one_velocity_head_less_than_the_loss():
    load = plan_of(lateral(diameter="16 mm")).mounting().load(0)
    load.advance(0.1, 100e3, 23.0)
    lost = load.true_factor() * 40 * load.setup.drop_per_metre(load.total, 23.0, 997.54)
    regained = dP_from_K(1, 997.54, load.total / (math.pi * 0.008**2))
    assert load.tap("differential_pressure") == pytest.approx(lost - regained, rel=1e-4)
    assert load.tap("outlet_pressure") == pytest.approx(100e3 - lost + regained, rel=1e-5)


def test_a_run_with_no_bore_says_what_is_left_out_and_can_be_given_one(tmp_path, irribench):
    ran = simulate(tmp_path, lateral(diameter=None), "sim")
    found, truth = ran.results, true_factor(ran)[0]
    assert truth - found["factor"] > 0.008 and found["uncertainty"] == "incomplete"
    assert "velocity head at the inlet is left out" in found["warnings"][0]
    assert "velocity head left out" in " ".join(irribench("show", ran.path).out.split())
    again = irribench("analyze", "lateral", ran.path, "--diameter", "13.6 mm", "--json").json()
    assert again["factor"] == pytest.approx(truth, abs=0.001)
