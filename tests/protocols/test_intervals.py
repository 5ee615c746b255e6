"""A quick form of benchmarks/intervals.py."""

import pytest

from bench.analysis import uncertainty
from tests.intervals import CHECKS, mean_flow_is_covered


@pytest.mark.parametrize("name", CHECKS)
def test_the_intervals_hold_the_truth(tmp_path, name):
    # Honest 95 % intervals miss more than three of twenty less than 2 % of the time.
    assert sum(CHECKS[name](tmp_path, seed) for seed in range(20)) >= 17


def test_they_would_not_without_the_instruments_errors(tmp_path, monkeypatch):
    monkeypatch.setattr(uncertainty.ErrorModel, "shared", lambda *arguments: 0.0)
    assert sum(mean_flow_is_covered(tmp_path, seed) for seed in range(10)) <= 6
