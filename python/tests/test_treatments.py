import copy
import pickle

import numpy
import pytest

import celltop

DRUG = {"base": "gel", "treatments": {"drug": {"traction.tension_n_per_m": "0.2x"}}}


def test_a_wash_in_by_hand_is_the_scheduled_one_and_survives_a_pickle():
    by_hand = celltop.Simulation(DRUG, seed=1)
    by_hand.step("5min")
    by_hand.set("treatment", "drug")
    by_hand.step("5min")
    scheduled = celltop.Simulation(
        DRUG, {"schedule": [{"time": "5min", "treatment": "drug"}]}, seed=1
    )
    scheduled.step(60)
    assert by_hand.mcs == 60
    assert by_hand.measures == scheduled.measures

    ramp = {"schedule": [{"mcs": 5, "treatment": "drug", "over": "5min"}]}
    whole = celltop.Simulation(DRUG, ramp, seed=1)
    whole.step(20)
    again = copy.deepcopy(whole)
    frame = pickle.loads(pickle.dumps(whole.frame()))
    assert numpy.array_equal(frame.arrays()["bonds"], whole.arrays()["bonds"])
    whole.step(30)
    again.step(30)
    assert again.measures == whole.measures
    with pytest.warns(UserWarning, match="nearest: 1 MCS"):
        whole.step("12s")


def test_a_base_comes_before_arrays_and_a_factor_survives_rescaling():
    step_pa = numpy.array([[2e3, 5e4], [2e3, 5e4]])
    dish = {"base": "gel", "substrate": {"map_file": step_pa, "map_pixel_um": 120}}
    assert celltop.Simulation(dish).config["lattice"]["site_um"] == 1.2
    scaled = celltop.rescale(DRUG, {"duration": "3h"}, force=2)
    assert scaled["duration"] == "3h"
    assert scaled["treatments"]["drug"]["traction"]["tension_n_per_m"] == "0.2x"


def test_a_sweep_is_compared_reported_and_branched():
    spec = {
        "base": "gel",
        "seeds": 3,
        "treatments": DRUG["treatments"],
        "vary": {"treatment": ["drug", "control"]},
    }
    sweep = celltop.sweep(spec, "drugs", settings={"duration": "10min"}, progress=False)
    assert list(sweep.summary["treatment"]) == ["control", "drug"]
    folds = sweep.fold_changes
    assert folds["high"][folds["measure"] == "contractility_nn"] < 0.5
    assert "fold change" in celltop.report("drugs")
    assert "Rens" in (sweep.path / "report/methods.md").read_text("utf-8")

    control = celltop.open(sweep.path / sweep.runs["path"][0])
    same = celltop.branch(control.path, "same", mcs=25)
    assert same.frame().measures == control.frame().measures
    treated = celltop.branch(control.path, "treated", mcs="5min", settings={"treatment": "drug"})
    assert treated.frame("5min").measures == same.frame(30).measures
    assert treated.metrics["traction_nn"][-1] < 0.5 * same.metrics["traction_nn"][-1]
    with pytest.raises(celltop.InputError, match="never overwritten"):
        celltop.branch(control.path, "same", mcs=25)
