#!/usr/bin/env python3
"""Fits DU145's areas with pyABC's ABC-SMC, for the comparison in validation.md.

usage: abc_smc.py DATABASE
"""

import math
import statistics
import subprocess
import sys
import warnings
from collections.abc import Mapping

import numpy
import pyabc
import tomllib
from pyabc.weighted_statistics import weighted_quantile

import celltop

# By stiffness in Pa: the median area in µm², and its logarithm's standard error.
DATA: dict[str, tuple[float, float]] = {"500": (496.444, 0.0766), "30000": (925.778, 0.0898)}
RUNS_PER_GEL: int = 2
PARTICLES: int = 100
# A disc of this radius has a standard deviation of one standard error along each axis.
LAST_TOLERANCE: float = 2.0


def model(setting: Mapping[str, float]) -> dict[str, float]:
    """The mean logarithm of the area on each gel, or 0 if a cell has collapsed."""
    scale, strength = math.exp(setting["log_scale"]), setting["strength"]
    rescale = f"-m celltop rescale spreading --set adhesion.strength={strength} --length {scale}"
    config = tomllib.loads(subprocess.check_output([sys.executable, *rescale.split()], text=True))
    means = {}
    for young_pa in DATA:
        ends = []
        for seed in numpy.random.randint(2**31, size=RUNS_PER_GEL):
            simulation = celltop.Simulation(config, {"substrate.young_pa": young_pa}, seed=seed)
            simulation.step(600)
            ends.append(simulation.measures)
        mean = statistics.fmean(math.log(end.area_um2) for end in ends)
        means[young_pa] = 0.0 if any(end.collapsed for end in ends) else mean
    return means


def distance(simulated: Mapping[str, float], measured: Mapping[str, float]) -> float:
    return math.hypot(*((simulated[gel] - measured[gel]) / DATA[gel][1] for gel in DATA))


def main() -> None:
    warnings.filterwarnings("ignore", "a cell")
    prior = pyabc.Distribution(
        log_scale=pyabc.RV("uniform", math.log(0.2), math.log(1.2 / 0.2)),
        strength=pyabc.RV("uniform", 0, 8),
    )
    fit = pyabc.ABCSMC(model, prior, distance, population_size=PARTICLES)
    measured = {gel: math.log(median) for gel, (median, _) in DATA.items()}
    fit.new(f"sqlite:///{sys.argv[1]}", measured)
    history = fit.run(minimum_epsilon=LAST_TOLERANCE)
    runs = 0
    for generation in history.get_all_populations().itertuples():
        runs += generation.samples * RUNS_PER_GEL * len(DATA)
        if generation.t < 0:
            continue
        particles, weights = history.get_distribution(t=generation.t)
        line = f"{runs} runs, tolerance {generation.epsilon:.2f}:"
        for name, values in [
            ("length_scale", numpy.exp(particles["log_scale"].to_numpy())),
            ("adhesion.strength", particles["strength"].to_numpy()),
        ]:
            points = [
                weighted_quantile(values, weights, alpha=share) for share in (0.5, 0.05, 0.95)
            ]
            line += " {} {:.3f} ({:.3f} to {:.3f})".format(name, *points)
        print(line)


if __name__ == "__main__":
    main()
