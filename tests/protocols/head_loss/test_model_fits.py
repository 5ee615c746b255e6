"""The intervals of the wastewater models' constants, and the warnings that go with them."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

from bench.analysis.evidence import Evidence
from bench.analysis.hydraulics import wastewater
from bench.analysis.hydraulics.wastewater import Case
from bench.examples import example_path
from bench.limits import load_limits
from protocols.head_loss.analysis import ANALYSIS, Options
from protocols.head_loss.model_fits import _FITS

CASES = [
    Case(bore, velocity, solids, 20.0, c, 1000.0, 1e-3 + solids / 5e3, 1 - solids / 300)
    for (bore, c), solids, velocity in itertools.product(
        [(0.05, 150), (0.1, 164), (0.15, 140)], [20, 50, 75], [1.0, 2.6]
    )
]


def analysed(factors, velocities=(0.8, 1.2, 1.6, 2.0, 2.4, 2.8, 3.2), celsius=None):
    """A smooth pipe, whose loss with each content of solids is multiplied by its factor."""
    chance, rows = np.random.default_rng(1), []
    for (solids, factor), velocity in itertools.product(factors.items(), velocities):
        case = Case(0.02, velocity, solids, (celsius or {}).get(solids, 20.0))
        j = factor * case.gradient(0.3164 * case.reynolds**-0.25) * chance.lognormal(0, 0.002)
        row = {"diameter": 0.02, "velocity": velocity, "total_solids": solids, "gradient": j}
        rows.append(row | {"temperature": case.celsius})
    return ANALYSIS.analyse(Evidence(rows, load_limits()), Options())


def said(result):
    return " ".join(result.warnings)


def test_the_rows_of_tagliaferre_against_statsmodels(irribench):
    found = irribench("analyze", "head-loss", "example:polyethylene_head_loss", "--json").json()
    rows = pd.read_csv(example_path("polyethylene_head_loss")).values[:, :5]
    dirty = pd.DataFrame(rows, columns=["d", "st", "t", "v", "j"]).query("st > 0")
    theirs = ols("np.log(j) ~ np.log(v) + np.log(st) + np.log(d / 1000)", dirty).fit().conf_int()
    wanted = np.array([np.exp(theirs.values[0]), *theirs.values[1:]])
    [ours] = [model for model in found["wastewater_models"] if model["model"] == "duffy-titchener"]
    assert np.array(ours["constants_fit_intervals"]) == pytest.approx(wanted)
    [warning] = [text for text in found["warnings"] if "less loss with more solids" in text]
    assert "Duffy-Titchener" in warning and wanted[2][1] < 0


@pytest.mark.parametrize(
    ("form", "truth"),
    [
        (wastewater.MODIFIED_HAZEN_WILLIAMS, (0.4, 0.17, 1.79, 1.17, 4.59)),
        (wastewater.CORRECTED_HAZEN_WILLIAMS, (0.007, 0.95)),
        (wastewater.CHEN_HASHIMOTO, (0.1169, -0.1687)),
        (wastewater.DODGE_METZNER, (3.7, 0.9)),
        (wastewater.LEE_DUFFY, (0.47,)),
        (wastewater.MODIFIED_LEE_DUFFY, (8.0, -4.0)),
    ],
    ids=lambda value: getattr(value, "key", ""),
)
def test_the_intervals_cover_the_truth_about_95_times_in_100(form, truth):
    chance, covered = np.random.default_rng(1), []
    exact = [(case, form.gradient(case, case.solids, truth)) for case in CASES]
    for _trial in range(200):
        _found, intervals = dict(_FITS)[form](
            [(c, j * chance.lognormal(0, 0.01)) for c, j in exact]
        )
        covered.append([low < k < high for k, (low, high) in zip(truth, intervals, strict=True)])
    assert all(0.89 < share < 0.995 for share in np.mean(covered, axis=0))


def test_more_solids_and_less_loss_is_warned_of():
    falling = said(analysed({0: 1.0, 5: 1.1, 10: 1.07}))
    [fall] = re.findall(r"20.00 mm: ([\d.]+) % less with 10 than with 5 g/L", falling)
    assert float(fall) == pytest.approx(100 * (1 - 1.07 / 1.1), abs=0.3)
    assert "less loss" not in said(analysed({0: 1.0, 5: 1.05, 10: 1.1}))


def test_a_warmer_liquid_is_not_said_to_have_lost_less():
    assert "More solids gave" not in said(analysed({0: 1.0, 5: 1.0}, celsius={5: 30.0}))


def test_solids_with_no_clear_effect_are_warned_of():
    assert "cannot be told from zero" in said(analysed({0: 1.0, 5: 1.05, 10: 1.02}))
    assert "cannot be told from zero" not in said(analysed({0: 1.0, 5: 1.1, 10: 1.2, 15: 1.3}))


def test_four_points_give_no_r2_and_two_liquids_no_interval():
    few = analysed({0: 1.0, 5: 1.1}, velocities=(0.8, 1.2, 1.6, 2.0))
    [table] = [table for table in few.tables if table.title.startswith("Wastewater models")]
    assert "Too few points for R²" in said(few) and {row[-1] for row in table.rows} == {None}
    assert "no interval for some constants of: Corrected Hazen-Williams" in said(few)
    assert "Too few points for R²" not in said(analysed({0: 1.0, 5: 1.1}))
