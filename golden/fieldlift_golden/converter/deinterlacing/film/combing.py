"""How well the previous and the following field fit the current one, run by run."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....pictures import Plane
from ..neighbourhood import PlaneFields
from .design import COMBED_POINTS, STRONG_POINTS

Flags = NDArray[np.bool]


class Fit(NamedTuple):
    """Of one other field, by missing line and run: the samples that are `faint`ly combed or worse, and
    whether the run is `combed`."""

    faint: Plane
    combed: Flags


class Runs(NamedTuple):
    """`changed` counts the samples of each run that differ between the two other fields."""

    previous: Fit
    following: Fit
    changed: Plane


def measure_runs(fields: PlaneFields) -> Runs:
    from .comb_kernel import count_runs  # Numba takes a second to load

    *combed, changed = count_runs(fields)
    needed = np.full((len(changed), 1), COMBED_POINTS, np.uint8)
    needed[[0, -1]] = 2 * COMBED_POINTS

    def fit(faint: Plane, strong: Plane) -> Fit:
        return Fit(faint, faint + STRONG_POINTS * strong >= needed)

    return Runs(fit(*combed[:2]), fit(*combed[2:]), changed)
