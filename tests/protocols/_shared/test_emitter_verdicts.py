import json
import statistics

import pytest
from pytest import approx

from bench.analysis.emitters.declared import Declared, reference_pressure
from bench.analysis.evidence import Accuracy, Evidence
from bench.analysis.registry import find_analysis
from bench.errors import InputError
from bench.limits import load_limits

LIMITS = load_limits()
REGULATED = {"regulated": True, "least_pressure": "100 kPa", "greatest_pressure": "250 kPa"}


def analyse(kind, rows, limits=LIMITS, complete=True, instruments=None, **options):
    analysis = find_analysis(kind)
    evidence = Evidence(rows, limits, instruments=instruments or {}, complete=complete)
    result = analysis.result(evidence, analysis.options(**options))
    return json.loads(json.dumps(result.to_json(), allow_nan=False))


def step(flows, kpa=100, **more):
    common = {"set_pressure": kpa * 1e3, "pressure": kpa * 1e3, "temperature": 23.0}
    return [
        {"specimen": str(n), "flow": q / 3.6e6, **common, **more} for n, q in enumerate(flows, 1)
    ]


def lot(mean, cv):
    """25 flows with exactly this mean and CV."""
    return [mean * (1 + cv * z) for z in [-1, 1] * 12 + [0]]


def sweep(k=0.2, x=0.5, pressures=(50, 100, 150, 200), **more):
    return [row for p in pressures for row in step(lot(k * p**x, 0.03), p, **more)]


def both_ways(*pressures):
    return sweep(2, 0, pressures) + sweep(2, 0, pressures, direction="falling")


def outcomes(result):
    return {verdict["key"]: verdict["outcome"] for verdict in result["verdicts"]}


def warned(result, words):
    return any(words in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("mean", "cv", "expected"),
    [
        (2.0, 0.03, ("pass", "pass")),
        (2.14, 0.07, ("pass", "pass")),
        (2.0, 0.0701, ("fail", "pass")),
        (1.859, 0.03, ("pass", "fail")),
        (2.141, 0.03, ("pass", "fail")),
    ],
)
def test_uniformity_is_judged_by_the_limits(mean, cv, expected):
    result = analyse("uniformity", step(lot(mean, cv)), nominal_flow="2 L/h")
    assert (outcomes(result)["cv"], outcomes(result)["deviation"]) == expected
    assert len(result["warnings"]) == 2
    assert warned(result, "not been checked") and warned(result, "No measurement uncertainty")


def test_the_lots_intervals():
    [group] = analyse("uniformity", step(lot(2, 0.05)))["groups"]
    assert group["lot_cv_interval_percent"] == approx([5 * 0.7808, 5 * 1.3912], abs=1e-3)
    assert group["lot_mean_flow_interval"] == approx([2 - 0.04128, 2 + 0.04128], abs=1e-5)
    assert group["asae_class"] == "excellent"


def test_a_blocked_emitter_counts():
    flows = [0.0, *lot(2, 0.01)[1:]]
    result = analyse("uniformity", step(flows))
    assert result["groups"][0]["cv_percent"] == approx(
        100 * statistics.stdev(flows) / statistics.mean(flows)
    )
    assert result["verdict"] == "fail"
    assert warned(result, "no flow, counted as zero: 1.")


@pytest.mark.parametrize("flows", [[2.0], [0.0, 0.0]])
def test_no_cvf_is_no_pass(flows):
    assert analyse("uniformity", step(flows))["verdict"] == "not-assessed"


