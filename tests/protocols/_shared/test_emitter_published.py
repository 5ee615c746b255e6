"""The values of the studies in docs/data.md, through the command and the shipped examples."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit

POROUS = "example:porous_pipe_flows"


def test_the_porous_pipe_has_the_printed_cvf_and_uniformity(irribench):
    result = irribench("analyze", "uniformity", POROUS, "--json").json()
    groups = result["groups"]
    assert result["flow_unit"] == "L/h/m"
    assert [g["pressure_kPa"] for g in groups] == [29.4, 39.2, 49.1, 58.9, 68.7, 78.5, 88.3]
    assert [g["n"] for g in groups] == [8] * 7
    printed = [4.954, 4.871, 4.958, 5.007, 4.767, 5.053, 5.116]
    assert [g["cv_percent"] for g in groups] == approx(printed, abs=0.001)
    assert [g["asae_class"] == "excellent" for g in groups] == [cv <= 5 for cv in printed]
    assert groups[0]["cuc_percent"] == approx(96.34, abs=0.005)
    assert groups[0]["low_quarter_percent"] == approx(95.40, abs=0.005)
    assert groups[0]["hart_cuc_percent"] == approx(100 - 0.798 * 4.954, abs=0.001)
    assert groups[0]["hart_low_quarter_percent"] == approx(100 - 1.27 * 4.954, abs=0.001)
    assert result["verdict"] == "not-assessed"
    assert result["by_analogy"]
    assert "Pinto" in result["how_read"][0]


@pytest.mark.parametrize(
    ("example", "k", "x", "regime"),
    [
        ("perforated_tape_curve", 0.4266, 0.5646, "turbulent"),
        ("microsprinkler_0.9mm_curve", 2.5317, 0.5393, "turbulent"),
        ("microsprinkler_1.8mm_curve", 8.9030, 0.5177, "turbulent"),
        ("porous_pipe_flows", 0.1876, 1.3530, "passages widen with pressure"),
    ],
)
def test_k_and_x(irribench, example, k, x, regime):
    result = irribench("analyze", "flow-pressure", f"example:{example}", "--json").json()
    assert (result["k"], result["x"]) == approx((k, x), abs=5e-5)
    assert result["regime"] == regime
    assert result["residual_trend"] == ("elastic_pore" in result) == (x > 1)


def test_the_porous_pipe_follows_the_elastic_pore_model(irribench):
    result = irribench("analyze", "flow-pressure", POROUS, "--json").json()
    pore = result["elastic_pore"]
    assert result["r2"] == approx(0.976, abs=5e-4)
    assert (pore["x"], pore["r2"]) == approx((0.412, 0.998), abs=5e-4)
    assert any("show a trend" in warning for warning in result["warnings"])
    p, q = (np.array([o[key] for o in result["points"]]) for key in ("pressure_kPa", "mean_flow"))
    x = pore["x"]
    model = (
        pore["a"]
        * (1 + pore["alpha_per_kPa"] * p) ** (3 * x + 1)
        * (p / (1 - pore["gamma_per_kPa"] * p)) ** x
    )
    assert 1 - sum((model - q) ** 2) / sum((q - q.mean()) ** 2) == approx(0.998, abs=5e-4)
    # The method matters: on the flows themselves, the same points give another exponent.
    assert curve_fit(lambda p, k, x: k * p**x, p, q)[0][1] == approx(1.547, abs=5e-4)


def test_the_tape_has_the_recomputed_discharge_coefficients(irribench):
    holes = ("--orifice-diameter", "0,3 mm", "--orifices", "2")
    table = "example:perforated_tape_curve"
    result = irribench("analyze", "flow-pressure", table, *holes, "--json").json()
    assert result["r2"] == approx(0.9991, abs=5e-5)
    # Those take water as 1000 kg/m³; at 23 °C it is 997.54.
    expected = [cd * 0.99754**0.5 for cd in (0.724, 0.745, 0.766, 0.795)]
    assert [p["discharge_coefficient"] for p in result["points"]] == approx(expected, abs=6e-4)
