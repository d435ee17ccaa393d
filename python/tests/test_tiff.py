"""The OME-TIFF export, as other programs read it."""

import os
import subprocess
from importlib import metadata
from pathlib import Path

import numpy
import pytest
import tifffile
from conftest import COMMAND, command
from lxml import etree

import celltop


def pixels_of(tiff):
    """Validates the XML by OME's own schema, of which ome-types has a copy."""
    schema = etree.parse(
        metadata.distribution("ome-types").locate_file("ome_types/ome-2016-06.xsd")
    )
    # It imports the schema of XML itself from the web, and only for xml:lang.
    for element in schema.xpath("//*[local-name() = 'import' or @ref = 'xml:lang']"):
        element.getparent().remove(element)
    root = etree.fromstring(tiff.ome_metadata.encode())
    etree.XMLSchema(schema).assertValid(root)
    return root.find(".//{*}Pixels")


def test_it_holds_the_runs_arrays_with_their_names_sizes_and_times():
    command("run pair --seed 1 --mcs 40 --set lattice.height=150 --headless --out run")
    command("export run --format tiff --every 2 --out run.ome.tif")
    with tifffile.TiffFile("run.ome.tif") as tiff:
        assert tiff.is_ome and not tiff.is_bigtiff and tiff.series[0].axes == "TCYX"
        pixels = pixels_of(tiff)
        planes = tiff.asarray()
    sizes = [pixels.get(name) for name in ["PhysicalSizeX", "PhysicalSizeY", "TimeIncrement"]]
    assert sizes == ["2.5", "2.5", "200"]
    assert {plane.get("DeltaT") for plane in pixels.iter("{*}Plane")} == {"0", "200", "400"}

    names = [channel.get("Name") for channel in pixels.iter("{*}Channel")]
    for mcs, channels in zip([0, 20, 40], planes):
        arrays = celltop.open("run").arrays(mcs)
        moved = [arrays[f"displacement_{axis}_um"] for axis in "xy"]
        at_sites = [(u[1:, 1:] + u[1:, :-1] + u[:-1, 1:] + u[:-1, :-1]) / 4 for u in moved]
        traction_pa = numpy.hypot(arrays["traction_x_pa"], arrays["traction_y_pa"])
        expected = {
            "cell": arrays["cell"],
            "adhesion_bonds": arrays["bonds"],
            "stress_pa": arrays["hydrostatic_stress_pa"],
            "traction_pa": traction_pa * arrays["cell"],
            "displacement_um": numpy.hypot(*at_sites),
            "stiffness_pa": arrays["young_pa"],
            "labels": arrays["cell_id"],
        }
        assert names == list(expected)
        for found, values in zip(channels, expected.values()):
            numpy.testing.assert_allclose(found, values, rtol=1e-5, atol=1e-6 * values.max())


def test_a_series_passes_4_gb_in_little_memory():
    lattice = "--set lattice.width=1400 --set lattice.height=1400 --set run.frame_interval_mcs=1"
    command(f"run spreading --seed 1 --mcs 185 {lattice} --headless --out run")
    arguments = "export run --format tiff --layer adhesion,cell --out big.ome.tif"
    process = subprocess.Popen([COMMAND, *arguments.split()])
    _, status, usage = os.wait4(process.pid, 0)
    try:
        assert status == 0 and Path("big.ome.tif").stat().st_size > 2**32
        # The child begins with the peak of this process, in which other tests have run.
        assert usage.ru_maxrss < 1_500_000
        with tifffile.TiffFile("big.ome.tif") as tiff:
            assert tiff.is_bigtiff and tiff.series[0].shape == (186, 3, 1400, 1400)
            pixels_of(tiff)
            bonds = tiff.pages[-3].asarray().sum(dtype=float)
        assert bonds == pytest.approx(celltop.open("run").metrics["bonds"][-1])
    finally:
        Path("big.ome.tif").unlink(missing_ok=True)
