"""Results into pandas, and DataFrames into analyses."""

import math
from pathlib import Path

import pandas as pd
import pytest

from bench.api import InputError, Run, analyze, language, result_of
from bench.tables.export import export_run
from tests.support import plan_text, simulate

FLOWS = pd.DataFrame({"specimen": ["A", "B", "C"], "flow (L/h)": [1.9, 2.0, 2.1]})


@pytest.fixture(scope="module")
def run_file(tmp_path_factory):
    plan = plan_text(specimens=3, nominal_flow="2.1250 L/h")
    return simulate(tmp_path_factory.mktemp("run"), plan).path


@pytest.mark.parametrize("what", ["measurements", "samples", "events"])
def test_a_frame_is_what_pandas_reads_from_the_export(run_file, tmp_path, what):
    with Run(run_file) as run:
        export_run(run, tmp_path)
        frame = run.frame(what)
    texts = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    exported = pd.read_csv(tmp_path / f"{what}.csv", dtype=dict.fromkeys(texts, str))
    assert len(frame) >= 2
    ours = frame.astype(dict.fromkeys(texts, str))
    pd.testing.assert_frame_equal(ours, exported, check_dtype=False, atol=1e-4)


@pytest.mark.parametrize("lang", ["en", "pt-BR"])
def test_a_runs_frame_gives_the_runs_result_with_its_plans_settings(run_file, lang):
    with Run(run_file) as run, language(lang):
        expected, found = result_of(run).data, analyze("uniformity", run.frame()).data
    assert found["deviation_percent"] == pytest.approx(expected["deviation_percent"])


@pytest.mark.parametrize(
    "frame",
    [
        FLOWS,
        FLOWS.set_index("specimen"),
        FLOWS.set_index("specimen", drop=False),
        FLOWS.convert_dtypes(),
        FLOWS.astype({"specimen": "category", "flow (L/h)": "float32"}),
        FLOWS.astype(str),
        FLOWS.set_axis([7, 3, 9]),
        FLOWS.reindex([0, 5, 1, 2]),
        FLOWS[["flow (L/h)"]],
        pd.DataFrame({"Emissor": [1, 2, 3], "Vazão (L/h)": ["1,90", "2,00", "2,10"]}),
        pd.DataFrame({"volume (mL)": [190, 200, 210], "duration": pd.Timedelta(minutes=6)}),
    ],
)
def test_frames_of_many_shapes_give_the_same_lot(frame):
    [group] = analyze("uniformity", frame).data["groups"]
    assert (group["n"], group["mean_flow"], group["cv_percent"]) == pytest.approx((3, 2, 5), 1e-5)


def test_a_pivot_has_its_pressures_across():
    rows = [(s, p, 0.2 * p**0.5) for s in "AB" for p in (50, 100, 150, 200)]
    wide = pd.DataFrame(rows, columns=["specimen", "p", "q"]).pivot(
        index="specimen", columns="p", values="q"
    )
    result = analyze(
        "flow-pressure", wide, across="pressure", unit={"flow": "L/h", "pressure": "kPa"}
    )
    assert (result.data["k"], result.data["x"]) == pytest.approx((0.2, 0.5))


@pytest.mark.parametrize("nominal", ["2.5 L/h", "2,5 l/h", 2.5e-3 / 3600])
def test_a_quantity_is_text_with_its_unit_or_si(nominal):
    assert analyze("uniformity", FLOWS, nominal_flow=nominal).data[
        "deviation_percent"
    ] == pytest.approx(-20)


@pytest.mark.parametrize(
    ("table", "options", "told"),
    [
        (FLOWS, {"nominal_flow": 2}, 'as in "2 L/h"'),
        (FLOWS, {"nominal_pressure": 100}, 'as in "100 kPa"'),
        (FLOWS, {"nominal_flw": "2 L/h"}, 'did you mean "nominal_flow"'),
        (FLOWS.rename(columns={"flow (L/h)": "flow"}), {}, "unit"),
        (FLOWS.assign(**{"flow (L/h)": [1.9, math.inf, 2.1]}), {}, "row 3"),
        (FLOWS.groupby("specimen").agg(["mean"]), {}, "several rows of headers"),
        (FLOWS["flow (L/h)"], {}, "Give a pandas DataFrame"),
        (pd.DataFrame(), {}, "DataFrame"),
    ],
)
def test_what_is_wrong_is_refused_by_name(table, options, told):
    with pytest.raises(InputError, match=told):
        analyze("uniformity", table, **options)


def test_a_path_and_the_command_agree_and_the_result_says_how_it_was_read(irribench):
    FLOWS.assign(remark="new").to_csv("lot.csv", index=False)
    result = analyze("uniformity", Path("lot.csv"), flow_uncertainty="1 %")
    printed = irribench("analyze", "uniformity", "lot.csv", "--flow-uncertainty", "1 %", "--json")
    assert printed.json() == {**result.to_json(), "how_read": result.how_read, "marks": []}
    assert "Columns ignored: remark." in result.how_read


def test_tables_come_out_as_frames_and_plots_as_figures(tmp_path):
    result = analyze("uniformity", FLOWS)
    [flows] = [table.frame() for table in result.tables if len(table.rows) == 3]
    assert flows.iloc[:, 1].tolist() == pytest.approx([1.9, 2.0, 2.1])
    figure = result.plots[0].figure()
    [axes] = figure.axes
    assert "L/h" in axes.get_ylabel()
    figure.savefig(tmp_path / "flows.png")
    assert (tmp_path / "flows.png").read_bytes().startswith(b"\x89PNG")
