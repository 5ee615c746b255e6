import json
import random
import statistics

import pytest

from protocols.clogging.specimen import CloggingEmitters, CloggingSetup

HOUR = 3600.0


def lot(seed=0, **setup):
    return CloggingEmitters(CloggingSetup(**setup), random.Random(seed))


def after(load, seconds, step):
    for _step in range(round(seconds / step)):
        load.advance(step, 150e3, 23.0)
    return load.relative_flows()


def test_the_history_depends_on_exposure_and_not_on_rests_or_the_size_of_steps():
    steady, rested = lot(severity=1000), lot(severity=1000)
    after(rested, 120, 60)
    rested.advance(16 * HOUR, 0.0, 23.0)
    assert rested.total == 0
    assert after(rested, 180, 60) == after(steady, 300, 0.1)
    assert min(steady.relative_flows()) < 0.5


def test_a_snapshot_carries_the_fouling_and_the_water():
    first, second = lot(severity=1000), lot(severity=1000)
    after(first, 120, 1)
    first.attend("change-water", {"screen": 0.3e-3, "suspended_solids": 0.4})
    first.attend("clean-specimens", {"positions": [2]})
    assert first.relative_flows()[1] == 1
    second.restore(json.loads(json.dumps(first.snapshot())))
    assert after(second, 300, 60) == after(first, 300, 1)


def test_small_nozzles_behind_coarse_screens_clog_most():
    def share_clogged(nozzle, screen):
        flows = after(lot(count=200, nozzles=[nozzle], screen=screen, severity=1000), 145, 5)
        return statistics.fmean(flow < 0.85 for flow in flows)

    assert share_clogged(0.9e-3, 0.45e-3) == pytest.approx(0.63, abs=0.1)
    assert share_clogged(0.9e-3, 0.192e-3) < 0.1
    assert share_clogged(1.8e-3, 0.45e-3) < 0.15


def test_clean_water_clogs_nothing_and_a_regulated_emitter_may_stick_open():
    assert after(lot(suspended_solids=0, severity=1000), 300, 60) == [1] * 10
    assert 1.25 < max(after(lot(count=50, regulated=True, severity=1000), 100, 5)) <= 1.8
