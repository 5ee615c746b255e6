"""`irribench lateral` and `irribench loss`."""

import locale

import pypdf
import pytest

from tests.support import simulate

TAPE = {
    "pressure": "80 kPa",
    "diameter": "29.02 mm",
    "spacing": "1.2 m",
    "emitters": 167,
    "k": 0.86,
    "x": 0.56,
    "hazen_williams": 144,
}
METRE = 9.80665


def flags(given):
    pairs = ((f"--{key.replace('_', '-')}", value) for key, value in given.items())
    return [word for pair in pairs if pair[1] is not None for word in pair]


@pytest.fixture
def lateral(irribench):
    return lambda *more, **changes: irribench("lateral", "--json", *flags(TAPE | changes), *more)


def epanet(slope=0.0, local_loss=0.0, roughness=None):
    """The pressures in kPa and the inlet flow in L/h."""
    import wntr

    network = wntr.network.WaterNetworkModel()
    options = network.options.hydraulic
    options.inpfile_units, options.emitter_exponent, options.accuracy = "LPS", 0.56, 1e-8
    options.headloss = "D-W" if roughness else "H-W"
    network.add_reservoir("0", base_head=80 / METRE)
    for n in range(1, 168):
        network.add_junction(str(n), elevation=slope * 1.2 * n)
        network.get_node(str(n)).emitter_coefficient = 0.86 / 3.6e6 * METRE**0.56
        network.add_pipe(f"p{n}", str(n - 1), str(n), 1.2, 0.02902, roughness or 144, local_loss)
    # EPANET reads its own input with the decimal sign of the process.
    numeric = locale.setlocale(locale.LC_NUMERIC)
    locale.setlocale(locale.LC_NUMERIC, "C")
    try:
        found = wntr.sim.EpanetSimulator(network).run_sim()
    finally:
        locale.setlocale(locale.LC_NUMERIC, numeric)
    pressures = [found.node["pressure"][str(n)].iloc[0] * METRE for n in range(1, 168)]
    return pressures, found.link["flowrate"]["p1"].iloc[0] * 3.6e6


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        ({"slope": "1.5 %"}, {"slope": 0.015}),
        ({"slope": "-2 %"}, {"slope": -0.02}),
        ({"local_loss": 0.3}, {"local_loss": 0.3}),
        ({"hazen_williams": None, "roughness": "0.05 mm"}, {"roughness": 5e-5}),
    ],
)
def test_the_lateral_agrees_with_epanet(lateral, ours, theirs):
    found, (pressures, flow) = lateral(**ours).json(), epanet(**theirs)
    assert [p["pressure_kPa"] for p in found["profile"]] == pytest.approx(pressures, rel=0.005)
    assert found["inlet_flow_L_h"] == pytest.approx(flow, rel=0.005)


def test_the_tape_of_marinho(lateral):
    found = lateral().json()
    assert found["end_pressure_kPa"] == pytest.approx(66.88, rel=1e-3)
    assert found["inlet_flow_L_h"] == pytest.approx(1552.7, rel=1e-3)
    assert found["flow_variation_percent"] == pytest.approx(9.40, abs=0.03)
    assert [each["length_m"] for each in found["greatest_lengths"]] == [205.2, 242.4, 274.8]
    assert found["christiansen"]["factor"] == pytest.approx(0.354, abs=5e-4)
    assert lateral(emitters=None).json()["length_m"] == 205.2


@pytest.mark.parametrize("law", ["blasius", "colebrook", "swamee", "flamant"])
def test_christiansen_is_exact_for_equal_outflows(lateral, law):
    found = lateral(hazen_williams=None, friction=law, k=20, x=0, first="0,6 m").json()
    assert found["head_loss_m"] == pytest.approx(found["christiansen"]["head_loss_m"], rel=0.02)
    assert any("working range" in warning for warning in found["warnings"])


def test_each_refinement_is_what_it_says(lateral):
    def loss(**changes):
        return lateral(**{"emitters": 1, "k": 500, "x": 0} | changes).json()["head_loss_m"]

    assert loss(equivalent_length="0.6 m") == pytest.approx(1.5 * loss(), rel=1e-6)
    assert loss(swelling="10 %") == pytest.approx(loss(diameter=f"{29.02 * 1.08} mm"), rel=1e-3)
    fitted = loss(hazen_williams=None, coefficient="20000,5", exponent=1.8)
    assert fitted == pytest.approx(1.2 * 20000.5 * (500 / 3.6e6) ** 1.8, rel=1e-6)


