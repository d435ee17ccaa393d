"""The tests run on the installed wheel, each in an empty folder."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy
import pandas
import pytest

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests/fixtures"
COMMAND = str(Path(sys.executable).with_name("celltop"))

# A small cell with few substeps, for tests that are not about the physics.
SMALL = {"seed": 5, "lattice": {"width": 60, "height": 60}, "adhesion.growth_time_s": 1}
SMALL_TOML = "seed = 5\nlattice = { width = 60, height = 60 }\nadhesion.growth_time_s = 1\n"


@pytest.fixture(autouse=True, scope="session")
def with_ctrl_c_heeded():
    """A shell starts a background job with SIGINT ignored, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.toml").write_text(SMALL_TOML)


def command(arguments, status=0):
    done = subprocess.run(
        [COMMAND, *arguments.split()], capture_output=True, encoding="utf-8", check=False
    )
    assert done.returncode == status, done.stderr
    return done


def eventually(holds):
    deadline = time.monotonic() + 120
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def assert_same(first, second):
    assert list(first) == list(second)
    for name in first:
        numpy.testing.assert_array_equal(first[name], second[name], err_msg=name, strict=True)


def assert_is_table_of(table, path):
    """The file's columns lead, since a later version may add some."""
    stored = pandas.read_csv(path)
    found = pandas.DataFrame(table).replace("", float("nan")).iloc[:, : stored.shape[1]]
    assert len(stored) > 0
    pandas.testing.assert_frame_equal(found, stored, check_dtype=False, rtol=1e-14, atol=0)
