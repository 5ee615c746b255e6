"""Reports on tables, on runs analysed together and on calculations, read as workbooks for speed."""

from pathlib import Path

import pytest
from openpyxl import load_workbook

from bench.analysis.result import Figure, Heading, Outcome, Result, Table, Verdict
from bench.errors import InputError
from bench.limits import load_limits
from bench.report import write_calculation_report, write_table_report
from bench.report.layout import fitted
from bench.store.records import State

RESULT = Result("Any", {}, verdicts=[Verdict("k", Figure("Loss", 1.0), "at most 2", Outcome.PASS)])
REPORT = Path("r.xlsx")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def said():
    return " | ".join(str(v) for row in load_workbook(REPORT)["Report"].values for v in row if v)


def analysed(*sources, **named):
    write_table_report(REPORT, RESULT, sources or written("t.csv", ""), [], load_limits(), **named)
    return said()


def test_a_table_takes_its_laboratory_from_the_rig_file_named_or_at_hand():
    assert "Lab" not in analysed()
    assert "Date of test | Not stated" in said()
    written("rig.toml", '[laboratory]\nname = "Lab A"\nauthorised_by = "Ana"')
    assert "Lab A" in analysed()
    assert "Authorised by | Ana" in said()
    assert "Lab B" in analysed(rig=written("b.toml", '[laboratory]\nname = "Lab B"'))
    assert "Lab A" not in said()


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("", "Not stated"),
        ("tested = 2026-03-04", "4 Mar 2026"),
        ('tested = "2-4/3/26"', "2-4/3/26"),
    ],
)
def test_a_plan_names_a_table_s_customer_and_date(line, shown):
    text = analysed(plan=written("p.toml", f'[job]\ncustomer = "Sítio"\n{line}'))
    assert "Customer | Sítio" in text
    assert f"Date of test | {shown} |" in text


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("rig", "[job]", r"no \[laboratory\] table"),
        ("plan", "[laboratory]", r"no \[job\] table"),
        ("plan", "[job]\ntested = 5", r"line 2, job.tested: must be a date[^\n]*$"),
        ("rig", '[laboratory]\nlogo = "lost.png"', "line 2.*must be a PNG"),
    ],
)
def test_a_file_that_does_not_serve_is_refused(option, text, cause):
    with pytest.raises(InputError, match=cause):
        analysed(**{option: written("f.toml", text)})
    assert not REPORT.exists()


def test_an_analysis_of_runs_keeps_their_marks_and_records(make_run):
    text = analysed(make_run(simulated=True), make_run("cut", state=State.ABORTED))
    for words in ("SIMULATED · PARTIAL", "Laboratório de Irrigação", "Sítio Boa Água", "K-771"):
        assert words in text
    assert "not recorded by Irribench" not in text
    assert "| Pass" not in text


def test_a_calculation_is_not_called_a_test(make_run):
    write_calculation_report(REPORT, RESULT, [("Bore", "16 mm")], [make_run(simulated=True)])
    assert said().startswith("Calculation report C-")
    assert "SIMULATED" in said()
    assert "Test report" not in said()


def test_numbers_are_typeset_and_names_are_not():
    headings = [Heading("name"), Heading("t", "h"), Heading("d", spec=".2e")]
    [piece] = fitted(Table("", headings, [["-1", 0, -1.5e-6], ["1e-06", 0.5, None]]))
    assert piece["rows"] == [["-1", "0.0", "−1.50\u00a0×\u00a010⁻⁶"], ["1e-06", "0.5", "–"]]


def test_a_folded_table_comes_in_equal_pieces():
    pieces = fitted(Table("", [Heading("Heading")] * 5, [[n] * 5 for n in range(100)]))
    assert [len(piece["rows"]) for piece in pieces] == [25, 25]
