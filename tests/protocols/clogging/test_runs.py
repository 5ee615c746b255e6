from itertools import pairwise

import pytest

from bench.engine.planning.plan import load_plan
from bench.engine.planning.protocol import example_plan
from bench.engine.resumption import Resumption
from bench.errors import InputError
from bench.store.reader import Run
from bench.store.records import PRESSURISED, EventKind, State
from protocols.clogging.parameters import schedule
from tests.support import SMALL_RIG, Ran, plan_of, plan_text, simulate, simulation, when

BLOCKED = """
[simulation]
severity = 0
blockages = [{position = 2, at = "80 s", flow = "60 %"}]
"""
STAGES = """
[[parameters.stages]]
duration = "2 min"
suspended_solids = "125 mg/L"
screen = "0.45 mm"
[[parameters.stages]]
name = "coarse"
duration = "2 min"
greatest_particle = "500 µm"
instruction = "Stir {well}."
[simulation]
severity = 300
"""


def clogging(more=BLOCKED, **parameters):
    usual = {
        "nominal_flow": None,
        "specimens": None,
        "names": ["A", "B"],
        "pressure": "150 kPa",
        "typical_flow": "40 L/h",
        "duration": "4 min",
        "interval": "2 min",
        "collection_time": "10 s",
    }
    return plan_text("clogging", more, **(usual | parameters))


def readings(ran):
    return [(row["time"], row["specimen"]) for row in ran.rows if "flow" in row]


def events(ran):
    return [(round(e["time_h"] * 60), e["specimen"], e["event"]) for e in ran.results["events"]]


def asking(task):
    def condition(runner):
        question = runner.session.question
        return question is not None and question.prompt.task == task

    return condition


def held(seconds):
    return lambda runner: runner.session.rig.supervisor.held_time >= seconds


def stop(runner):
    runner.session.stop()


def test_the_shipped_plans_have_the_published_schedules():
    def hours(plan, kind):
        return [task.time / 3600 for task in schedule(plan.parameters) if task.kind == kind]

    plain = load_plan(example_plan("clogging"))
    assert (plain.parameters.specimens, hours(plain, "read")) == (10, [*range(0, 41, 4)])
    assert hours(plain, "rest") == [8, 16, 24, 32]
    staged = load_plan(example_plan("clogging").with_name("plan-staged.toml"))
    assert hours(staged, "prepare") == [0, 40, 80, 120]
    assert (hours(staged, "read")[-1], len(hours(staged, "rest"))) == (160, 19)


def test_periods_that_do_not_divide_each_other():
    plan = plan_of(clogging(duration="10 h", interval="4 h", on_period="3 h")).parameters
    steps = [(t.kind, t.time / 3600) for t in schedule(plan) if t.kind != "review"]
    assert steps == [
        ("read", 0), ("operate", 3), ("rest", 3), ("read", 4), ("operate", 6), ("rest", 6),
        ("read", 8), ("operate", 9), ("rest", 9), ("read", 10),
    ]  # fmt: skip
    assert plan.off_period == 21 * 3600


@pytest.mark.parametrize(
    "rig", [SMALL_RIG, "sim:cups", "sim:manual"], ids=["valves", "cups", "hand"]
)
def test_a_clogged_specimen_is_found_and_cleaned_with_no_pressure(tmp_path, rig):
    pressures = []
    look = when(asking("clean-specimens"), lambda r: pressures.append(simulation(r).plant.pressure))
    # By hand, 10 s would carry a timing error of 1 %.
    times = {"duration": "6 min", "interval": "3 min", "collection_time": "30 s"}
    plan = clogging(BLOCKED.replace("80 s", "150 s"), on_clogging="clean", **times)
    ran = simulate(tmp_path, plan, rig, watchers=[look])
    assert ran.state is State.FINISHED
    assert events(ran) == [(3, "B", "clogged"), (3, "B", "cleaned")]
    assert ran.results["specimens"][1]["relative_percent"] == pytest.approx([100, 60, 100], abs=2.5)
    assert pressures[0] < 100


