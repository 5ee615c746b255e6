"""What holds for both the head-loss and the lateral test."""

import pytest

from bench.engine.planning.plan import load_plan
from bench.engine.runner import Runner
from bench.errors import InputError
from bench.installed import installed_tests
from tests.protocols._shared.pipes import RIGS, head_loss, lateral
from tests.support import SMALL_RIG, plan_of, rig_of


@pytest.mark.parametrize("rig", RIGS)
def test_every_example_plan_suits_every_shipped_rig(tmp_path, rig):
    names = ("head-loss", "lateral", "burst", "hydrostatic", "throw")
    for path in (path for name in names for path in installed_tests()[name].plans().values()):
        plan = load_plan(path)
        assert "pump" in Runner(plan, rig_of(rig), tmp_path).used_roles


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
