from dataclasses import replace

import pytest

from bench.analysis.evidence import Accuracy, Evidence
from bench.errors import InputError
from bench.limits import load_limits
from protocols.clogging.analysis import analyse
from protocols.clogging.inputs import Options

L_H = 1e-3 / 3600


def evidence_of(flows, **columns):
    """`flows` holds each specimen's, in L/h, at 0, 4, 8 h and so on. None is a missing one."""
    rows = [
        {"specimen": name, "time": 4 * 3600.0 * step, "flow": flow * L_H, **columns}
        for name, series in flows.items()
        for step, flow in enumerate(series)
        if flow is not None
    ]
    return Evidence(rows, load_limits())


def analysed(evidence, **options):
    return analyse(evidence, Options(**options)).to_json()


def events(result):
    return [(event["time_h"], event["specimen"], event["event"]) for event in result["events"]]


def test_the_published_run_with_40_mesh_clogs_its_smallest_nozzle_at_4_h(irribench):
    result = irribench("analyze", "clogging", "example:clogging_40_mesh", "--json").json()
    small, *others = result["specimens"]
    assert (small["specimen"], small["first_clogged_h"]) == ("0.9 mm", 4)
    assert small["min_relative_percent"] == pytest.approx(49.2, abs=0.05)
    assert [other["first_clogged_h"] for other in others] == [None, None]
    assert events(result) == [(4, "0.9 mm", "clogged"), (8, "0.9 mm", "recovered")]


def test_the_published_run_with_80_mesh_never_clogs(irribench):
    result = irribench("analyze", "clogging", "example:clogging_80_mesh", "--json").json()
    assert [specimen["first_clogged_h"] for specimen in result["specimens"]] == [None] * 3
    assert result["specimens"][0]["min_relative_percent"] == pytest.approx(100 * 35.94 / 36.14)
    assert (result["events"], result["clogged"], result["first_clogged_h"]) == ([], 0, None)


def test_a_wide_brazilian_table_with_its_water(irribench, tmp_path):
    table = "Emissor;Bocal (mm);0 h;4 h;8 h\nA;0,6;4,0;3,1;2,9\nB;1,8;4,0;4,0;5,2\n"
    (tmp_path / "t.csv").write_text(table, encoding="cp1252")
    flags = ["--unit", "flow=L/h", "--threshold", "25 %", "--ph", "8,1", "--iron", "0,2 mg/L"]
    result = irribench(
        "analyze", "clogging", "t.csv", *flags, "--screen", "0,18 mm", "--json"
    ).json()
    assert events(result) == [(8, "A", "clogged"), (8, "B", "risen")]
    assert [(w["factor"], w["risk"]) for w in result["water"]] == [
        ("ph", "severe"),
        ("iron", "moderate"),
    ]
    assert [(p["risk"], p["screen_is_fine_enough"]) for p in result["passages"]] == [
        ("high", False),
        ("low", True),
    ]


def test_shares_and_times_count_specimens_that_never_clog():
    flows = {"a": [4, 3.4, 4], "b": [4, 3.41, 2], "c": [4, 4, 4], "d": [4, 4, 4]}
    result = analysed(evidence_of(flows))
    assert [r["clogged_percent"] for r in result["readings"]] == [0, 25, 25]
    assert [r["ever_clogged_percent"] for r in result["readings"]] == [0, 25, 50]
    assert (result["first_clogged_h"], result["half_clogged_h"]) == (4, 8)
    assert result["readings"][2]["cuc_percent"] == pytest.approx(100 * (1 - 3 / 14))
    assert analysed(evidence_of(flows | {"e": [4, 4, 4]}))["half_clogged_h"] is None


def test_repetitions_are_averaged_in_any_order():
    rows = [*evidence_of({"a": [4, 3]}).rows, *evidence_of({"a": [6, 5]}).rows]
    result = analysed(Evidence(rows[::-1], load_limits()))
    assert result["specimens"][0]["relative_percent"] == pytest.approx([100, 80])
    assert "may have changed during them: a (0 h), a (4 h)." in result["warnings"][0]