def test_downhill_the_greatest_length_is_before_the_first_excess(lateral):
    def variation(emitters):
        return lateral(slope="-3 %", emitters=emitters).json()["flow_variation_percent"]

    [greatest] = lateral("--variation", "10 %", slope="-3 %").json()["greatest_lengths"]
    assert variation(greatest["emitters"]) <= 10 < variation(greatest["emitters"] + 1)
    assert all(variation(n) <= 10 for n in range(1, greatest["emitters"], 20))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"slope": "5 %"}, "runs dry"),
        ({"emitters": 5000}, "runs dry"),
        ({"emitters": 1500, "k": 9, "x": 0, "slope": "-5 %"}, "runs dry"),
        ({"pressure": "80"}, "--pressure: the unit is missing"),
        ({"k": None}, "--k is missing"),
        ({"x": "nan"}, "--x: "),
        ({"emitters": 0}, "--emitters: must be at least 1"),
        ({"friction": "blasius"}, "only one friction law"),
        ({"roughness": "1 mm"}, "--roughness: "),
        ({"hazen_williams": None, "coefficient": 3}, "--exponent: "),
        ({"report": "plot.doc"}, ".pdf or .xlsx"),
    ],
)
def test_a_lateral_that_cannot_be_solved_says_why(lateral, changes, said):
    ended = lateral(**changes)
    assert (ended.status, ended.out) == (2, "") and said in ended.err


def test_a_lateral_from_runs_with_its_report(lateral, tmp_path):
    plans = (
        'protocol = "flow-pressure"\n[parameters]\nspecimens = 1\nnominal_flow = "10 L/h"\n'
        'pressures = ["60 kPa", "120 kPa"]\ndwell = "0 s"\n[simulation]\ncv = "0 %"',
        'protocol = "head-loss"\n[parameters]\ndiameter = "16 mm"\nlength = "10 m"\ndwell = "0 s"\n'
        'flows = ["400 L/h", "700 L/h", "1200 L/h"]\naveraging = "4 s"',
    )
    curve, pipe = (simulate(tmp_path, plan, "sim") for plan in plans)
    sources = "--from", curve.path, "--from", pipe.path
    left_out = dict.fromkeys(["k", "x", "hazen_williams", "diameter"])
    one = {"emitters": 60, "temperature": "23 °C", "report": "lateral.pdf", "lang": "pt-BR"}
    found = lateral(*sources, **left_out, **one).json()
    first, flow = found["profile"][0], found["inlet_flow_L_h"] / 3.6e6
    truth = curve.plant.load.true_mean(first["pressure_kPa"] * 1e3) * 3.6e6
    assert first["flow_L_h"] == pytest.approx(truth, rel=0.005)
    drop = pipe.plant.load.setup.drop_per_metre(flow, 23, 1000) * 1.2 / 1e3
    assert 80 - first["pressure_kPa"] == pytest.approx(drop, rel=0.01)
    text = "".join(page.extract_text() for page in pypdf.PdfReader("lateral.pdf").pages)
    assert "Pressão ao longo da lateral" in text and "SIMULADO" in text
    assert "k and x belong together" in lateral(*sources, k=None).err


def test_a_prediction_in_either_unit_of_solids(irribench):
    pipe = {
        "diameter": "103.2 mm",
        "velocity": "1.61751 m/s",
        "length": "1 km",
        "hazen_williams": 164,
    }
    for solids in ("0,98 %", "9.8 g/L"):
        found = irribench("loss", "--json", *flags(pipe), "--solids", solids).json()
        laws = {each["law"]: each for each in found["wastewater"] + found["water"]}
        assert laws["modified-hazen-williams:swine"]["head_loss_m"] == pytest.approx(
            20.74, abs=0.005
        )
        assert laws["duffy-titchener:pvc"]["in_range"] and laws["colebrook"]["in_range"]
        assert not laws["duffy-titchener:polyethylene"]["in_range"]
        assert laws["blasius"]["warnings"] == ["Re is above 100000"]
    assert "the bore is outside" in irribench("loss", *flags(pipe), "--solids", "2 %").out


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"solids": "2"}, "--solids: the unit is missing"),
        ({"flow": "3 L/s"}, "either the flow or the velocity"),
        ({"solids": "2 %", "preset": "duffy"}, "duffy-titchener:pvc"),
        ({"solids": "2 %", "preset": "dodge-metzner"}, "needs the consistency"),
        ({"preset": "dodge-metzner"}, "--solids: "),
    ],
)
def test_a_prediction_that_cannot_be_made_says_why(irribench, changes, said):
    ended = irribench("loss", *flags({"diameter": "100 mm", "velocity": "1 m/s"} | changes))
    assert (ended.status, ended.out) == (2, "") and said in ended.err


def test_slips_of_notation_and_unit_are_caught(irribench):
    line = ("lateral", "--pressure=80 kPa", "--diameter=12.88 mm", "--spacing=1 m", "--k=0,2")
    line += ("--x=0,5", "--json")
    assert "digits only" in irribench(*line, "--emitters=1.000").err
    # Pinto et al. give K for Q in m³/h.
    for k, doubted in ((1.739019, True), (1.739019 * 3600**2.240231, False)):
        law = ("--emitters=20", f"--coefficient={k}", "--exponent=2.240231")
        assert ("for Q in m³/s" in " ".join(irribench(*line, *law).json()["warnings"])) == doubted
    assert "100 m/s" in irribench("loss", "--diameter=16 mm", "--flow=1000 m3/h").err
