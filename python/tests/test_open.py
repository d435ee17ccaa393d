import shutil
import signal
import subprocess
from pathlib import Path

import numpy
import pandas
import pytest
from conftest import COMMAND, FIXTURES, assert_is_table_of, assert_same, command, eventually

import celltop


@pytest.mark.parametrize("name", ["run-v1", "run-v1-misread", "run-v2"])
def test_a_run_of_any_version_gives_its_tables_and_exports(name):
    run = celltop.open(FIXTURES / name)
    assert_is_table_of(run.metrics, run.path / "metrics.csv")
    mcs = run.recorded_mcs[-1]
    shutil.copytree(run.path, "run")
    command(f"export run --format npz --mcs {mcs} --out frame.npz")
    assert_same(run.arrays(mcs=mcs), numpy.load("frame.npz"))
    assert run.frame(0).measures.area_um2 == run.metrics["area_um2"][0]
    assert numpy.unique(run.cells["mcs"]).tolist() == run.recorded_mcs
    assert run._repr_png_().startswith(b"\x89PNG")


def test_a_populations_cells_are_its_table():
    assert_is_table_of(celltop.open(FIXTURES / "run-v2").cells, FIXTURES / "run-v2/cells.csv")


def test_a_run_is_read_while_it_goes():
    process = subprocess.Popen(
        [COMMAND, *["run", "pair", "--mcs", "1e6", "--headless", "--out", "run"]]
    )
    try:
        eventually(Path("run/snapshot.bin").exists)
        run = celltop.open("run")
        assert run.state == "running"
        eventually(lambda: len(run.metrics["mcs"]) > 0 and len(run.cells["mcs"]) > 0)
        assert run.arrays()["cell_id"].max() == 2
    finally:
        process.send_signal(signal.SIGTERM)
        process.wait()
    assert run.state == "stopped"
    assert run.metrics["mcs"][-1] == run.frame().measures.mcs


def test_a_sweep_gives_its_tables_and_its_runs():
    sweep = celltop.open(FIXTURES / "sweep-v1")
    assert_is_table_of(sweep.runs, sweep.path / "runs.csv")
    assert_is_table_of(sweep.summary, sweep.path / "summary.csv")
    assert pandas.DataFrame(sweep.runs_by_type).empty
    run = celltop.open(sweep.path / sweep.runs["path"][0])
    assert run.frame().measures.area_um2 == sweep.runs["area_um2"][0]
    with pytest.raises(celltop.InputError, match="keeps only results"):
        _ = run.metrics


def test_an_unfinished_sweep_has_the_same_types():
    shutil.copytree(FIXTURES / "sweep-v1", "sweep")
    whole = celltop.open("sweep").runs
    shutil.rmtree(Path("sweep", whole["path"][1]))
    sweep = celltop.open("sweep")
    assert (sweep.state, sweep.runs["state"][1]) == ("pending", "pending")
    assert numpy.isnan(sweep.runs["area_um2"]).tolist() == [False, True, False, False]
    assert all(sweep.runs[name].dtype.kind == whole[name].dtype.kind for name in whole)


def test_a_sweep_of_types_gives_their_tables():
    Path("spec.toml").write_text(
        "base = 'pair'\nseeds = 2\nset = { mcs = 2, types.nan.cells = [1] }\n"
        "vary.feedback.mode = ['none']"
    )
    command("sweep spec.toml --out sweep")
    sweep = celltop.open("sweep")
    assert sorted(sweep.summary_by_type["type"]) == ["default", "nan"]
    assert sweep.runs_by_type["feedback.mode"].tolist() == ["none"] * 4


def test_a_fit_gives_its_findings_and_before_them_its_estimates():
    shutil.copytree(FIXTURES / "fit-v1", "fit")
    fit = celltop.open("fit")
    for name in ["parameters", "samples"]:
        assert_is_table_of(getattr(fit, name), f"fit/{name}.csv")
    # The stored intervals of the model had an approximate t.
    command("report fit --out again")
    assert_is_table_of(fit.predictions, "again/predictions.csv")
    assert (fit.state, fit.parameters["constrained"].dtype) == ("finished", bool)
    assert "length_scale" in fit.findings
    command("report fit --out report")
    assert_is_table_of(fit.verdict, "report/verdict.csv")
    assert fit.verdict["agrees"].tolist() == [fit.verdict["p_value"][0] >= 0.05]
    columns, median = list(fit.parameters), fit.parameters["median"][0]
    shutil.rmtree("fit/waves/2")
    assert (fit.state, fit.findings) == ("pending", None)
    assert pandas.DataFrame(fit.parameters).shape == (0, len(columns))
    assert fit.estimates["median"][-1] == pytest.approx(median, rel=0.02)


def test_what_is_not_there_is_refused_as_by_the_command():
    with pytest.raises(celltop.InputError, match="cannot read"):
        celltop.open("nowhere")
    with pytest.raises(celltop.InputError, match="not a run directory"):
        celltop.open(".")
    with pytest.raises(celltop.InputError, match="the nearest: MCS"):
        celltop.open(FIXTURES / "run-v1").arrays(mcs=10**6)
