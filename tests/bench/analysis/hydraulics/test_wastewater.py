"""The wastewater models. The two tables beside this file are from Sampaio et al."""

import csv
import itertools
import math
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import pytest
from fluids.friction import Colebrook

from bench.analysis.evidence import Evidence
from bench.analysis.hydraulics import wastewater
from bench.analysis.hydraulics.friction import area, hazen_williams
from bench.analysis.hydraulics.presets import PRESETS
from bench.analysis.hydraulics.wastewater import Case
from bench.examples import example_path
from bench.limits import load_limits
from protocols.head_loss.analysis import ANALYSIS, Options


def table(path):
    with Path(__file__).parent.joinpath(path).open(encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


def analysed(pairs):
    rows = [
        {"diameter": case.bore, "velocity": case.velocity, "total_solids": case.solids}
        | {"gradient": j, "pipe_c": case.c, "density": case.density}
        | {"consistency": case.consistency, "flow_index": case.flow_index}
        for case, j in pairs
    ]
    rows = [{key: value for key, value in row.items() if value is not None} for row in rows]
    result = ANALYSIS.analyse(Evidence(rows, load_limits()), Options())
    return {m["model"]: m for m in result.data["wastewater_models"]}, " ".join(result.warnings)


def tagliaferre():
    rows = [list(map(float, row)) for row in table(example_path("polyethylene_head_loss"))]
    return [(Case(d / 1e3, v, st, t, c), j) for d, st, t, v, j, _q, c, _f in rows if st]


CASES = [
    Case(bore, velocity, solids, 20.0, c, 1000 + solids / 2, 1e-3 + solids / 5e3, 1 - solids / 300)
    for (bore, c), solids, velocity in itertools.product(
        [(0.05, 150), (0.1, 164), (0.15, 140)], [20, 50, 75], [1.0, 1.7, 2.6]
    )
]


def test_the_check_table_of_sampaio():
    rows = table("wastewater_head_loss_checks.csv")
    assert len(rows) == 9
    for material, c, bore, velocity, percent, *_others, duffy, modified, _water in rows:
        case = Case(float(bore), float(velocity), 10 * float(percent), c=float(c))
        found = 1000 * PRESETS["modified-hazen-williams:swine"].gradient(case)
        assert f"{found:.2f}" == modified
        preset = PRESETS["duffy-titchener:" + material.lower().replace(" ", "-")]
        assert 1000 * preset.gradient(case) == pytest.approx(float(duffy), rel=0.07)
        assert preset.warnings(case) == []


def test_the_presets_of_tagliaferre_on_his_rows():
    def mean_error(name, change=lambda case: case):
        return 100 * fmean(abs(PRESETS[name].gradient(change(c)) / j - 1) for c, j in tagliaferre())

    name = "modified-hazen-williams:polyethylene"
    assert len(tagliaferre()) == 224
    assert mean_error("duffy-titchener:polyethylene") == pytest.approx(3.5, abs=0.05)
    # The 1.4 % needs each row's own C, which a user who wants a prediction does not have.
    assert mean_error(name) == pytest.approx(1.4, abs=0.05)
    of_the_pipe = mean_error(name, lambda case: replace(case, c=PRESETS[name].c_for(case.bore)))
    assert of_the_pipe == pytest.approx(3.6, abs=0.05)


@pytest.mark.parametrize(
    "material", ["zinc-coated steel", "galvanised iron", "PVC", "mean", "global"]
)
def test_the_correction_factors_of_sampaio_give_his_lines(material):
    factors = [row[1:] for row in table("hazen_williams_correction.csv") if row[0] == material]
    cases = [
        (Case(0.1, v, 10 * float(st), c=150), float(f)) for st, f in factors for v in (1, 2, 3)
    ]
    models, _warnings = analysed((c, f * hazen_williams(c.flow, c.bore, 150)) for c, f in cases)
    slope, intercept = models["corrected-hazen-williams"]["constants"]
    printed = PRESETS["corrected-hazen-williams:" + material.lower().replace(" ", "-")].constants
    assert 10 * slope == pytest.approx(printed[0], abs=0.002)
    assert intercept == pytest.approx(printed[1], abs=0.01)


@pytest.mark.parametrize("reynolds", [4300, 2e4, 1e5])
def test_the_implicit_models_match_a_smooth_pipe(reynolds):
    smooth = pytest.approx(Colebrook(reynolds, 0), rel=0.01)
    assert wastewater.dodge_metzner(reynolds, 1) == smooth
    assert wastewater.lee_duffy(reynolds, 0.4) == smooth


@pytest.mark.parametrize(("a", "b"), [(5.0, -1.0), (-9.9, 22.3)])
def test_modified_lee_duffy_takes_the_root_that_falls_with_re(a, b):
    slow, fast = (wastewater.modified_lee_duffy(re, a, b) for re in (1e4, 3e4))
    assert slow**-0.5 == pytest.approx(a * math.log(1e4) * slow**0.5 + b)
    assert fast < slow


def test_the_generalised_reynolds_number_gives_laminar_friction():
    # A power-law fluid's wall stress is K ((3n + 1) / 4n × 8V / D)^n, and Darcy's f is 64 / Reg.
    case = Case(0.05, 0.3, 50, density=1020, consistency=0.4, flow_index=0.6)
    stress = 0.4 * (2.8 / 2.4 * 8 * 0.3 / 0.05) ** 0.6
    assert 64 / case.generalised_reynolds == pytest.approx(8 * stress / (1020 * 0.3**2))


@pytest.mark.parametrize(
    ("form", "constants"),
    [
        (wastewater.DUFFY_TITCHENER, (0.0005, 1.8, 0.2, -1.1)),
        (wastewater.MODIFIED_HAZEN_WILLIAMS, (0.4, 0.17, 1.79, 1.17, 4.59)),
        (wastewater.CORRECTED_HAZEN_WILLIAMS, (0.007, 0.95)),
        (wastewater.CHEN_HASHIMOTO, (0.1169, -0.1687)),
        (wastewater.DODGE_METZNER, (3.7, 0.9)),
        (wastewater.LEE_DUFFY, (0.47,)),
        (wastewater.MODIFIED_LEE_DUFFY, (8.0, -4.0)),
    ],
    ids=lambda value: getattr(value, "key", ""),
)
def test_each_model_is_recovered_and_ranked_first(form, constants):
    models, _warnings = analysed((c, form.gradient(c, c.solids, constants)) for c in CASES)
    assert next(iter(models)) == form.key
    assert models[form.key]["constants"] == pytest.approx(constants, rel=1e-4)


def test_a_c_from_each_row_is_detected():
    models, warnings = analysed(tagliaferre())
    assert "only gives Hazen-Williams back" in warnings
    assert "modified-hazen-williams" not in models and "duffy-titchener" in models


def test_what_cannot_be_fitted_is_named():
    one_pipe = [replace(case, bore=0.05 + case.solids / 1e6) for case in CASES]
    models, warnings = analysed((case, case.gradient(0.02)) for case in one_pipe)
    assert "duffy-titchener" not in models
    assert "Duffy-Titchener (it needs wastewater in 2 bores" in warnings
    _models, warnings = analysed((replace(c, c=150), c.gradient(0.02)) for c in CASES)
    assert "Modified Hazen-Williams (its variables change together" in warnings
    _models, warnings = analysed((c, c.gradient(0.02)) for c in CASES[:3])
    assert "there are too few points" in warnings


def test_a_fit_that_does_not_converge_gives_no_number():
    cases = [Case(0.02, velocity, 5) for velocity in (0.3, 0.5, 1, 2, 3)]
    models, warnings = analysed((case, case.gradient(0.02 / case.velocity**3)) for case in cases)
    assert "modified-lee-duffy" not in models
    assert "Modified Lee-Duffy (the fit does not converge" in warnings


def test_presets_warn_outside_their_range():
    preset = PRESETS["duffy-titchener:pvc"]
    assert preset.warnings(Case(0.02, 1, 5)) == [
        "the bore is outside 50 to 156 mm",
        "the solids content is outside 0.98 to 8.56 %",
    ]
    assert preset.warnings(Case(0.0526, 1, 85)) == ["50 mm pipe clogged above 7.69 % of solids"]
    slow = Case(0.1, 1e-3 / area(0.1), 50, consistency=0.1, flow_index=0.6)
    assert PRESETS["chen-hashimoto:swine"].warnings(slow) == ["Reg is outside 4300 to 100000"]
