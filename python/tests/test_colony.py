import pickle

import numpy
import pytest

import celltop

QUICK = {"division": {"cycle_s": "10min"}, "variation": {"cell.size": 0.1}, "mcs": 300}


def test_a_pickle_is_exact_across_divisions_and_the_tables_give_parents():
    colony = celltop.Simulation("colony", QUICK, seed=1)
    again = pickle.loads(pickle.dumps(colony))
    for _ in range(8):
        colony.step(35)
        again = pickle.loads(pickle.dumps(again))
        again.step(35)
    assert again.measures == colony.measures
    assert colony.config["variation"]["cell"]["size"] == 0.1

    cells, tracks = colony.cells, colony.tracks
    assert len(cells["cell"]) == colony.measures.divisions + 1 >= 3
    assert set(numpy.unique(colony.arrays()["cell_id"])) == {0, *cells["cell"]}
    assert set(numpy.unique(colony.arrays()["parent_id"])) == {0, *cells["parent"]}
    mothers = tracks["cell"][numpy.isfinite(tracks["divided_mcs"])]
    assert set(tracks["parent"]) == {0, *mothers}
    assert set(tracks["cell"]) == {*mothers, *cells["cell"]}


def test_the_limit_of_cells_ends_the_steps_until_it_is_raised():
    colony = celltop.Simulation("colony", {**QUICK, "division.max_cells": 2}, seed=1)
    with pytest.raises(celltop.InputError, match="limit of 2 cells"):
        colony.step(300)
    assert colony.measures.cells == 2
    colony.set("division.max_cells", 100)
    colony.step()


def test_a_coarse_cell_has_its_area_on_the_sites_that_were_asked_for():
    coarse = celltop.rescale("spreading", area=420, sites=260)
    assert 420 / coarse["lattice"]["site_um"] ** 2 == pytest.approx(260, rel=0.05)
    with pytest.raises(celltop.InputError, match="needs an area"):
        celltop.rescale("spreading", sites=260)
