"""Runs that the first release stopped part-way. Steps are keyed by position, so order matters.

stopped-protocols.zip was made with 38ba3f8: the plans, rigs and seed of the finished runs in
protocols.zip, stopped at 45 % (clogging: 72 %) and at 93 % of their time.
"""

import zipfile
from pathlib import Path

import pytest

from bench.api import Run

pytestmark = pytest.mark.slow

FORMAT_1 = Path(__file__).parents[2] / "fixtures/format-1"
HEADLINES = {
    "burst": (lambda results: results["mean_burst_pressure_kPa"], 0.01),
    "clogging": (lambda results: results["specimens"][1]["first_flow"], 0.01),
    "flow-pressure": (lambda results: results["x"], 0.02),
    "head-loss": (lambda results: results["series"][0]["exponent"], 0.01),
    "hydrostatic": (lambda results: results["specimens"][1]["flow_after"], 0.03),
    "lateral": (lambda results: results["factor"], 0.01),
    "throw": (lambda results: results["pressures"][0]["throw_m"], 0.05),
    "uniformity": (lambda results: results["groups"][0]["mean_flow"], 0.01),
}
LABELS = ("specimen", "stage", "repetition", "row", "direction", "set_pressure", "failure")


def record_of(path):
    with Run(path) as run:
        finished = [key for (key,) in run.query("SELECT key FROM steps WHERE finished ORDER BY id")]
        return finished, [[row.get(label) for label in LABELS] for row in run.rows()]


@pytest.mark.parametrize("moment", ["early", "late"])
@pytest.mark.parametrize("name", HEADLINES)
def test_it_resumes_to_the_end_that_an_unbroken_run_had(irribench, name, moment):
    whole, stopped = f"{name}.sqlite", f"{name}-{moment}.sqlite"
    for archive, run in (("protocols.zip", whole), ("stopped-protocols.zip", stopped)):
        with zipfile.ZipFile(FORMAT_1 / archive) as runs:
            runs.extract(run)
    resumed = irribench("resume", stopped, "--json", "--no-report").json()
    assert resumed["state"] == "finished", resumed["reason"]
    assert record_of(stopped) == record_of(whole)
    headline, tolerance = HEADLINES[name]
    expected = headline(irribench("show", whole, "--json").json()["results"])
    assert headline(resumed["results"]) == pytest.approx(expected, rel=tolerance)
