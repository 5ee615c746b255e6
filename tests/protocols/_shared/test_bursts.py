"""What holds for both the burst and the hydrostatic test."""

import pytest

from bench.engine.runner import Runner
from bench.errors import InputError
from tests.protocols._shared.bursts import DIAL, burst, hydrostatic
from tests.support import (
    SMALL_RIG,
    plan_of,
    rig_of,
)


@pytest.mark.parametrize(
    ("plan", "rig", "said"),
    [
        (burst(bore_pressures=["100 kPa"], wall="1 mm"), SMALL_RIG, "nobody may handle"),
        (burst(bore_pressures=["50 kPa"]), SMALL_RIG, "wall: bore_pressures needs"),
        (burst(up_to="60 kPa"), SMALL_RIG, "must be above the working"),
        (burst(up_to="600 kPa"), SMALL_RIG, "would reach 600 kPa"),
        (burst(), DIAL, "must stop the pump at once"),
        (hydrostatic(), DIAL, "must stop the pump at once"),
        (hydrostatic(greatest_pressure=None), SMALL_RIG, "greatest_pressure: this key"),
        (hydrostatic(greatest_pressure="50 kPa"), SMALL_RIG, "must be below the pressure"),
        (hydrostatic(greatest_pressure="300 kPa", reusable=True), SMALL_RIG, "would reach 540"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_wrong_plan_or_rig_is_refused_before_anything_moves(tmp_path, plan, rig, said):
    with pytest.raises(InputError, match=said):
        Runner(plan_of(plan), rig_of(rig), tmp_path)