def test_repetitions_that_scatter_outweigh_their_own_small_errors():
    series = ({"a": [4.0, 3.0]}, {"a": [4.2, 3.2]})
    rows = [row for flows in series for row in evidence_of(flows, flow_error=1e-4 * L_H).rows]
    evidence = Evidence(rows, load_limits(), instruments={"flow": Accuracy(relative=0.01)})
    # Each mean has a standard error of 0.1 L/h, and Student's t for 2 degrees of freedom is 4.303.
    expected = 4.303 * 100 * 3.1 / 4.1 * ((0.1 / 4.1) ** 2 + (0.1 / 3.1) ** 2) ** 0.5
    [specimen] = analysed(evidence)["specimens"]
    assert specimen["min_relative_uncertainty_percent"] == pytest.approx(expected, rel=1e-3)


def test_a_specimen_clogs_anew_only_after_cleaning_or_recovery():
    evidence = evidence_of({"a": [4, 2, 2, 2]})
    assert analysed(evidence)["specimens"][0]["cloggings"] == 1
    cleaning = {"specimen": "a", "time": 4 * 3600.0, "action": "cleaned"}
    result = analysed(replace(evidence, rows=[*evidence.rows, cleaning]))
    assert events(result) == [(4, "a", "clogged"), (4, "a", "cleaned"), (8, "a", "clogged")]


def test_a_specimen_that_never_flowed_is_clogged_and_spoils_no_mean():
    result = analysed(evidence_of({"a": [0, 0], "b": [4, 3.8]}))
    dead = result["specimens"][0]
    assert (dead["first_clogged_h"], dead["min_relative_percent"]) == (0, None)
    assert result["readings"][1]["mean_relative_percent"] == pytest.approx(95)
    assert "no flow at their first reading" in result["warnings"][0]


def test_a_late_reading_is_shown_at_its_true_time():
    rows = evidence_of({"a": [4, 2, 2]}).rows
    rows = [row | {"pressurised": h * 3600} for row, h in zip(rows, (0.1, 7, 8.1), strict=True)]
    result = analysed(Evidence(rows, load_limits()))
    assert result["specimens"][0]["times_h"] == [0, 7, 8]
    assert (result["first_clogged_h"], result["readings"][2]["ended_h"]) == (7, 8.1)
    assert "due at 4 h were late" in result["warnings"][0]


def test_missing_readings_and_a_drifting_pressure_are_told():
    rows = evidence_of({"a": [4, 4], "b": [None, 4]}).rows
    rows = [row | {"pressure": 90e3 if row["time"] else 100e3} for row in rows]
    pressure, missing, _uncertainty = analysed(Evidence(rows, load_limits()))["warnings"]
    assert "up to 10.0 %" in pressure
    assert missing.endswith(": b.")


def test_the_calibration_cancels_in_a_relative_flow_and_the_scatter_does_not():
    evidence = evidence_of({"a": [4, 3.39]}, flow_error=0.02 * L_H)
    result = analysed(replace(evidence, instruments={"flow": Accuracy(relative=0.1)}))
    expected = 1.96 * 84.75 * ((0.02 / 4) ** 2 + (0.02 / 3.39) ** 2) ** 0.5
    assert result["specimens"][0]["min_relative_uncertainty_percent"] == pytest.approx(
        expected, 1e-3
    )
    assert "within its uncertainty of the threshold" in result["warnings"][0]


@pytest.mark.parametrize(
    ("flows", "cause"), [({"a": [4], "b": [4]}, "two times"), ({"a": [0, 1]}, "No specimen")]
)
def test_flows_that_cannot_be_compared_are_refused(flows, cause):
    with pytest.raises(InputError, match=cause):
        analysed(evidence_of(flows))
