import decimal
import random
import subprocess
import sys

import numpy
import pandas
import pytest
from conftest import SMALL, assert_is_table_of, assert_same, command

import celltop

LABELS = numpy.zeros((20, 30))
LABELS[2:9, 3:12], LABELS[10:18, 15:27] = 7, 3
CELLS = "population.labels_file"


def ids_of(labels):
    return celltop.Simulation(SMALL, {CELLS: labels}).arrays()["cell_id"]


def test_labels_lie_as_the_array_has_them():
    numpy.testing.assert_array_equal(ids_of(LABELS)[20:40, 15:45], LABELS)


@pytest.mark.parametrize(
    "labels",
    [
        *(
            LABELS.astype(kind)
            for kind in ["i1", "u1", ">i2", "u2", "i4", ">u4", "i8", "u8", "f2", ">f4", "g"]
        ),
        numpy.asfortranarray(LABELS),
        LABELS[::-1, ::-1].copy()[::-1, ::-1],
        LABELS.repeat(2, axis=1)[:, ::2],
        LABELS[None, :, :, None],
        LABELS.tolist(),
        pandas.DataFrame(LABELS),
        numpy.frombuffer(b"\0" + LABELS.tobytes(), offset=1).reshape(LABELS.shape),
    ],
)
def test_any_layout_and_type_is_the_same_image(labels):
    numpy.testing.assert_array_equal(ids_of(labels), ids_of(LABELS))


@pytest.mark.parametrize(
    ("key", "array", "choice"),
    [
        (CELLS, LABELS, "population.layout=labels"),
        ("cell.mask_file", LABELS == 3, "cell.shape=mask"),
        ("pattern.mask_file", numpy.pad(numpy.ones((15, 40)), 2), "pattern.shape=mask"),
        ("substrate.map_file", numpy.arange(3600).reshape(60, 60) + 1e3, "substrate.kind=map"),
    ],
)
def test_an_array_is_as_its_file(key, array, choice):
    numpy.save("input.npy", array)
    said = command(
        f"run small.toml --set {key}=input.npy --set {choice} --mcs 5 --headless --out run"
    )
    section, leaf = key.split(".")
    for settings in [{key: array}, {section: {leaf: array}}]:
        simulation = celltop.Simulation(SMALL, settings)
        simulation.step(5)
        assert_is_table_of(simulation.metrics, "run/metrics.csv")
    (reading,) = simulation.readings
    assert reading.split(": ", 2)[2].split()[0] in said.stderr


def test_what_a_masked_array_hides_is_missing():
    gel = numpy.ma.masked_equal([[4000, 4000], [4000, 9999]], 9999)
    settings = {"substrate.map_file": gel, "substrate.map_pixel_um": 75}
    with pytest.raises(celltop.InputError, match="1 of its 4 values are missing"):
        celltop.Simulation(SMALL, settings)
    filled = celltop.Simulation(SMALL, {**settings, "substrate.map_failed": "fill"})
    assert (filled.arrays()["young_pa"] == 4000).all()


def test_numbers_of_any_type_are_settings():
    def run(young_pa, centers_um, seed):
        cells = {"layout": "list", "centers_um": centers_um}
        return celltop.Simulation(
            SMALL, {"substrate.young_pa": young_pa, "population": cells}, seed=seed
        ).metrics

    plain = run(5000, [[45, 75], [105, 75]], 2)
    assert_same(
        run(numpy.longdouble(5e3), numpy.array([[45, 75], [105, 75]]), numpy.uint8(2)), plain
    )
    assert_same(run(decimal.Decimal(5000), ((45.0, 75), (105, 75)), 2.0), plain)


@pytest.mark.parametrize(
    ("key", "value"),
    [("substrate.youngs_pa", 1), ("substrate.young_pa", -1), ("cell.radius_um", 9000)],
)
def test_an_error_has_the_commands_message(key, value):
    with pytest.raises(ValueError) as caught:
        celltop.Simulation("spreading", {key: value})
    said = command(f"check spreading --set {key}={value}", status=2).stderr
    assert str(caught.value).replace("µ", "u") in said.replace("µ", "u")


