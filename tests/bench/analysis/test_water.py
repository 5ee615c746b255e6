import pytest
from iapws import IAPWS95

from bench.analysis.water import kinematic_viscosity, water_density


@pytest.mark.parametrize("celsius", [10, 14, 23, 30, 40])
def test_water_agrees_with_iapws(celsius):
    reference = IAPWS95(T=celsius + 273.15, P=0.101325)
    assert water_density(celsius) == pytest.approx(reference.rho, rel=3e-5)
    # The formula's worst case is 0.43 %, at 14 °C.
    assert kinematic_viscosity(celsius) == pytest.approx(reference.nu, rel=4.5e-3)