def test_rests_are_kept_and_not_counted(tmp_path):
    ran = simulate(tmp_path, clogging(on_period="2 min", off_period="3 min"))
    marks = ran.samples(PRESSURISED)
    [rest] = [b.time - a.time for a, b in pairwise(marks) if not a.value]
    assert 180 <= rest < 215
    assert all(0 < row["pressurised"] - row["time"] < 45 for row in ran.rows)
    with Run(ran.path) as run:
        # Water flows during the two climbs to the set-point too, and those are not counted.
        assert 0 < ran.plant.load.exposure - run.pressurised_time() < 2 * 20
    assert events(ran) == [(2, "B", "clogged")]


def test_stop_ends_at_a_clogging_but_not_at_a_rise(tmp_path):
    ran = simulate(tmp_path, clogging(on_clogging="stop"))
    assert (ran.state, readings(ran)[-1]) == (State.FINISHED, (120, "B"))
    ran = simulate(tmp_path, clogging(BLOCKED.replace("60 %", "170 %"), on_clogging="stop"))
    assert (events(ran), readings(ran)[-1]) == ([(2, "B", "risen")], (240, "B"))


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    plan = clogging(STAGES, duration=None, clean_start=True, on_clogging="clean", repetitions=2)
    return plan, simulate(tmp_path_factory.mktemp("staged"), plan, seed=3)


def test_stages_ask_for_their_water_and_keep_what_they_do_not_change(staged):
    _plan, ran = staged
    waters = {row["time"]: (row.get("stage"), row.get("suspended_solids")) for row in ran.rows}
    assert (waters[0], waters[240]) == ((None, None), ("coarse", 0.125))
    asked = [answer for answer in ran.said(EventKind.ANSWER) if "Prepare" in answer]
    assert len(asked) == 2
    assert "125 mg/L. Particles: 0 to 500 µm. Screen: 0.45 mm. Stir {well}." in asked[1]
    last = [specimen["last_relative_percent"] / 100 for specimen in ran.results["specimens"]]
    assert last == pytest.approx(ran.plant.load.relative_flows(), abs=0.015)
    assert max(last) < 0.99


def test_a_run_stopped_again_and_again_loses_and_doubles_nothing(staged, tmp_path):
    plan, whole = staged
    moments = [held(20), asking("change-water"), held(100), held(170), held(235), held(275)]
    ran = simulate(tmp_path, plan, seed=3, watchers=[when(moments[0], stop)])
    for moment in moments[1:]:
        assert ran.state is State.ABORTED
        ran = Ran(Resumption(ran.path), [when(moment, stop)])
    ran = Ran(Resumption(ran.path))
    assert ran.state is State.FINISHED
    assert readings(ran) == readings(whole)
    assert events(ran) == events(whole)
    assert ran.plant.load.relative_flows() == pytest.approx(
        whole.plant.load.relative_flows(), abs=0.02
    )


def test_resuming_at_a_request_for_cleaning_asks_again_before_the_pump_starts(tmp_path):
    plan, cut = clogging(on_clogging="clean"), asking("clean-specimens")
    ran, peaks = simulate(tmp_path, plan, watchers=[when(cut, stop)]), []
    look = when(cut, lambda runner: peaks.append(simulation(runner).plant.greatest_pressure))
    ran = Ran(Resumption(ran.path), [look])
    assert peaks == [0]
    assert events(ran) == [(2, "B", "clogged"), (2, "B", "cleaned")]


def away_from(task, seconds):
    """The operator is that late the next time that the task is asked for."""

    def leave(runner):
        operator = simulation(runner).operator
        usual = operator.respond

        def respond(asked, details):
            if asked == task:
                operator.respond = usual
                yield seconds
            return (yield from usual(asked, details))

        runner.session.patience, operator.respond = 120.0, respond

    return when(held(170), leave)


