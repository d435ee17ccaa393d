"""From a label image to a plot: the same cells on a soft and on a stiff gel.

usage: from_labels.py LABELS PLOT
"""

import sys

import numpy
from matplotlib import pyplot
from PIL import Image

import celltop

labels = numpy.asarray(Image.open(sys.argv[1]))
figure, (*maps, curves) = pyplot.subplots(1, 3, figsize=(13, 4), layout="constrained")

for axes, young_kpa in zip(maps, [1, 50]):
    settings = {
        "population.labels_file": labels,
        "population.labels_pixel_um": 2.0,
        "population.labels_sizes": "same",  # these cells have only just been plated
        "substrate.young_pa": 1000 * young_kpa,
    }
    simulation = celltop.Simulation("elongation", settings, seed=1)
    simulation.step(300)

    arrays, metrics = simulation.arrays(), simulation.metrics
    bonds = numpy.where(arrays["cell"], arrays["bonds"], numpy.nan)
    image = axes.pcolormesh(arrays["x_um"], arrays["y_um"], bonds, vmin=5000, vmax=12000)
    axes.set(title=f"{young_kpa} kPa", xlabel="x (µm)", ylabel="y (µm)", aspect="equal")
    axes.invert_yaxis()
    curves.plot(metrics["time_s"] / 60, metrics["area_um2"], label=f"{young_kpa} kPa")

figure.colorbar(image, ax=maps, label="adhesion size (bonds)")
curves.set(xlabel="time (min)", ylabel="mean area (µm²)")
curves.legend()
figure.savefig(sys.argv[2])