def test_repetitions_are_averaged_and_are_not_specimens():
    [group] = analyse("uniformity", step([1.8, 2.0, 2.2]) + step([2.0, 2.0, 2.0]))["groups"]
    assert (group["n"], group["cv_percent"]) == (3, approx(5))


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (step([2, 2.1]), {}, "2 of the 25"),
        (step([2, 2.1]), {"limits": load_limits("abnt-1986"), "emitter": "microsprinkler"}, "20"),
        (step([2, 2.1]), {"limits": load_limits("abnt-1986")}, "repetitions: 1 of the 3"),
        (step([2, 2.1]), {"lot_size": 100}, "at least 500"),
        (step([2, 2.1], temperature=27.0), {}, "outside the test condition of 23 ± 3"),
        (step([2, 2.1], pressure=103e3), {}, "off by up to 3.0 %"),
        (step([2, 2.1]) + step([2, 3]), {}, "repetitions differ by more than 10 %: 2."),
        (step([30, 31]), {}, "by analogy: its scope ends at 24 L/h"),
        (step([2, 2.1]), {"emitter": "porous-pipe"}, "by analogy: porous"),
        (step([2, 2.1], 150), {}, "Nothing was measured at the nominal pressure"),
    ],
)
def test_what_departs_from_the_standard_is_said(rows, options, words):
    assert warned(analyse("uniformity", rows, **options), words)
    assert not warned(analyse("uniformity", step(lot(2, 0.03))), words)


@pytest.mark.parametrize("rule", ["simple", "four-states"])
@pytest.mark.parametrize(
    ("rows", "options", "repetitions"),
    [
        (step(lot(2.13, 0.03)[:24]), {}, 1),
        (step(lot(2.13, 0.03)), {"lot_size": 499}, 1),
        (step(lot(2.13, 0.03)), {}, 3),
    ],
    ids=["specimens", "lot", "repetitions"],
)
def test_a_sample_that_the_limits_do_not_accept_can_fail_but_not_pass(
    rows, options, repetitions, rule
):
    sample = LIMITS.sample.model_copy(update={"repetitions": repetitions})
    limits = LIMITS.model_copy(update={"decision_rule": rule, "sample": sample})
    given = {"limits": limits, "instruments": {"flow": Accuracy(relative=0.005)}, **options}
    result = analyse("uniformity", rows, nominal_flow="2 L/h", **given)
    assert set(outcomes(result).values()) == {"not-assessed"} and warned(result, "No pass is given")
    failing = analyse("uniformity", rows, nominal_flow="1.5 L/h", **given)
    assert outcomes(failing) == {"cv": "not-assessed", "deviation": "fail"}


@pytest.mark.parametrize(
    ("rows", "options", "verdict"),
    [
        (sweep(), {"greatest_pressure": "165 kPa"}, "pass"),
        (sweep(), {"greatest_pressure": "200 kPa"}, "not-assessed"),
        (sweep()[1:], {}, "not-assessed"),
        (sweep(pressures=(50, 100, 150)), {}, "not-assessed"),
        (sweep(2, 0), {"regulated": True}, "not-assessed"),
        (sweep(2, 0) + sweep(2, 0, direction="falling"), {"regulated": True}, "not-assessed"),
        (both_ways(100, 150, 200, 250, 300), REGULATED, "pass"),
        (both_ways(120, 150, 200, 250, 300), REGULATED, "not-assessed"),
        (both_ways(100, 130, 170, 220, 260, 300), REGULATED, "not-assessed"),
        (sweep(pressures=(50, 100, 150, 220)), {}, "not-assessed"),
        (sweep(pressures=(100, 150, 200, 250)), {"least_pressure": "50 kPa"}, "not-assessed"),
    ],
)
def test_a_curve_passes_only_if_it_is_as_the_limits_ask(rows, options, verdict):
    declared = {"nominal_flow": "2 L/h", "declared_x": 0 if "regulated" in options else 0.5}
    assert analyse("flow-pressure", rows, **declared, **options)["verdict"] == verdict


@pytest.mark.parametrize(
    ("role", "within", "beyond", "words"),
    [
        ("flow", 0.0025, 0.003, "Flow: the uncertainty of a measurement reaches 0.60 %"),
        ("inlet_pressure", 0.005, 0.006, "Pressure: the uncertainty of a measurement reaches 1.20"),
    ],
)
def test_an_instrument_coarser_than_the_test_conditions_is_named(role, within, beyond, words):
    for kind in ("uniformity", "flow-pressure"):
        fine, coarse = ({role: Accuracy(relative=u)} for u in (within, beyond))
        assert not warned(analyse(kind, sweep(), instruments=fine), "of a measurement")
        assert warned(analyse(kind, sweep(), instruments=coarse), words)


