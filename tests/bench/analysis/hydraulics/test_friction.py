"""The clean-water laws. christiansen_f.csv is from Marinho (1999), UFPB."""

import csv
import math
from pathlib import Path

import pytest
from fluids import friction as fluids

from bench.analysis.hydraulics import friction
from bench.analysis.water import kinematic_viscosity


def test_christiansens_factor_is_the_printed_one():
    with Path(__file__).with_name("christiansen_f.csv").open(encoding="utf-8") as file:
        rows = [[float(cell) for cell in row] for row in list(csv.reader(file))[1:]]
    assert len(rows) == 58
    for outlets, *printed in rows:
        found = [friction.christiansen_factor(outlets, m) for m in (1.75, 1.85, 2)]
        assert found == pytest.approx(printed, abs=0.00051), outlets


def test_the_porous_pipe_of_pinto_and_others():
    m = 2.240231
    a, b = friction.friction_power_law(1.739019 * 3600**m, m, 0.01288, kinematic_viscosity(27.2))
    assert (a, b) == (pytest.approx(0.00798, abs=5e-6), pytest.approx(0.240231))
    assert friction.christiansen_factor(math.inf, m) == pytest.approx(0.309, abs=5e-4)
    assert friction.outflow_exponent(0.247, m) == pytest.approx(1.361, abs=5e-4)


def test_the_tape_of_marinho_by_flamant():
    loss = 100 * friction.flamant(1.953e-4, 0.02782) * friction.christiansen_factor(167, 1.75)
    assert loss == pytest.approx(0.2388, abs=1e-4)


@pytest.mark.parametrize("reynolds", [4e3, 2e4, 1e5, 1e7])
@pytest.mark.parametrize("relative", [0, 1e-4, 1e-2])
def test_the_turbulent_laws(reynolds, relative):
    f = friction.colebrook(reynolds, relative)
    assert f**-0.5 == pytest.approx(-2 * math.log10(relative / 3.7 + 2.51 / reynolds / f**0.5))
    swamee = friction.swamee(reynolds, relative)
    assert swamee == pytest.approx(fluids.Swamee_Jain_1976(reynolds, relative), rel=0.03)
    assert friction.roughness_of(swamee, reynolds, 0.05) == pytest.approx(
        relative * 0.05, abs=1e-12
    )
    assert friction.blasius(reynolds) == pytest.approx(fluids.Blasius(reynolds))


@pytest.mark.parametrize("reynolds", [1e-3, 99, 101, 1500])
def test_laminar_flow(reynolds):
    for law in (friction.swamee, friction.colebrook, friction.blasius):
        assert law(reynolds) == pytest.approx(64 / reynolds, rel=1e-3)
    assert friction.roughness_of(0.05, reynolds, 0.02) is None


def test_a_pipe_smoother_than_smooth_has_no_roughness():
    assert friction.roughness_of(0.9 * friction.swamee(2e4), 2e4, 0.02) == 0
    assert friction.roughness_of(1e-4, 2e4, 0.02) == 0
