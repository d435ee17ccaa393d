"""Cells on an elastic substrate, after Rens and Merks (iScience, 2020).

`Simulation` runs the model, and `rescale` sizes its cell. `sweep` and `fit` make many runs, and
`branch` gives a stored run another fate. `open` reads what they or the `celltop` command have
stored, and `report` writes it up.
"""

from types import SimpleNamespace as _Namespace

from ._native import (
    Fit,
    Frame,
    Run,
    Simulation,
    Sweep,
    __version__,
    branch,
    fit,
    open,
    report,
    rescale,
    sweep,
)

__all__ = [
    "Error",
    "Fit",
    "Frame",
    "InputError",
    "Measures",
    "Run",
    "Simulation",
    "Sweep",
    "__version__",
    "branch",
    "fit",
    "open",
    "report",
    "rescale",
    "sweep",
]


class Error(Exception):
    """Something went wrong. The message is the command's, with the cause and the remedy."""


class InputError(Error, ValueError):
    """A setting, an array or a path was refused, and nothing was changed."""


class Measures(_Namespace):
    """The measures of one step, named as in metrics.csv and unrounded.

    With several cells they are means, but for the sums `adhesions`, `bonds` and `traction_nn`.
    `collapsed` and `at_edge` hold if they do for any cell. `vars` makes a dictionary of them.
    """
