import pytest

from bench.errors import BenchError
from bench.rig.readiness import prepare
from bench.rig.rig import Rig
from bench.rig.simulation import Mounting, SimulatedBench
from drivers.clock import VirtualClock
from tests.support import SMALL_RIG, plan_text, rig_of, scripted, simulate


def connected(flow="3 L/h", rig=SMALL_RIG, **plant):
    config, clock = rig_of(rig), VirtualClock()
    mounting = Mounting(written={"count": 1, "flow": flow, "bench": plant})
    return Rig(config, clock, SimulatedBench(config, clock, 1, mounting))


def true_pressures(rig, seconds):
    seen = []
    for _ in range(seconds * 5):
        rig.clock.sleep(0.2)
        seen.append(rig.simulation.plant.pressure)
    return seen


@pytest.mark.parametrize("lag", ["0.2 s", "0.8 s", "2 s"])
@pytest.mark.parametrize("flow", ["3 L/h", "4 m³/h"])
@pytest.mark.parametrize("kpas", [[20], [400], [100, 400, 20, 50]])
def test_settles_within_2_percent_with_under_10_kpa_of_overshoot(lag, flow, kpas):
    with connected(flow, lag=lag) as rig:
        prepare(rig, ["pump", "inlet_pressure"])
        before = 0.0
        for target in (kpa * 1e3 for kpa in kpas):
            rig.supervisor.regulate("inlet_pressure", target)
            seen = true_pressures(rig, 80)
            assert (max(seen) - target if target > before else target - min(seen)) < 10e3
            assert all(abs(p / target - 1) < 0.02 for p in seen[-100:])
            before = target
        assert rig.supervisor.trip is None


def test_a_slow_drive_ramp_causes_no_overshoot():
    with connected() as rig:
        rig.simulation.plant.motor.ramp = 1.0
        prepare(rig, ["pump", "inlet_pressure"])
        rig.supervisor.regulate("inlet_pressure", 400e3)
        seen = true_pressures(rig, 100)
        assert max(seen) < 410e3 and seen[-1] == pytest.approx(400e3, rel=0.02)


def test_holds_a_flow():
    with connected("4 m³/h", "sim") as rig:
        prepare(rig, ["pump", "inlet_pressure", "flow"])
        rig.supervisor.regulate("flow", 5 / 3600)
        rig.clock.sleep(60)
        assert rig.simulation.plant.load.total == pytest.approx(5 / 3600, rel=0.01)


@pytest.mark.parametrize("target", [0.0, -1.0, 510e3, float("nan")])
def test_a_set_point_out_of_range_is_refused_and_not_clamped(target):
    with connected() as rig:
        with pytest.raises(BenchError, match="outside what this rig allows"):
            rig.supervisor.regulate("inlet_pressure", target)
        rig.clock.sleep(5)
        assert rig.simulation.plant.greatest_pressure == 0


def test_a_pressure_beyond_the_pump_ends_the_run_with_the_remedy(tmp_path):
    ran = simulate(tmp_path, plan_text(more='[simulation.bench]\npump_pressure = "80 kPa"'))
    assert ran.state == "failed" and "The pump is at full speed" in ran.reason
    assert not ran.rows and not ran.plant.motor.running


def test_an_overshoot_means_starting_again_from_zero(tmp_path):
    sluggish = '[simulation.bench]\nlag = "9 s"'
    plan = scripted(lambda bench, plan: bench.hold_pressure(300e3), sluggish)
    ran = simulate(tmp_path, plan)
    assert [s.value for s in ran.samples("set_pressure")] == [300e3, 0, 300e3, 0, 300e3, 0]
    assert "overshot 300 kPa" in ran.said("deviation")[0]
    tuned = simulate(tmp_path, plan, SMALL_RIG + '[control]\nresponse_time = "9 s"')
    assert not tuned.said("deviation") and tuned.plant.greatest_pressure < 310e3


@pytest.mark.parametrize(("own_interval", "scale_readings"), [("", 50), ('interval = "2 s"', 250)])
def test_a_long_wait_polls_only_the_idle_instruments_less(tmp_path, own_interval, scale_readings):
    def run(bench, plan):
        bench.hold_pressure(100e3)
        bench.wait(610)

    rig = SMALL_RIG.replace('line = "scale"', f'line = "scale"\n{own_interval}')
    ran = simulate(tmp_path, scripted(run), rig)
    expected = {"inlet_pressure": 2500, "pump": 1000, "water_temperature": 100}
    for role, count in (expected | {"scale": scale_readings}).items():
        during = [sample for sample in ran.samples(role) if 100 <= sample.time < 600]
        assert len(during) == pytest.approx(count, rel=0.03), role
