"""The protocols head-loss and lateral, against the plant's truth."""

import math

import pytest

from bench.engine.planning.plan import load_plan
from bench.engine.resumption import Resumption
from bench.engine.runner import Runner
from bench.errors import InputError
from bench.installed import installed_tests
from bench.rig.config import SHIPPED_RIGS
from tests.support import L_H, SMALL_RIG, Ran, at, plan_of, plan_text, rig_of, simulate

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
    return plan_text(
        "lateral", more, **usual | {"nominal_flow": "30 L/h", "averaging": "4 s"} | changes
    )


def f_errors(ran):
    """Each point's f over the plant's, less one, with its relative uncertainty."""
    for point in ran.results["series"][0]["points"]:
        truth = ran.plant.load.true_friction(point["flow_L_h"] * L_H, point["temperature_C"])
        yield point["f"] / truth - 1, point["f_uncertainty"] / truth


def stop(runner):
    runner.session.stop()


@pytest.mark.parametrize("rig", RIGS)
def test_every_example_plan_suits_every_shipped_rig(tmp_path, rig):
    names = ("head-loss", "lateral", "burst", "hydrostatic", "throw")
    for path in (path for name in names for path in installed_tests()[name].plans().values()):
        plan = load_plan(path)
        assert "pump" in Runner(plan, rig_of(rig), tmp_path).used_roles


@pytest.mark.parametrize(
    ("rig", "changes"),
    [
        ("sim", {}),
        ("sim", {"loss_from": "two-manometers"}),
        ("sim:cups", {"readings": 4}),
        ("sim:manual", {"readings": 3}),
        (ORIFICE, {"readings": 2}),
    ],
    ids=["differential", "two manometers", "weighing", "cylinder", "orifice"],
)
def test_the_friction_of_the_plant_is_recovered(tmp_path, rig, changes):
    plant = "[simulation]\nfriction_exponent = 1.85\n[simulation.bench.errors]\n"
    plant += "differential_pressure.offset = 900\noutlet_pressure.offset = -1500"
    ran = simulate(tmp_path, head_loss(plant, **changes), rig)
    [series] = ran.results["series"]
    assert ran.state == "finished" and series["exponent"] == pytest.approx(1.85, abs=0.02)
    assert [p["velocity_m_s"] for p in series["points"]] == pytest.approx([0.7, 1.4, 2.8], rel=0.07)
    assert all(abs(error) < 1.5 * expanded < 0.06 for error, expanded in f_errors(ran))
    assert ran.results["uncertainty"] == "incomplete" and "the bore" in ran.results["warnings"][-1]


def test_a_wastewater_in_piezometers_and_a_weighed_bore(tmp_path):
    changes = {"diameter": None, "length": None, "piece_length": "2 m", "pieces": 2, "readings": 3}
    changes |= {"loss_from": "piezometers", "taps": ["1 m", "2 m", "4 m", "5 m"]}
    changes |= {"total_solids": "8 %", "density": "1080 kg/m3"}
    changes |= {"mass_uncertainty": "0.1 g", "length_uncertainty": "1 mm"}
    ran = simulate(tmp_path, head_loss('[simulation]\ndiameter = "15 mm"', **changes), "sim:manual")
    [series] = ran.results["series"]
    assert (
        series["diameter_mm"] == pytest.approx(15, abs=0.002) and series["total_solids_g_L"] == 80
    )
    assert all(abs(error) < 1.5 * expanded < 0.04 for error, expanded in f_errors(ran))
    assert ran.results["uncertainty"] == "complete"


def test_runs_of_one_pipe_are_compared_whether_or_not_they_weighed_it(tmp_path, irribench):
    water = head_loss(diameter_uncertainty="0.02 mm")
    dirty = head_loss(
        diameter=None, piece_length="2 m", pieces=1, total_solids="2 %", density="1010 kg/m3"
    )
    runs = [simulate(tmp_path, plan, "sim").path for plan in (water, dirty)]
    found = irribench("analyze", "head-loss", *runs, "--json").json()
    [test] = found["identity_tests"]
    assert test["degrees_of_freedom"] == [2, 2] and test["p"] < 0.01


