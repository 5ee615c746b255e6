"""`analyze lateral`, `burst`, `hydrostatic` and `throw` on tables. The tape is Marinho's (1999)."""

import math
from pathlib import Path

import pypdf
import pytest
from scipy import stats

from bench.analysis.water import kinematic_viscosity
from bench.limits import SHIPPED_LIMITS


@pytest.fixture
def analyze(irribench):
    def call(kind, text, *options):
        Path("table.csv").write_text(text.replace(" | ", "\n"), encoding="utf-8")
        return irribench("analyze", kind, "table.csv", "--json", *options)

    return call


def test_flow_per_metre_against_length(irribench):
    found = irribench(
        "analyze", "lateral", "example:perforated_tape_flow_by_length", "--json"
    ).json()
    cubics = {line["pressure_kPa"]: line["cubic"] for line in found["lines"]}
    printed = pytest.approx([11.7773, -0.11722, 0.001098, -3.1618e-6], rel=5e-5)
    assert found["flow_unit"] == "L/h/m" and cubics[80]["coefficients"] == printed
    assert cubics[80]["r2"] == pytest.approx(0.8325, abs=5e-5)
    assert cubics[20]["r2"] == pytest.approx(0.774, abs=5e-4)


@pytest.mark.parametrize("header", ["pressure", "inlet pressure", "pressão de entrada"])
def test_flows_at_different_pressures_are_kept_apart(analyze, header):
    table = f"{header} (kPa);length (m);flow (L/h) | 25;1;2 | 25;9;1.8 | 100;1;4 | 100;9;3.6"
    found = analyze("lateral", table).json()
    assert [line["flow_variation_percent"] for line in found["lines"]] == pytest.approx([10, 10])
    assert (found["k"], found["x"]) == pytest.approx((0.38, 0.5))


def test_the_measured_factor_of_pinto_and_others(analyze):
    sealed = [f"sealed;{q};{1.739019 * q**2.240231}" for q in (0.2, 0.3, 0.45)]
    lateral = f"outflow;0.35;{0.247 * 1.739019 * 0.35**2.240231}"
    found = analyze(
        "lateral", " | ".join(["stage;flow (m3/h);head loss (m)", *sealed, lateral])
    ).json()
    results = [found[key] for key in ("factor", "christiansen_factor", "beta")]
    assert results == pytest.approx([0.247, 0.309, 1.361], abs=5e-4)


def test_water_that_warms_between_the_stages_does_not_move_f(analyze):
    def blasius(flow, celsius):
        return flow**1.75 * kinematic_viscosity(celsius) ** 0.25 / 1e3

    rows = [f"sealed;{q};{blasius(q, t)};{t}" for q, t in ((300, 28), (400, 30), (500, 32))]
    rows += [f"outflow;{q};{0.36 * blasius(q, 20)};20" for q in (400, 2000)]
    header = "stage;flow (L/h);head loss (m);temperature (°C)"
    found = analyze("lateral", " | ".join([header, *rows])).json()
    assert (found["factor"], found["sealed_exponent"]) == pytest.approx((0.36, 1.75))
    assert found["losses"][1]["factor"] is None and "similar flow" in found["warnings"][0]


def test_the_bore_against_pressure(irribench, analyze):
    found = irribench("analyze", "burst", "example:perforated_tape_diameter", "--json").json()
    # By hand: the line through the four bores is 27.42 mm + 0.0185 mm/kPa.
    assert found["swelling"]["diameter_mm"] == pytest.approx(27.42)
    assert found["swelling"]["percent_per_100_kPa"] == pytest.approx(100 * 1.85 / 27.42)
    outer = "pressão (kPa);diâmetro externo (mm) | 20;28,22 | 80;29,42"
    bores = analyze("burst", outer, "--wall", "0.2 mm").json()["bores"]
    assert [bore["diameter_mm"] for bore in bores] == [27.82, 29.02]
    assert "--wall" in analyze("burst", outer).err


def test_the_uncertainty_of_a_bore(analyze):
    table = "pressure (kPa);outer diameter (mm) | 20;28.2 | 80;29.3 | 80;29.4 | 80;29.5"
    calliper = "--wall", "0.2 mm", "--diameter-uncertainty", "0.06 mm"
    found = analyze("burst", table, *calliper, "--wall-uncertainty", "0.04 mm").json()
    lone, three = (bore["diameter_uncertainty_mm"] for bore in found["bores"])
    # By the GUM: 0.03 and twice 0.02 make 0.05, and the three's scatter adds 0.1 / √3 with ν = 2.
    combined = math.hypot(0.05, 0.1 / 3**0.5)
    coverage = stats.t.ppf(0.975, 2 * (combined * 3**0.5 / 0.1) ** 4)
    assert (lone, three) == pytest.approx((1.96 * 0.05, coverage * combined), rel=1e-3)
    assert found["uncertainty"] == "complete"
    assert "the wall thickness" in analyze("burst", table, *calliper).json()["warnings"][0]


def test_a_burst_pressure_with_no_uncertainty_is_not_said_to_be_guarded(analyze):
    limits = SHIPPED_LIMITS["iso-9261"].read_text("utf-8").replace('= "simple"', '= "guarded"')
    Path("ours.toml").write_text(limits, encoding="utf-8")
    options = "--declared-burst-pressure", "150 kPa", "--limits", "ours.toml"
    found = analyze("burst", "burst pressure (kPa) | 160 | 170", *options).json()
    assert "simple acceptance instead" in found["warnings"][0]


