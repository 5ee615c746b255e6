import pytest

from bench.analysis.evidence import Evidence
from bench.analysis.hydraulics.losses import loss_warnings, losses_in
from bench.analysis.uncertainty import ErrorModel


def losses_after(zero):
    rows = [{"stage": "zero", "differential_pressure": zero}, {"differential_pressure": 12e3}]
    evidence = Evidence(rows, limits=None)
    return list(losses_in(evidence, ErrorModel(evidence)))


def test_the_zero_of_a_table_is_subtracted():
    [loss] = losses_after(2e3)
    assert loss.head == pytest.approx(10e3 / (998.2 * 9.80665), rel=1e-4)


def test_a_zero_that_is_much_of_the_loss_is_warned_of():
    assert not loss_warnings(losses_after(2e3))
    assert "If water was flowing" in loss_warnings(losses_after(8e3))[0]