def test_a_weighed_wastewater_is_not_taken_for_water(tmp_path):
    plan = head_loss(total_solids="8 %", density="1080 kg/m3", readings=2)
    assert all(abs(error) < 0.04 for error, _u in f_errors(simulate(tmp_path, plan, "sim:cups")))


def test_the_interval_of_f_just_covers_errors_of_the_declared_size(tmp_path):
    # The flowmeter is declared at 0.3 % and the bore at 0.016 mm; each moves f by 0.6 %.
    share = 0.9 / math.sqrt(2)
    plant = f'[simulation]\ndiameter = "{13.6 + 0.016 * share:.5f} mm"\n'
    plant += f"[simulation.bench.errors.flow]\ngain = {0.003 * share}"
    stated = {"diameter_uncertainty": "0.016 mm", "length_uncertainty": "0 mm"}
    plan = head_loss(plant, averaging="60 s", **stated)
    ran = simulate(tmp_path, plan, "sim")
    assert all(0.65 < -error / expanded < 1 for error, expanded in f_errors(ran))
    assert ran.results["uncertainty"] == "complete"


def test_a_loss_too_small_for_the_u_tube_is_warned_of(tmp_path):
    ran = simulate(tmp_path, head_loss(length="1 m"), "sim:manual")
    assert any(
        "too small for the manometer" in w and "2 of 3" in w for w in ran.results["warnings"]
    )


@pytest.mark.parametrize("moment", [22, 90])
def test_head_loss_resumes_with_its_bore_and_its_zero(tmp_path, moment):
    plant = "[simulation.bench.errors.differential_pressure]\noffset = 900"
    plan = head_loss(plant, diameter=None, piece_length="2 m", pieces=2)
    stopped = simulate(tmp_path, plan, "sim", watchers=[at(moment, stop)])
    assert stopped.state == "aborted"
    ran = Ran(Resumption(stopped.path))
    assert [row.get("stage") for row in ran.rows] == ["bore", "bore", "zero", None, None, None]
    assert all(abs(error) < 0.005 for error, _u in f_errors(ran))


def true_factor(ran):
    load = ran.runner.plan.mounting().load(0)
    load.advance(0.1, 100e3, 23.0)
    return load.true_factor(), load.flows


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


@pytest.mark.parametrize(
    ("plan", "rig", "said"),
    [
        (head_loss(velocities=["1 m/s", "2 m/s"]), "sim", "three different values"),
        (head_loss(flows=["1 L/s"]), "sim", "either this key or flows"),
        (head_loss(velocities=None, flows=["1 L/s", "2 L/s", "9 L/s"]), "sim", "check the units"),
        (head_loss(diameter=None), "sim", "piece_length"),
        (head_loss(length=None), "sim", "length: this key is required"),
        (head_loss(total_solids="2 %"), "sim", "density"),
        (head_loss(loss_from="piezometers"), "sim:manual", "go together"),
        (head_loss(loss_from="piezometers", taps=["0 m", "10 m"]), "sim", "tap_1"),
        (head_loss(loss_from="two-manometers"), "sim:cups", "outlet_pressure"),
        (head_loss(), SMALL_RIG, "differential_pressure"),
        (lateral(spacing=None), "sim", "collected_length"),
        (lateral(points=["2 m", "50 m"], specimens=None), "sim", "beyond the length"),
        (lateral(specimens=21), "sim", "from 2 to 20"),
        (lateral(pressures=["600 kPa"]), "sim", "would reach 600 kPa"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_wrong_plan_or_rig_is_refused_before_anything_moves(tmp_path, plan, rig, said):
    with pytest.raises(InputError, match=said):
        Runner(plan_of(plan), rig_of(rig), tmp_path)
