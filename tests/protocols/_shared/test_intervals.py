"""A quick form of benchmarks/intervals.py, in which each curve serves several checks."""

import random

import numpy as np
import pytest

from bench.analysis import uncertainty
from bench.store.reader import Run
from protocols.uniformity import analysis as uniformity
from tests.intervals import ORDINARY, friction_is_covered, hidden_errors
from tests.support import L_H, plan_text, simulate

pytestmark = pytest.mark.slow

SEEDS = range(20)
# Honest 95 % intervals miss more than three of twenty less than 2 % of the time.
FEWEST_HELD = 17
PRESSURES = [50e3, 100e3, 150e3, 200e3]


@pytest.fixture(scope="module")
def curves(tmp_path_factory):
    """Emitters with exponents from 0.4 to 0.97, each on a bench with its own hidden errors."""

    def curve(seed):
        plant = f"[simulation]\nexponent = {0.4 + 0.03 * seed}\n"
        plant += hidden_errors(ORDINARY, random.Random(seed))
        plan = plan_text("flow-pressure", plant, pressures=[f"{p:g} Pa" for p in PRESSURES])
        return simulate(tmp_path_factory.mktemp("curve"), plan, ORDINARY, seed)

    return [curve(seed) for seed in SEEDS]


def mean_flow_is_covered(ran):
    with Run(ran.path) as run:
        group = uniformity.analyse(run.evidence(), uniformity.Options()).data["groups"][1]
    truth = ran.plant.load.true_mean(group["measured_pressure_kPa"] * 1e3) / L_H
    return abs(group["mean_flow"] - truth) <= group["mean_flow_uncertainty"]


def test_the_plants_exponent_is_recovered_and_its_interval_holds_it(curves):
    held = 0
    for ran in curves:
        flows = [ran.plant.load.true_mean(pressure) for pressure in PRESSURES]
        truth, results = np.polyfit(np.log(PRESSURES), np.log(flows), 1)[0], ran.results
        assert results["x"] == pytest.approx(truth, abs=0.01)
        held += abs(results["x"] - truth) <= results["x_uncertainty"]
    assert held >= FEWEST_HELD


def test_the_interval_of_the_mean_flow_holds_the_truth(curves):
    assert sum(map(mean_flow_is_covered, curves)) >= FEWEST_HELD


def test_it_would_not_without_the_instruments_errors(curves, monkeypatch):
    monkeypatch.setattr(uncertainty.ErrorModel, "shared", lambda *arguments: 0.0)
    assert sum(map(mean_flow_is_covered, curves)) <= 12


def test_the_interval_of_f_holds_the_truth(tmp_path):
    assert sum(friction_is_covered(tmp_path, seed) for seed in SEEDS) >= FEWEST_HELD
