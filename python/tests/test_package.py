import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy
from conftest import ROOT, command
from PIL import Image

import celltop


def test_the_installed_wheel_is_typed_and_needs_only_numpy():
    assert ROOT not in Path(celltop.__file__).parents
    assert Path(celltop.__file__).with_name("py.typed").exists()
    assert metadata.requires("celltop") == ["numpy"]
    assert "cp39-abi3" in metadata.distribution("celltop").read_text("WHEEL")


def test_the_stubs_match_the_module():
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "celltop._native"], check=True)


def test_everything_public_has_a_docstring():
    for name in set(celltop.__all__) - {"__version__"}:
        thing = getattr(celltop, name)
        members = vars(thing) if isinstance(thing, type) else {}
        assert thing.__doc__, name
        assert all(members[one].__doc__ for one in members if not one.startswith("_")), name


def test_the_example_plots_a_label_image():
    example = [ROOT / "examples/from_labels.py", ROOT / "examples/labels.png", "plot.png"]
    subprocess.run([sys.executable, *example], check=True)
    red, _, blue = numpy.asarray(Image.open("plot.png"))[:, :, :3].astype(int).T
    assert (abs(red - blue) > 20).mean() > 0.03


def test_the_manuals_code_runs():
    command("run spreading --mcs 500 --headless --out runs/soft")
    command("sweep fig3 --seeds 1 --set mcs=2 --out fig3")
    command("run spreading --mcs 5 --headless --out soft")
    command("export soft --format npz --out last.npz")
    blocks = ["import numpy"]
    for page in ["docs/python.md", "docs/export.md", "README.md"]:
        found = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
        assert found
        blocks += found
    Path("manual.py").write_text("\n".join(blocks), "utf-8")
    subprocess.run([sys.executable, "manual.py"], check=True)