def held(after=2.0, count=25, kpa=100, **hold):
    hold = {"stage": "hold", "held_pressure": 240e3, "held_time": 3600, "leak": "tight"} | hold
    flows = step([2.0] * count, stage="before") + step([after] * count, kpa, stage="after")
    return [*flows, hold]


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        (held(), "pass"),
        (held(count=5), "not-assessed"),
        (held(held_time=3599.9999), "pass"),
        ([*held()[:-1], {"stage": "hold", "leak": "tight"}], "not-assessed"),
        (held(held_time=60), "not-assessed"),
        (held(held_pressure=200e3), "not-assessed"),
        ([{"held_time": 60}, *held()], "not-assessed"),
        (held(held_time=60, leak="leak"), "fail"),
        (held(burst_pressure=0.0), "pass"),
        (held(burst_pressure=230e3, failure="fitting"), "not-assessed"),
        (held(burst_pressure=230e3, failure="fitting", leak="leak"), "fail"),
        ([{"burst_pressure": 235e3}, *held(burst_pressure=230e3, failure="fitting")], "fail"),
    ],
)
def test_the_worst_of_a_hold_decides(rows, verdict):
    assert analyse("hydrostatic", rows, greatest_pressure="200 kPa")["verdict"] == verdict


@pytest.mark.parametrize(("emitter", "x"), [("dripper", 0.5), ("porous-pipe", 1.35)])
def test_a_change_of_flow_that_is_only_the_pressures_is_inside_its_uncertainty(emitter, x):
    known = {"flow": Accuracy(relative=0.001)}
    result = analyse(
        "hydrostatic", held(2 * 1.015**x, kpa=101.5), instruments=known, emitter=emitter
    )
    change = result["greatest_change_percent"]
    assert change == approx(1.5 * x, rel=0.01)
    assert result["greatest_change_uncertainty_percent"] == approx(1.96 * change, rel=0.02)


def test_checked_limits_are_not_warned_of():
    checked = LIMITS.model_copy(update={"checked_by": "the laboratory"})
    assert not warned(analyse("uniformity", step([2, 2.1]), checked), "not been checked")


def test_the_mean_is_judged_only_at_the_nominal_pressure():
    rows = step(lot(2, 0.03), 150)
    assert (
        outcomes(analyse("uniformity", rows, nominal_flow="2 L/h"))["deviation"] == "not-assessed"
    )
    stated = analyse("uniformity", rows, nominal_flow="2 L/h", nominal_pressure="150 kPa")
    assert stated["verdict"] == "pass"
    assert reference_pressure(Declared(**REGULATED), LIMITS) == 175e3


def test_specimens_are_listed_in_counting_order():
    [group] = analyse("uniformity", step(lot(2, 0.03))[::-1])["groups"]
    assert [s["specimen"] for s in group["specimens"]] == [str(n) for n in range(1, 26)]


def test_below_its_range_a_regulated_flow_carries_the_error_of_the_pressure():
    rows = step([1.0], 25) + step([2.0], 100) + step([2.0], 200)
    known = {"inlet_pressure": Accuracy(relative=0.01)}
    points = analyse("flow-pressure", rows, instruments=known, **REGULATED)["points"]
    assert [p["mean_flow_uncertainty"] for p in points] == [approx(0.0098, rel=1e-3), None, None]


def test_flows_per_metre():
    result = analyse("uniformity", step([9, 11]), specimen_length="50 cm")
    assert (result["flow_unit"], result["groups"][0]["mean_flow"]) == ("L/h/m", approx(20))


def test_a_tables_unsteady_pressures_are_one_step_but_close_steps_stay_apart():
    def rows(*pairs):
        return [{"specimen": s, "pressure": p * 1e3, "flow": 1e-6} for s, p in pairs]

    unsteady = analyse("uniformity", rows(("a", 99), ("b", 101), ("c", 100), ("a", 150)))
    assert [(g["pressure_kPa"], g["n"]) for g in unsteady["groups"]] == [(100, 3), (150, 1)]
    close = analyse("uniformity", rows(("a", 200), ("b", 200), ("a", 205), ("b", 205)))
    assert [g["pressure_kPa"] for g in close["groups"]] == [200, 205]


