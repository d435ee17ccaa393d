"""Holds the spread of area that a fit writes against that of measured cells, and draws both.

Usage: area_spread.py CELLTOP CELLS.csv FOLDER FIGURE.png

The table has the columns cell_line, stiffness_pa and area_um2. The runs are kept in FOLDER.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy
import pandas
from matplotlib import pyplot

LINES = ["DU145", "A375", "hTERT-HME1"]
GELS_PA = [500, 30000]
FIT = """base = "spreading"
runs = 240
measures = ["area_um2"]
set.mcs = 400
conditions.substrate.young_pa = "stiffness_pa"
free = { length_scale = [0.2, 1.2], adhesion.strength = [0, 8] }
data.cell = "row"
"""


def simulated(celltop: str, table: Path, folder: Path, line: str) -> pandas.DataFrame:
    """Fits the line, and gives 300 runs of its best.toml on each gel."""
    (folder / "fit.toml").write_text(f"{FIT}data.file = {json.dumps(str(table.resolve()))}")
    (folder / "sweep.toml").write_text(
        f'base = "fit-{line}/best.toml"\nseeds = 300\nvary.substrate.young_pa = {GELS_PA}'
    )
    for arguments in [
        f"fit fit.toml --where cell_line={line} --out fit-{line}",
        f"sweep sweep.toml --out runs-{line}",
    ]:
        subprocess.run([celltop, *arguments.split()], cwd=folder, check=True, capture_output=True)
    runs = pandas.read_csv(folder / f"runs-{line}" / "runs.csv")
    return runs.rename(columns={"substrate.young_pa": "stiffness_pa"})


def main(celltop: str, table: str, folder: str, picture: str) -> None:
    Path(folder).mkdir(exist_ok=True)
    cells = pandas.read_csv(table)
    figure, panels = pyplot.subplots(2, 3, figsize=(9, 5), sharex=True, layout="constrained")
    bins_um2 = numpy.geomspace(50, 8000, 23)
    for line, column in zip(LINES, panels.T, strict=True):
        runs = simulated(celltop, Path(table), Path(folder), line)
        for name, rows in [("measured", cells[cells.cell_line == line]), ("simulated", runs)]:
            spreads = []
            for gel_pa, panel in zip(GELS_PA, column, strict=True):
                areas_um2 = rows[rows.stiffness_pa == gel_pa].area_um2
                spreads.append(numpy.log(areas_um2).std())
                weights = numpy.full(len(areas_um2), 100 / len(areas_um2))
                label = f"{name}, SD {spreads[-1]:.2f}"
                panel.hist(areas_um2, bins_um2, weights=weights, alpha=0.5, label=label)
                panel.set(xscale="log", ylim=(0, 45), title=f"{line} on {gel_pa / 1000:g} kPa")
                panel.legend(frameon=False, fontsize=8)
            pooled = numpy.sqrt(numpy.mean(numpy.square(spreads)))
            print(line, name, numpy.round(spreads, 2), f"pooled {pooled:.3f}")
    figure.supxlabel("area (µm²); SD is that of its logarithm")
    figure.supylabel("cells (%)")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
