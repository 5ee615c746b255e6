"""`analyze lateral` on tables: what their lengths are, and the velocity head."""

from pathlib import Path

import pytest
from fluids.core import head_from_K

from bench.examples import example_path

TAPE = "perforated_tape_flow_by_length"


@pytest.fixture
def analyze(irribench):
    def call(lines, *options):
        Path("table.csv").write_text("\n".join(lines), encoding="utf-8")
        return irribench("analyze", "lateral", "table.csv", "--json", *options)

    return call


def test_the_laterals_of_marinho_have_no_uniformity_along_one(irribench):
    found = irribench("analyze", "lateral", f"example:{TAPE}", "--json").json()
    assert [line["n"] for line in found["lines"]] == [8] * 4
    assert {(e["cuc_percent"], e["flow_variation_percent"]) for e in found["lines"]} == {
        (None, None)
    }
    shown = irribench("analyze", "lateral", f"example:{TAPE}").out
    assert "CUC" not in shown and "along the lateral" not in shown and "separate lateral" in shown


@pytest.mark.parametrize(
    "header", ["Length of the lateral", "Comprimento da lateral", "longitud del lateral"]
)
def test_a_users_separate_laterals_are_known_by_their_header(analyze, header):
    found = analyze([f"{header} (m);flow (L/h/m)", "20;4", "50;3.8", "90;3.1"]).json()
    assert found["separate_laterals"] and found["lines"][0]["cuc_percent"] is None


def test_plain_lengths_are_said_to_be_taken_as_distances(analyze):
    _header, *rows = example_path(TAPE).read_text("utf-8").splitlines()
    found = analyze(["pressure (kPa),length (m),flow (L/h/m)", *rows]).json()
    assert found["lines"][3]["flow_variation_percent"] == pytest.approx(100 * (1 - 7.09 / 11.25))
    assert "taken as distances along one lateral" in found["warnings"][0]


@pytest.mark.parametrize(("other", "mixed"), [(50, False), (80, True)])
def test_points_on_several_laterals_are_warned_of(analyze, other, mixed):
    rows = ["50;1;4", "50;40;3.8", f"{other};10;3.9", f"{other};45;3.6"]
    found = analyze(["lateral length (m);distance (m);flow (L/h)", *rows]).json()
    said = " ".join(found["warnings"])
    assert ("different lengths" in said) == mixed and "taken as distances" not in said


def losses(length, unit="m"):
    """A 20 mm lateral with F = 0.36, as taps show it. The inlet flow is 1.5 m/s."""
    flow, per = 1.5 * 3.14159265e-4 * 3.6e6, length if unit == "m/m" else 1
    sealed = [f"sealed;{flow * k};{0.14 * length * k**1.75 / per};{length}" for k in (0.8, 1, 1.2)]
    shown = 0.36 * 0.14 * length - head_from_K(1, 1.5)
    header = f"stage;flow (L/h);head loss ({unit});lateral length (m)"
    return [header, *sealed, f"outflow;{flow};{shown / per};{length}"]


# In 2 m, the pressure at the closed end is above that of the inlet.
@pytest.mark.parametrize(("length", "unit"), [(30, "m"), (30, "m/m"), (2, "m")])
def test_the_velocity_head_is_added_to_what_the_taps_show(analyze, length, unit):
    found = analyze(losses(length, unit), "--diameter", "20 mm").json()
    assert found["factor"] == pytest.approx(0.36, rel=1e-6)
    assert "velocity head" not in " ".join(found["warnings"])


def test_a_loss_per_metre_of_an_unknown_length_is_not_corrected(analyze):
    lines = [line.rpartition(";")[0] for line in losses(30, "m/m")]
    found = analyze(lines, "--diameter", "20 mm").json()
    assert found["losses"][0]["velocity_head"] is None and "left out" in found["warnings"][0]


def test_a_bore_that_cannot_carry_the_flow_is_refused(analyze):
    ended = analyze(losses(30), "--diameter", "2 mm")
    assert ended.status == 2 and "150 m/s" in ended.err
