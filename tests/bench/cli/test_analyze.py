import subprocess
import sys

import openpyxl
import pytest
from pytest import approx

from bench.examples import example_credit, example_names
from bench.limits import SHIPPED_LIMITS

TAPE = "example:perforated_tape_curve"


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "lot.csv"
    rows = "[red]a[/];100;1,9\n\x1b[2Jb;100;2,1\n[bold]c;100;0\n"
    path.write_text("Emissor;Pressão (kPa);Vazão (L/h)\n" + rows, encoding="utf-8")
    return path


def test_a_failed_lot_is_still_a_finished_analysis(irribench, table):
    ended = irribench("analyze", "uniformity", table, "--nominal-flow", "2 L/h")
    assert ended.status == 0
    assert "Verdict: Fail" in ended.out
    assert 'Flow (L/h): column C, "Vazão (L/h)"' in ended.out
    assert "counted as zero: [bold]c." in ended.out


def test_a_tables_text_does_not_command_the_terminal(irribench, table):
    table.write_text("flow (L/h),[/x]\x1b[2J\n1,a\n2,b\n", encoding="utf-8")
    out = irribench("analyze", "uniformity", table).out
    assert "[/x]" in out and "\x1b" not in out


def test_portuguese_changes_the_words_and_not_the_keys(irribench):
    assert "0,5646" in irribench("analyze", "flow-pressure", TAPE, "--lang", "pt-BR").out
    ended = irribench("analyze", "flow-pressure", TAPE, "--lang", "pt-BR", "--json")
    assert ended.out.isascii()
    assert ended.json()["regime"] == "turbulent"
    assert "A temperatura da água não foi registrada." in ended.json()["warnings"]


def test_flags_take_decimal_commas_and_the_labs_limits(irribench, tmp_path):
    declared = ("analyze", "flow-pressure", TAPE, "--declared-x", "0,55", "--json")
    # It is within the limit, but a table of means does not say how large its sample was.
    assert irribench(*declared).json()["verdict"] == "not-assessed"
    limits = SHIPPED_LIMITS["iso-9261"].read_text(encoding="utf-8").replace('"5 %"', '"2 %"')
    (tmp_path / "ours.toml").write_text(limits, encoding="utf-8")
    assert irribench(*declared, "--limits", "ours.toml").json()["verdict"] == "fail"


def test_a_table_can_be_given_its_instruments_uncertainty(irribench):
    known = ("--flow-uncertainty", "1 %", "--pressure-uncertainty", "0 %")
    result = irribench("analyze", "flow-pressure", TAPE, *known, "--json").json()
    assert result["k_uncertainty"] == approx(0.0098 * result["k"], rel=1e-3)
    assert result["uncertainty"] == "incomplete"


def test_specimens_of_several_files_are_kept_apart(irribench, table, tmp_path):
    (tmp_path / "other.csv").write_bytes(table.read_bytes())
    [group] = irribench("analyze", "uniformity", table, "other.csv", "--json").json()["groups"]
    assert group["n"] == 6
    assert "other: [red]a[/]" in [specimen["specimen"] for specimen in group["specimens"]]


def test_a_run_file_and_its_export_give_the_runs_result(irribench, tmp_path):
    plan = 'protocol = "uniformity"\n[parameters]\nnominal_flow = "8 L/h"\nspecimens = 3'
    (tmp_path / "plan.toml").write_text(plan, encoding="utf-8")
    run = irribench("run", "plan.toml", "--rig", "sim", "--speed", "max", "--json").json()
    again = irribench("analyze", "uniformity", run["run"], "--json").json()
    assert again["groups"] == run["results"]["groups"]
    assert again["deviation_percent"] == approx(run["results"]["deviation_percent"])
    assert "simulated" in again["warnings"][0]
    irribench("export", run["run"], "--out", "out", "--lang", "pt-BR")
    [group] = irribench("analyze", "uniformity", "out/measurements.csv", "--json").json()["groups"]
    assert group["cv_percent"] == approx(again["groups"][0]["cv_percent"])


def test_a_report_is_written(irribench, tmp_path):
    assert irribench("analyze", "flow-pressure", TAPE, "--report", "tape.xlsx").status == 0
    book = openpyxl.load_workbook(tmp_path / "tape.xlsx")
    numbers = [c for sheet in book for row in sheet.values for c in row if isinstance(c, float)]
    assert approx(0.5646, abs=5e-5) in numbers


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nothing", TAPE], "Use one of"),
        (["uniformity", "absent.csv"], "absent.csv: there is no such file"),
        (["uniformity", "."], "cannot be read"),
        (["uniformity", "example:../x"], "porous_pipe_flows"),
        (["uniformity", TAPE, TAPE], "twice"),
        (["uniformity", TAPE, "example:porous_pipe_flows"], "per metre"),
        (["uniformity", TAPE, "--nominal-flow", "2"], "--nominal-flow: the unit is missing"),
        (["uniformity", TAPE, "--emitter", "hose"], "--emitter: must be one of"),
        (["uniformity", TAPE, "--lang", "fr"], "--lang"),
        (["uniformity", TAPE, "--unit", "flow"], "COLUMN=VALUE"),
        (["uniformity", TAPE, "--unit", "speed=m/s"], 'no column "speed"'),
        (["uniformity", TAPE, "--encoding", "nothing"], "no encoding"),
        (["uniformity", TAPE, "--flow-uncertainty", "1"], "unit is missing"),
        (["uniformity", TAPE, "--report", "a.doc"], ".pdf or .xlsx"),
        (["flow-pressure", TAPE, "--declared-k", "1"], "--declared-x: is needed"),
        (["flow-pressure", TAPE, "--declared-x", "nan"], '--declared-x: "nan" is not a number'),
        (["flow-pressure", "lot.csv"], "lot.csv: A curve needs"),
    ],
)
def test_bad_input_is_a_sentence(irribench, table, arguments, words):
    ended = irribench("analyze", *arguments)
    assert (ended.status, ended.out) == (2, "")
    assert words in ended.err


def test_every_example_is_credited():
    assert all("by" in example_credit(name) for name in example_names())


def test_a_small_table_loads_no_heavy_library():
    script = (
        "import sys; from bench.cli.main import main;"
        f"main(['analyze', 'flow-pressure', '{TAPE}', '--json']);"
        "print({'GTC', 'scipy.stats', 'scipy.optimize', 'openpyxl', 'matplotlib'} & {*sys.modules})"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"set()"
