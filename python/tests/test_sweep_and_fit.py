"""Sweeps and fits that a script starts."""

import _thread
import copy
import pickle
import threading
from pathlib import Path

import numpy
import pandas
import pytest
from conftest import SMALL, assert_same, command, eventually

import celltop

FIT = {
    "base": SMALL,
    "runs": 20,
    "set": {"mcs": 2},
    "conditions": {"substrate.young_pa": "E_kPa"},
    "measures": {"area_um2": "area_um2"},
    "free": {"length_scale": (0.3, 0.8)},
}
FIT_TOML = """base = "small.toml"
data = "cells.csv"
runs = 20
set.mcs = 2
conditions.substrate.young_pa = "E_kPa"
measures.area_um2 = "area_um2"
free.length_scale = [0.3, 0.8]
"""


@pytest.fixture
def cells():
    areas = numpy.random.default_rng(1).normal(600, 60, 60)
    return pandas.DataFrame({"E_kPa": [1.5, 50] * 30, "area_um2": areas})


def interrupt_once(holds):
    def watch():
        eventually(holds)
        _thread.interrupt_main()

    threading.Thread(target=watch, daemon=True).start()


def test_a_dictionary_and_a_file_give_the_commands_sweep(capsys):
    Path("spec.toml").write_text(
        "base = 'small.toml'\nseeds = 2\nset.mcs = 5\nvary.substrate.young_pa = [1e3, 1e4]"
    )
    command("sweep spec.toml --out command")
    spec = {"base": SMALL, "vary": {"substrate.young_pa": numpy.array([1e3, 1e4])}}
    before = copy.deepcopy(spec)
    of_dictionary = celltop.sweep(spec, "dictionary", settings={"mcs": 5}, seeds=2, jobs=1)
    assert "4 runs, 4 of them to do, 1 at a time" in capsys.readouterr().err
    of_file = celltop.sweep("spec.toml", Path("file"), progress=False)
    assert capsys.readouterr().err == ""
    assert list(spec) == list(before)
    for sweep in [of_dictionary, of_file]:
        assert isinstance(sweep, celltop.Sweep) and sweep.state == "finished"
        assert (sweep.path / "runs.csv").read_text() == Path("command/runs.csv").read_text()


def test_a_sweep_keeps_an_array_and_is_extended():
    gel = {"substrate.map_file": numpy.array([[2e3, 5e4]] * 2), "substrate.map_pixel_um": 75}
    spec = {"base": SMALL, "set": {"mcs": 2, **gel}}
    celltop.sweep(spec, "sweep")
    sweep = celltop.sweep(spec, "sweep", seeds=2)
    young_pa = celltop.open(sweep.path / sweep.runs["path"][1]).arrays()["young_pa"]
    assert (young_pa.min(), young_pa.max()) == (2e3, 5e4)


@pytest.mark.filterwarnings("ignore")
def test_ctrl_c_checkpoints_a_sweep_and_the_same_call_goes_on():
    spec = {"base": SMALL, "seeds": 2, "set": {"mcs": 3000}}
    interrupt_once(Path("broken/runs/base/001/snapshot.bin").exists)
    with pytest.raises(KeyboardInterrupt):
        celltop.sweep(spec, "broken", jobs=1)
    assert celltop.open("broken/runs/base/001").state == "stopped"
    assert_same(celltop.sweep(spec, "broken").runs, celltop.sweep(spec, "whole").runs)


@pytest.mark.filterwarnings("ignore")
def test_data_frames_give_the_commands_fit(cells):
    cells.to_csv("cells.csv", index=False)
    Path("fit.toml").write_text(FIT_TOML)
    command("fit fit.toml --out command")
    Path("cells.csv").unlink()
    expected = celltop.open("command")

    parts = [
        {"file": part[["area_um2"]], "columns": {"E_kPa": stiffness}}
        for stiffness, part in cells.groupby("E_kPa")
    ]
    fits = [
        celltop.fit({**FIT, "data": cells}, "dictionary"),
        celltop.fit("fit.toml", "file", data=cells.set_index("E_kPa")),
        celltop.fit(FIT, "parts", data=parts),
        celltop.fit("command", "command"),
    ]
    for fit in fits:
        assert isinstance(fit, celltop.Fit)
        assert_same(fit.parameters, expected.parameters)
        assert_same(pickle.loads(pickle.dumps(fit)).verdict, expected.verdict)


@pytest.mark.filterwarnings("ignore")
def test_a_grouped_data_frame_is_a_summary(cells):
    summary = cells.groupby("E_kPa").agg(["mean", "std", "count"])
    columns = {"mean": "area_um2 mean", "sd": "area_um2 std", "count": "area_um2 count"}
    fit = celltop.fit({**FIT, "measures": {"area_um2": columns}}, "fit", data=summary)
    assert fit.predictions["data"] == pytest.approx(summary["area_um2", "mean"], rel=0.02)


@pytest.mark.filterwarnings("ignore")
def test_a_data_frame_of_positions_gives_speeds():
    spots = pandas.DataFrame(
        [(track, 20 * frame, track * frame, 0) for frame in range(4) for track in (1, 2, 3)],
        columns=["track", "t_s", "x_um", "y_um"],
    )
    spec = {**FIT, "set": {"mcs": 60}, "conditions": {}}
    spec["measures"] = {"path_speed_um_per_h": "track"}
    with pytest.raises(celltop.InputError, match='cell = "track"'):
        celltop.fit(spec, "fit", data=spots)
    keys = {"cell": "track", "time": "t_s", "x": "x_um", "y": "y_um"}
    fit = celltop.fit(spec, "fit", data={"file": spots, **keys})
    assert fit.predictions["data"] == pytest.approx([360])


@pytest.mark.filterwarnings("ignore")
def test_ctrl_c_stops_a_fit_and_the_same_call_goes_on(cells):
    spec = {**FIT, "data": cells, "set": {"mcs": 400}}
    interrupt_once(Path("broken/waves/1/runs").exists)
    with pytest.raises(KeyboardInterrupt):
        celltop.fit(spec, "broken")
    assert celltop.open("broken").findings is None
    assert_same(celltop.fit(spec, "broken").samples, celltop.fit(spec, "whole").samples)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda cells: celltop.sweep(3, "out"), "spec: a value of type int"),
        (lambda cells: celltop.sweep({"sedes": 2}, "out"), "did you mean seeds"),
        (lambda cells: celltop.sweep({"set": {"seed": 2}}, "out"), "each run gets its own"),
        (lambda cells: celltop.sweep({"seed": 2**64}, "out"), r"% 2\*\*63"),
        (lambda cells: celltop.sweep("fig3", "out", jobs=0), "jobs: 0"),
        (lambda cells: celltop.fit(FIT, "out", data=cells.to_numpy()), "a pandas DataFrame"),
        (lambda cells: celltop.fit(FIT, "out", data=cells[["E_kPa"]]), "DataFrame 1.*area_um2"),
        (lambda cells: celltop.fit(FIT, "out", data=pandas.DataFrame()), "DataFrame 1.*empty"),
        (
            lambda cells: celltop.fit(
                FIT,
                "out",
                data=cells.rename_axis("row").set_index("E_kPa", drop=False, append=True)[
                    ["E_kPa"]
                ],
            ),
            "DataFrame 1.*area_um2",
        ),
    ],
)
def test_a_refusal_writes_nothing(cells, call, words):
    with pytest.raises(celltop.InputError, match=words):
        call(cells)
    assert not Path("out").exists()