ENDLESS = {}
ENDLESS["types"] = ENDLESS
VAST = numpy.broadcast_to(1, (10**6, 10**6))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({CELLS: numpy.zeros((4, 5, 3))}, r"shape is \[4, 5, 3\]"),
        ({CELLS: numpy.zeros((0, 5))}, "outside the limit"),
        ({CELLS: VAST}, "outside the limit"),
        ({CELLS: LABELS + 1j}, "booleans, integers or floats"),
        ({CELLS: [[1, 2], [3]]}, "booleans, integers or floats"),
        ({CELLS: None}, "NoneType will not do"),
        ({CELLS: LABELS / 2}, "3.5 is no label"),
        ({CELLS: numpy.where(LABELS, numpy.nan, 0)}, "is no label"),
        ({"substrate.young_pa": VAST}, "substrate.map_file"),
        ({"substrate.young_pa": float("nan")}, "not a finite number"),
        ({"substrate.young_pa": None}, "not a number"),
        ({"seed": 2**80}, "out of range"),
        ({"schedule": [{"mcs": 1, CELLS: LABELS}]}, "at the start"),
        (ENDLESS, "too large"),
        ([1], "give a dictionary"),
    ],
)
def test_bad_input_is_refused_with_its_cause(settings, words):
    with pytest.raises(celltop.InputError, match=words):
        celltop.Simulation(SMALL, settings)


def test_a_refusal_leaves_the_simulation_as_it_was():
    simulation = celltop.Simulation(SMALL)
    before = simulation.config
    with pytest.raises(celltop.InputError, match="cannot change during a run"):
        simulation.set("lattice.width", 80)
    for count in [-1, 1.5, "many", True]:
        with pytest.raises(celltop.InputError, match="whole number"):
            simulation.step(count)
    assert (simulation.mcs, simulation.config) == (0, before)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_value_of_any_key_does_worse_than_an_input_error():
    keys = ["schedule", "types.a.share", "types.a.cell.mask_file", CELLS, "substrate.map_file"]
    for section, entries in celltop.Simulation(SMALL).config.items():
        keys += [f"{section}.{key}" for key in entries] if isinstance(entries, dict) else [section]
    values = [0, -1, 1, 1e-300, 1e300, True, "", "\0\ud800", b"x", [], {}, [[1]], LABELS, object()]
    chance, refusals = random.Random(1), 0
    for key in keys:
        for value in chance.sample(values, 7):
            try:
                celltop.Simulation(SMALL, {key: value}).step()
            except celltop.InputError:
                refusals += 1
    assert 0 < refusals < 7 * len(keys)


@pytest.mark.parametrize(
    "settings",
    [
        "{'lattice': {'width': 1400, 'height': 1400}}",
        "{'cell.mask_file': numpy.ones((4000, 4000), bool)}",
    ],
)
def test_too_little_memory_is_an_error_and_no_abort(settings):
    code = f"""
import celltop, numpy, resource
used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 200_000_000, resource.RLIM_INFINITY))
celltop.Simulation({settings}).step(2)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "MB of memory" in done.stderr


def stiffness_of(frame, **settings):
    simulation = celltop.Simulation(SMALL, {"substrate.map_file": frame, **settings})
    return simulation.readings[0], simulation.arrays()["young_pa"]


def test_a_data_frame_brings_its_coordinates():
    moduli = numpy.array([[5e3, 6e3, 7e3], [8e3, 9e3, 1e4]])
    expected = moduli.repeat(30, axis=0).repeat(20, axis=1)
    frame = pandas.DataFrame(moduli, index=[0.0, 0.075], columns=[10, 60, 110])
    frame = frame.rename_axis(index="y (mm)", columns="x_um")
    points = pandas.DataFrame(
        [(x, 1e3 * y, value / 1e3) for (y, x), value in frame.stack().items()],
        columns=["x_um", "y_um", "E_kPa"],
    )
    for given in [frame, frame.T, frame[::-1], frame.rename(columns=str), points[::-1]]:
        reading, young_pa = stiffness_of(given)
        assert "3 x 2 pixels of 50 x 75 µm" in reading
        numpy.testing.assert_allclose(young_pa, expected)

    with pytest.raises(celltop.InputError, match="substrate.map_pixel_um = 50"):
        stiffness_of(pandas.DataFrame(moduli, index=[0, 75], columns=[0, 50, 100]))
    with pytest.raises(celltop.InputError, match="evenly spaced"):
        stiffness_of(pandas.DataFrame(moduli, index=[0, 75], columns=[0, 50, 120]))
    numpy.testing.assert_array_equal(stiffness_of(pandas.DataFrame(expected))[1], expected)