@pytest.mark.parametrize(("declared", "verdict"), [("160 kPa", "pass"), ("161 kPa", "fail")])
def test_burst_pressures(analyze, declared, verdict):
    table = "specimen;burst pressure (kPa);failure | 1;160;wall | 2;178.6; | 3;70;not-specimen"
    options = "--declared-burst-pressure", declared, "--greatest-pressure", "80 kPa"
    found = analyze("burst", table, *options).json()
    assert found["mean_burst_pressure_kPa"] == pytest.approx(169.3)
    assert (found["n"], found["safety_factor"], found["verdict"]) == (2, 2.0, verdict)


def test_a_declared_burst_pressure_is_not_credited_to_a_standard(analyze):
    options = "--declared-burst-pressure", "150 kPa", "--report", "burst.pdf"
    assert analyze("burst", "burst pressure (kPa) | 160 | 170", *options).status == 0
    text = "".join(page.extract_text() for page in pypdf.PdfReader("burst.pdf").pages)
    assert "simple acceptance" in text and "9261" not in text


HOLD = ["--greatest-pressure", "200 kPa"]
HOLD += ["--constant", "held_pressure=240 kPa", "--constant", "held_time=1 h"]


@pytest.mark.parametrize(
    ("after", "options", "verdict"),
    [
        (4.4, ("--constant", "leak=no", *HOLD), "pass"),
        (4.4, ("--constant", "leak=no"), "not-assessed"),
        (4.41, ("--constant", "leak=no"), "fail"),
        (3.59, ("--constant", "leak=no"), "fail"),
        (4.0, ("--constant", "leak=sim"), "fail"),
        (4.0, (), "not-assessed"),
    ],
)
def test_hydrostatic_verdicts(analyze, after, options, verdict):
    wide = f"emissor;antes (L/h);depois (L/h) | 1;4.1;4.1 | 2;4;{after}"
    long = f"emitter;stage;flow (L/h) | 1;before;4.1 | 2;before;4 | 2;after;{after} | 1;after;4.1"
    wide += "".join(f" | {n};4;4" for n in range(3, 26))
    long += "".join(f" | {n};before;4 | {n};after;4" for n in range(3, 26))
    for table in (wide, long):
        found = analyze("hydrostatic", table, *options).json()
        assert found["verdict"] == verdict
        assert found["greatest_change_percent"] == pytest.approx(100 * (after / 4 - 1))


def test_throw_from_volumes(analyze):
    per_mm_h = math.pi * 7**2 / 10 / 2  # mL in a 14 cm collector, in half an hour
    rates = {0.2: 1, 0.4: 0, 0.6: 2, 0.8: 0.23, 1.0: 0.03, 1.2: 0}
    table = " | ".join(
        ["distance (m);volume (mL)", *(f"{d};{r * per_mm_h}" for d, r in rates.items())]
    )
    options = "--collector-diameter", "14 cm", "--constant", "duration=30 min"
    [found] = analyze("throw", table, *options).json()["pressures"]
    assert (found["throw_m"], found["greatest_rate_mm_h"]) == pytest.approx((0.9, 2))
    [found] = analyze("throw", table, *options, "--threshold", "0.23 mm/h").json()["pressures"]
    assert found["throw_m"] == pytest.approx(0.8)


def test_the_uncertainty_of_a_throw(analyze):
    # Half way from 3 mL to 1 mL, so that 1 mL moves it by half of the gap.
    table = "pressure (kPa);distance (m);volume (mL) | 100;1.9;3 | 100;2.1;1"
    options = ["--collector-diameter", "14 cm", "--constant", "duration=1 h"]
    options += ["--threshold", f"{2 / (math.pi * 7**2 / 10)} mm/h", "--pressure-uncertainty", "3 %"]
    stated = "--volume-uncertainty", "1 mL", "--length-uncertainty", "4 cm"
    found = analyze("throw", table, *options, *stated).json()
    [throw] = found["pressures"]
    expected = 1.96 * math.hypot(0.2 / 12**0.5, 0.5 * 0.1, 0.02, 0.015 * 2)
    assert (throw["throw_m"], throw["throw_uncertainty_m"]) == pytest.approx((2, expected), 1e-3)
    assert found["uncertainty"] == "complete"
    assert "the distances, the volumes" in analyze("throw", table, *options).json()["warnings"][0]


@pytest.mark.parametrize(("last", "said"), [(3, "still wet"), (0, "no collector of a row reaches")])
def test_a_throw_that_was_not_seen_is_not_given(analyze, last, said):
    found = analyze("throw", f"distance (m);rate (mm/h) | 1;0.1 | 2;{last}").json()
    assert found["pressures"][0]["throw_m"] is None and said in found["warnings"][0]


@pytest.mark.parametrize(
    ("kind", "table", "said"),
    [
        ("lateral", "length (m);flow (L/h) | 10;4", "Too few points"),
        ("lateral", "flow (L/h);head loss (m) | 400;2", '"outflow" or "sealed"'),
        ("lateral", "stage;flow (L/h);head loss (m) | outflow;400;-2", "above zero"),
        ("burst", "specimen;pressure (kPa) | 1;170", "burst pressure (kPa)"),
        ("hydrostatic", "specimen;before (L/h) | 1;4", "after (L/h)"),
        ("throw", "distance (m);volume (mL) | 1;4 | 2;0", "--collector-diameter"),
    ],
)
def test_what_gives_no_result_says_why(analyze, kind, table, said):
    ended = analyze(kind, table)
    assert (ended.status, ended.out) == (2, "") and said in ended.err
