import math

import pytest
from pytest import approx
from scipy import stats

from bench.analysis.fitting import fit_power_law
from bench.errors import InputError
from protocols.flow_pressure.emitter_laws import fit_elastic_pore

P = [20, 40, 60, 80, 100, 140]
SCATTERED = [2.33, 3.31, 4.37, 4.91, 5.79, 6.71]


def test_a_power_law_and_its_intervals_agree_with_scipy():
    law = fit_power_law(P, SCATTERED)
    line = stats.linregress([*map(math.log, P)], [*map(math.log, SCATTERED)])
    assert (law.exponent, law.r2) == approx((line.slope, line.rvalue**2))
    assert law.exponent_interval == approx(stats.t.interval(0.95, 4, line.slope, line.stderr))
    ends = stats.t.interval(0.95, 4, line.intercept, line.intercept_stderr)
    assert law.coefficient_interval == approx([*map(math.exp, ends)])
    assert not law.has_trend


def test_a_bend_is_a_trend_only_when_it_matters():
    assert fit_power_law(P, [p**0.5 * (1 + p / 200) for p in P]).has_trend
    assert not fit_power_law(P, [p**0.5 * (1 + p / 20000) for p in P]).has_trend


def test_two_points_have_no_interval_and_level_points_no_r2():
    assert fit_power_law([1, 4], [1, 2]).exponent_interval is None
    assert fit_power_law([1, 2, 3], [2, 2, 2]).r2 is None


@pytest.mark.parametrize(
    ("x", "y"), [([5, 5], [1, 2]), ([1, 2], [0, 1]), ([100, 100.0001], [1, 2]), ([], [])]
)
def test_points_that_give_no_curve_are_refused(x, y):
    with pytest.raises(InputError):
        fit_power_law(x, y)


def test_the_elastic_pore_fit_finds_known_constants():
    flows = [2 * (1 + 0.004 * p) ** 2.8 * (p / (1 - 0.003 * p)) ** 0.6 for p in P]
    pore = fit_elastic_pore(P, flows)
    assert (pore.a, pore.alpha, pore.gamma, pore.x) == approx((2, 0.004, 0.003, 0.6), rel=1e-3)
    assert fit_elastic_pore(P[:4], flows[:4]) is None
