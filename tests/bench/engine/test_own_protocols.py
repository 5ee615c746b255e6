"""What a laboratory's own script gets right without having to think of it."""

from pathlib import Path

from openpyxl import load_workbook

SCRIPT = """
from bench.api import *

def run(bench, plan):
    bench.record({{"answer": bench.choose("Is it dry?", ["Yes", "No"])}})
    {last_line}

def analyse(evidence, options):
    figure = Figure("Dry", evidence.rows[0]["answer"])
    return Result("Dryness", {{}}, verdicts=[Verdict("dry", figure, "yes", Outcome.PASS)])

analysis = Analysis("dryness", "Dryness", [], Model, analyse)
needs = lambda plan, limits: Needs()
PROTOCOL = Protocol("Dryness", "It was looked at.", Model, analysis, run, needs)
"""


def run_script(irribench, last_line=""):
    Path("own.py").write_text(SCRIPT.format(last_line=last_line), encoding="utf-8")
    Path("plan.toml").write_text('protocol = "own.py"', encoding="utf-8")
    return irribench("run", "plan.toml", "--rig", "sim", "--json", "--no-report").json()


def test_its_verdict_is_not_credited_to_the_standard(irribench):
    ran = run_script(irribench)
    assert [(v["value"], v["outcome"]) for v in ran["results"]["verdicts"]] == [("Yes", "pass")]
    assert irribench("report", ran["run"], "--out", "report.xlsx").status == 0
    text = str([*load_workbook("report.xlsx").worksheets[0].values])
    assert "Summary of verdicts" in text
    assert "9261" not in text and "ILAC" not in text


def test_a_failed_run_has_no_verdict_and_names_the_scripts_line(irribench):
    ran = run_script(irribench, "bench.record(5)")
    assert (ran["state"], ran["results"]["verdict"]) == ("failed", "not-assessed")
    assert "own.py, line 6" in ran["reason"]