@pytest.mark.parametrize(
    ("kind", "more"), [("uniformity", {}), ("flow-pressure", {"declared_x": 0.5})]
)
def test_every_moment_of_a_run_gives_a_result_and_no_verdict(kind, more):
    rows = [row for p in (50, 100, 150) for row in step([0.0, 0.1 * p**0.5, 0.3 * p**0.5], p)]
    for count in range(1, len(rows) + 1):
        result = analyse(kind, rows[:count], complete=False, nominal_flow="2 L/h", **more)
        assert result["verdict"] == "not-assessed"
        if kind == "flow-pressure":
            assert result["x"] == (approx(0.5) if count >= 6 else None)


def test_a_specimen_that_misses_a_pressure_does_not_bend_the_curve():
    result = analyse("flow-pressure", sweep()[1:])
    assert result["x"] == approx(0.5)
    assert warned(result, 'lack a flow at some pressure: "1".')


@pytest.mark.parametrize(
    ("k", "x", "expected"),
    [(0.2, 0.5, ("pass", "pass")), (0.22, 0.5, ("fail", "pass")), (0.174, 0.53, ("pass", "fail"))],
)
def test_the_curve_is_judged_against_the_makers(k, x, expected):
    for maker in ({"declared_k": 0.2}, {"nominal_flow": "2 L/h"}):
        judged = outcomes(analyse("flow-pressure", sweep(k, x), declared_x=0.5, **maker))
        assert (judged["curve"], judged["exponent_deviation"]) == expected


def test_a_regulated_emitter_is_fitted_inside_its_range_on_both_sweeps():
    inside = (100, 150, 200, 250)
    rows = [
        *step(lot(1.2, 0.03), 50),
        *sweep(1.7 * 1.02, 0.03, inside),
        *step(lot(2.6, 0.03), 300),
        *sweep(1.7 * 0.98, 0.03, inside, direction="falling"),
    ]
    result = analyse("flow-pressure", rows, nominal_flow="2 L/h", declared_x=0, **REGULATED)
    assert (result["k"], result["x"], result["hysteresis_percent"]) == approx((1.7, 0.03, 4))
    assert outcomes(result) == {"regulated_exponent": "pass", "curve": "pass"}
    assert result["verdicts"][1]["value"] == approx(100 * (1.7 * 100**0.03 / 2 - 1))
    live = analyse("flow-pressure", rows[:-60], complete=False, **REGULATED)
    assert live["x"] == approx(0.03)


def test_an_emitter_that_does_not_regulate_fails():
    result = analyse("flow-pressure", sweep(pressures=(100, 180, 250)), **REGULATED)
    assert outcomes(result) == {"regulated_exponent": "fail"}
    for words in ("Too few pressures", "larger than 50", "stops short of the 300", "falling"):
        assert warned(result, words)


def test_one_pressure_is_no_curve_and_zero_pressure_is_left_out():
    with pytest.raises(InputError, match="two pressures"):
        analyse("flow-pressure", step([2, 2.1]))
    assert analyse("flow-pressure", step([0] * 25, 0) + sweep())["x"] == approx(0.5)


@pytest.mark.parametrize(
    ("rule", "outcome"),
    [("simple", "pass"), ("guarded", "fail"), ("four-states", "conditional-pass")],
)
def test_the_limits_choose_the_decision_rule(rule, outcome):
    limits = LIMITS.model_copy(update={"decision_rule": rule})
    rows, known = step(lot(2.13, 0.03)), {"flow": Accuracy(relative=0.005)}
    result = analyse("uniformity", rows, limits, instruments=known, nominal_flow="2 L/h")
    assert result["verdict"] == outcome
    without = analyse("uniformity", rows, limits, nominal_flow="2 L/h")
    assert warned(without, "simple acceptance instead") == (rule != "simple")