def test_a_question_that_nobody_answers_stops_the_pump_and_the_count(tmp_path):
    def stopped(runner):
        return runner.session.paused and not simulation(runner).plant.motor.running

    plan = clogging(duration="3 min", interval="3 min")
    watchers = [away_from("clear-scale", 1e6), when(stopped, lambda r: r.session.proceed())]
    ran = simulate(tmp_path, plan, "sim:cups", watchers=watchers)
    assert (ran.state, len(readings(ran))) == (State.FINISHED, 4)
    assert "Nobody answered" in ran.said(EventKind.GAP)[0]
    assert 180 + 120 < ran.rows[-1]["pressurised"] < 180 + 120 + 120
    assert "were late" in " ".join(ran.results["warnings"])


def test_a_hand_worked_pump_that_is_left_on_has_its_hours_counted(tmp_path):
    plan = clogging(duration="9 min", interval="3 min", on_period="3 min", off_period="1 min")
    ran = simulate(tmp_path, plan, "sim:manual", watchers=[away_from("stop-pump", 400)])
    assert sorted({time for time, _name in readings(ran)}) == [0, 180, 540]
    assert ran.rows[-1]["pressurised"] == pytest.approx(ran.plant.load.exposure, abs=60)


def test_readings_that_fall_behind_are_left_out_and_not_bunched(tmp_path):
    ran = simulate(tmp_path, clogging(interval="1 min", duration="3 min", collection_time="60 s"))
    assert sorted({time for time, _name in readings(ran)}) == [0, 120, 180]
    assert "was left out" in ran.said(EventKind.DEVIATION)[0]


def test_runs_are_compared_by_their_screens(irribench, tmp_path):
    runs = [
        simulate(tmp_path, clogging("", screen=screen, duration="2 min"), seed=seed).path
        for seed, screen in enumerate(["0.45 mm", "0.192 mm"])
    ]
    result = irribench("analyze", "treatments", *runs, "--json").json()
    assert result["factors"][0] == {"factor": "screen", "unit": "mm", "levels": [0.192, 0.45]}
    assert [line["degrees_of_freedom"] for line in result["anova"]] == [1, 2, 1, 1, 2]


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (clogging(duration=None), "duration"),
        (clogging(STAGES, duration="5 min"), "duration"),
        (clogging(specimens=3), "names"),
        (clogging(names=["A", "A "]), "names"),
        (clogging(nozzles=["1 mm"] * 3), "nozzles"),
        (clogging(off_period="16 h"), "on_period"),
        (clogging(duration="160 h"), "interval"),
        (clogging(STAGES.replace("greatest_", "least_")), r"stages\[2\].greatest_particle"),
    ],
    ids=range(8),
)
def test_a_plan_that_does_not_add_up_is_refused(text, key):
    with pytest.raises(InputError, match=f"parameters.{key}"):
        plan_of(text)


@pytest.mark.parametrize("names", [["A", "B"], ["1", "2"]])
def test_the_export_of_a_run_shows_the_runs_values(tmp_path, irribench, names):
    def shown(path):
        out = irribench("analyze", "clogging", path).out
        return out[out.index("Specimens that clogged") : out.index("Relative flow of each")], out

    ran = simulate(tmp_path, clogging(names=names, threshold="25 %"))
    irribench("export", ran.path, "--out", "csv")
    (own, _all), (again, out) = shown(ran.path), shown("csv/measurements.csv")
    assert again == own and "1 of 2" in again
    assert ("Position" in out.partition("Relative flow of each")[2]) == (names[0] == "A")
    found = irribench("analyze", "clogging", "csv/measurements.csv", "--json").json()
    for ours, theirs in zip(found["specimens"], ran.results["specimens"], strict=True):
        assert ours["flows"] == pytest.approx(theirs["flows"])
