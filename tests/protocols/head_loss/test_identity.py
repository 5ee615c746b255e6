"""The comparison of liquids in one pipe, against statsmodels and the plant's truth."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from bench.analysis.water import kinematic_viscosity
from bench.examples import example_path
from tests.protocols._shared.pipes import head_loss
from tests.support import simulate

HEADERS = ["diameter (mm)", "total solids (g/L)", "temperature (°C)", "velocity (m/s)", "J (m/m)"]
ONE_RUN = "cannot tell the liquid from anything else"


def blasius(solids, seed, bore=13.6, celsius=20.0, factor=1.0, scatter=0.002, stated=None):
    """Rows of a smooth pipe. With `stated`, the bore was mismeasured as that."""
    chance, rows = np.random.default_rng(seed), []
    for velocity in (0.8, 1.2, 1.6, 2.0, 2.4):
        f = 0.3164 * (velocity * bore / 1e3 / kinematic_viscosity(celsius)) ** -0.25
        j = factor * f * velocity**2 / (2 * 9.80665 * bore / 1e3) * chance.lognormal(0, scatter)
        rows.append([stated or bore, solids, celsius, velocity * (bore / (stated or bore)) ** 2, j])
    return rows


def with_logarithms(rows):
    frame = pd.DataFrame(rows, columns=["d", "solids", "t", "v", "j"])
    reynolds = frame.v * frame.d / frame.t.map(kinematic_viscosity)
    return frame.assign(x=np.log(reynolds), y=np.log(frame.j * frame.d / frame.v**2))


@pytest.fixture
def compare(irribench):
    def call(*tables):
        paths = [Path(f"{number}.csv") for number in range(len(tables))]
        for path, rows in zip(paths, tables, strict=True):
            pd.DataFrame(rows, columns=HEADERS).to_csv(path, index=False)
        found = irribench("analyze", "head-loss", *paths, "--json").json()
        return found["identity_tests"], " ".join(found["warnings"])

    return call


def test_the_table_of_tagliaferre_agrees_with_statsmodels(irribench):
    found = irribench("analyze", "head-loss", "example:polyethylene_head_loss", "--json").json()
    frame = with_logarithms(pd.read_csv(example_path("polyethylene_head_loss")).values[:, :5])
    for test, (_bore, pipe) in zip(found["identity_tests"], frame.groupby("d"), strict=True):
        theirs = anova_lm(ols("y ~ x", pipe).fit(), ols("y ~ x * C(solids)", pipe).fit()).iloc[1]
        assert (test["f_statistic"], test["p"]) == pytest.approx((theirs.F, theirs["Pr(>F)"]))


def test_warmer_water_is_the_same_liquid_and_a_rougher_one_is_not(tmp_path, irribench):
    def run(celsius, friction, **liquid):
        plant = f"[simulation]\nfriction = {friction}\n[simulation.bench]\n"
        plan = head_loss(f'{plant}water_temperature = "{celsius} °C"', **liquid)
        return simulate(tmp_path, plan, "sim").path

    def against_water(friction):
        other = run(24, friction, total_solids="1 g/L", density="997.3 kg/m3")
        found = irribench("analyze", "head-loss", water, other, "--json").json()
        assert ONE_RUN in " ".join(found["warnings"])
        return found["identity_tests"][0]

    water = run(21, 0.0325)
    same, rougher = against_water(0.0325), against_water(0.0325 * 1.016)
    assert not same["lines_differ"] and same["difference_percent"] < 0.2
    # The warmth hides this one from J against Q.
    assert rougher["lines_differ"] and rougher["difference_percent"] == pytest.approx(1.6, abs=0.2)


def test_a_slight_shift_is_no_difference_and_lines_that_cross_are_one(compare):
    water = blasius(0, 1, scatter=1e-4)
    [slight], _warnings = compare(water + blasius(2, 2, factor=1.002, scatter=1e-4))
    assert slight["p"] < 0.05 and not slight["lines_differ"]
    steeper = [[*row, j * (row[3] / 1.5) ** 0.05] for *row, j in blasius(2, 2, scatter=1e-4)]
    assert compare(water + steeper)[0][0]["lines_differ"]


def test_repeated_runs_are_tested_against_their_own_scatter(compare):
    def runs(liquid):
        shifts = [(0, 1.0), (0, 1.01), (2, 1.012 * liquid), (2, 1.022 * liquid)]
        return [blasius(st, seed, factor=by, scatter=1e-4) for seed, (st, by) in enumerate(shifts)]

    [pooled], _warnings = compare([row for run in runs(1.0) for row in run])
    [test], warnings = compare(*runs(1.0))
    means = [with_logarithms(run).y.mean() for run in runs(1.0)]
    assert test["p"] == pytest.approx(stats.ttest_ind(means[:2], means[2:]).pvalue, rel=0.01)
    assert pooled["p"] < 0.05 < test["p"] and ONE_RUN not in warnings
    assert (test["tested_against"], test["degrees_of_freedom"]) == ("runs", [1, 2])
    assert compare(*runs(1.1))[0][0]["p"] < 0.05


@pytest.mark.parametrize("factor", [1.0, 1.05])
def test_two_measurements_of_one_bore_are_one_pipe(compare, factor):
    [test], warnings = compare(blasius(0, 1) + blasius(1.5, 2, factor=factor, stated=13.66))
    assert (test["p"] < 0.05) == (factor > 1)
    assert test["difference_percent"] == pytest.approx(100 * (factor - 1), abs=0.5)
    assert "13.60 to 13.66 mm are taken as one pipe" in warnings
    assert "needs the Hazen-Williams C" not in warnings


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (blasius(0, 1) + blasius(2, 2, bore=13.8), "13.60 mm, 13.80 mm. It needs"),
        (blasius(0, 1) + blasius(2, 2)[:2], "13.60 mm. It needs"),
        (blasius(0, 1, scatter=0) + blasius(2, 2, scatter=0), "13.60 mm: the points lie exactly"),
    ],
    ids=["other bore", "two points", "no scatter"],
)
def test_a_missing_test_says_why(compare, rows, said):
    tests, warnings = compare(rows)
    assert not tests and f"no identity test for {said}" in warnings


def test_one_liquid_has_nothing_to_compare(compare):
    tests, warnings = compare(blasius(0, 1) + blasius(0, 2, bore=25.0))
    assert not tests and "identity" not in warnings
