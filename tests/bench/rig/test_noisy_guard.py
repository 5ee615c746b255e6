"""No noise, drift or dead reading may lead the pump past the speed that has been shown safe."""

import pytest

from tests.rough import Witness
from tests.support import SMALL_RIG, at, bench_with, scripted, sensing, simulate, simulation

WEAK_BENCH = SMALL_RIG.replace("520 kPa", "250 kPa")
PUMP = 'pump_pressure = "600 kPa"'
BY_HAND = SMALL_RIG.replace('"keller-series30"\nline = "rs485"\naddress = 2', '"manual"')


def hold(kpa, dwell=400):
    return lambda bench, plan: bench.hold_pressure(kpa * 1e3, dwell)


def suffer(moment, mishap):
    return at(moment, lambda runner: simulation(runner).plant.suffer(mishap))


def run(folder, protocol, plant="", rig=SMALL_RIG, watchers=(), seed=0):
    witness = Witness()
    ran = simulate(folder, scripted(protocol, plant), rig, seed, [witness, *watchers])
    started = next((s.time for s in ran.samples("pump") if s.value), 0.0)
    ran.pumped_until, ran.pumped_for = witness.last_running, witness.last_running - started
    return ran


@pytest.mark.parametrize("mishap", ["shut-cock", "dry"])
@pytest.mark.parametrize(
    "noise",
    ["noise = 350", "noise = 5000", "noise = 400\nstep = 1000", 'noise = 2000\nnoise_time = "1 s"'],
)
def test_noise_is_no_response(tmp_path, mishap, noise):
    plant = bench_with(PUMP, inlet_pressure=noise)
    ran = run(tmp_path, hold(200), plant, WEAK_BENCH, [suffer(0, mishap)])
    assert ran.trip.key == "dry-running" and ran.pumped_for < 60
    assert ran.plant.greatest_frequency < 25.01
    assert all(cause in ran.reason for cause in ("tank", "priming", "cock"))


def test_a_reading_that_only_creeps_is_no_response(tmp_path):
    warming = sensing("inlet_pressure", lambda pa, time: 50.0 * time)
    ran = run(tmp_path, hold(200), rig=WEAK_BENCH, watchers=[warming])
    assert ran.trip.key == "dry-running" and ran.plant.greatest_frequency < 25.01


@pytest.mark.parametrize("trapped", [99.0e3, 99.8e3, 100.3e3])
def test_a_cock_shut_at_the_set_point_does_not_let_the_speed_creep_away(tmp_path, trapped):
    def shut(runner):
        simulation(runner).plant.pressure = trapped
        simulation(runner).plant.suffer("shut-cock")

    ran = run(tmp_path, hold(100), watchers=[at(80, shut)])
    assert ran.trip.key == "dry-running" and "stopped following the pump" in ran.reason
    assert ran.plant.greatest_pressure < 112e3


def test_flows_taken_behind_a_shut_cock_do_not_count(tmp_path):
    def protocol(bench, plan):
        bench.hold_pressure(100e3, dwell=30)
        for _step in bench.steps([1]):
            plant = bench._rig.simulation.plant
            plant.pressure = 99.85e3
            plant.suffer("shut-cock")
            bench.record(bench.collect(plan))

    ran = run(tmp_path, protocol)
    assert ran.state == "failed" and "stopped following the pump" in ran.reason


def test_a_filter_that_slowly_clogs_may_take_more_speed(tmp_path):
    def clog(runner):
        plant, clock = simulation(runner).plant, runner.session.clock

        def weaken():
            plant.setup = plant.setup.model_copy(
                update={"pump_pressure": 0.9995 * plant.setup.pump_pressure}
            )
            return clock.now() + 1

        clock.repeat("filter", weaken)

    ran = run(tmp_path, hold(200, 750), watchers=[at(60, clog)])
    assert ran.state == "finished" and ran.plant.greatest_frequency > 1.19 * 34.1


def test_a_fine_but_quiet_manometer_that_freezes_at_the_set_point_is_found(tmp_path):
    quiet = bench_with("noise = 0.1", inlet_pressure="step = 500")
    assert run(tmp_path, hold(100, 120), quiet).state == "finished"
    ran = run(tmp_path, hold(100), quiet, watchers=[suffer(100, "frozen-sensor")])
    assert ran.trip.key == "sensor-frozen" and ran.pumped_until < 160


def test_a_pressure_near_the_limit_leaves_no_headroom_above_it(tmp_path):
    def protocol(bench, plan):
        bench.hold_pressure(220e3, dwell=20)
        bench._rig.simulation.plant.suffer("shut-cock")
        bench.hold_pressure(240e3)

    ran = run(tmp_path, protocol, rig=WEAK_BENCH)
    assert ran.trip.key == "dry-running" and ran.plant.greatest_pressure < 255e3


def test_a_shut_cock_is_found_under_flow_control_too(tmp_path):
    def protocol(bench, plan):
        bench.hold_flow(1 / 3600, dwell=200)

    load = '[simulation]\nflow = "40 L/h"\n'
    ran = run(tmp_path, protocol, load, "sim", [suffer(0, "shut-cock")])
    assert "Inlet pressure shows nothing" in ran.reason and ran.pumped_for < 60
    assert ran.plant.greatest_frequency < 25.01


OVERSIZED = bench_with('pump_pressure = "2400 kPa"')
STATED = WEAK_BENCH + '[supply]\nshut_off_pressure = "2400 kPa"\n'


@pytest.mark.parametrize(
    "protocol",
    [hold(200), lambda bench, plan: (bench._rig.supervisor.drive_at(50), bench.wait(100))],
    ids=["held", "fixed speed"],
)
def test_the_shut_off_pressure_caps_the_speed_of_a_pump_that_nothing_watches(tmp_path, protocol):
    ran = run(tmp_path, protocol, OVERSIZED, STATED, [suffer(0, "shut-cock")])
    assert "shut_off_pressure" in ran.reason
    assert 240e3 < ran.plant.greatest_pressure < 251e3


def test_the_cap_lifts_once_the_manometer_has_proved_itself(tmp_path):
    # Half of the pump's head is lost before the specimens.
    ran = run(tmp_path, hold(200, 10), bench_with('pump_pressure = "1200 kPa"'), STATED)
    assert ran.state == "finished" and ran.plant.greatest_frequency > 24


def test_a_lift_names_the_setting_that_cures_it(tmp_path):
    lift = bench_with(PUMP, 'lift = "15.3 m"', 'drain_time = "10 s"')
    assert "raise priming_frequency under [control]" in run(tmp_path, hold(100), lift).reason
    cured = run(tmp_path, hold(100, 10), lift, SMALL_RIG + '[control]\npriming_frequency = "35 Hz"')
    assert cured.state == "finished" and cured.plant.greatest_pressure < 110e3


def test_a_spring_bypass_that_gives_less_than_the_affinity_law_is_no_fault(tmp_path):
    spring = sensing("inlet_pressure", lambda pa, time: min(pa, (100e3 * abs(pa)) ** 0.5))
    assert run(tmp_path, hold(230, 10), watchers=[spring]).state == "finished"


def test_a_dial_that_stands_still_above_zero_proves_no_speed(tmp_path):
    plant = bench_with('static_head = "1 m"')
    ran = run(tmp_path, hold(200), plant, BY_HAND, [suffer(0, "shut-cock")])
    assert "priming_frequency" in ran.reason and ran.plant.greatest_frequency < 25.01


def test_a_failed_write_is_sent_again(tmp_path):
    def lose_a_write(runner):
        drive = runner.session.rig.pump.drive
        wire, set_frequency = simulation(runner).wires["rs485"], drive.set_frequency

        def once(hertz):
            drive.set_frequency = set_frequency
            wire.faults.inject("silent", simulation(runner).devices["pump"], times=2)
            # The loop comes back to the last speed that was accepted.
            runner.session.rig.pump.wanted = 20.0
            set_frequency(hertz)

        drive.set_frequency = once
        runner.session.rig.pump.run_at(21.0)
        runner.session.rig.supervisor._fixed_speed = 20.0

    def protocol(bench, plan):
        bench._rig.supervisor.drive_at(20.0)
        bench.wait(40)

    ran = run(tmp_path, protocol, watchers=[at(20, lose_a_write)])
    assert (ran.state, ran.reason) == ("finished", "")
