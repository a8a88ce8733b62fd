"""The table of `ma`: one small least-squares problem for each row."""

import numpy as np

from ....pictures import Plane
from ..adaptive import DETAIL_LEVELS, FRACTION_BITS, MOTION_LEVELS, WEIGHT_BITS
from .samples import Samples, importance

_WEAVE, _SPATIAL = (0, 64, 0), (-6, 0, 0)
_STIFFNESS = 3
"""How hard a row is pulled toward the one with a level less of motion. It settles rows with few samples."""


def fit_adaptive(samples: Samples) -> Plane:
    """The lowest and highest levels of motion are fixed, so that stills and cuts come out exact."""
    width, scale = 2 * DETAIL_LEVELS, 1 << FRACTION_BITS
    table = np.array([_WEAVE] * (MOTION_LEVELS - 1) * width + [_SPATIAL] * width) / scale
    errors = samples.wanted / 2
    for _ in range(3):
        weights = importance(errors)
        for row in range(width, len(table) - width):
            chosen = samples.adaptive_row == row
            terms = samples.adaptive_terms[chosen].astype(float)
            weighted = terms.T * weights[chosen]
            table[row] = np.linalg.solve(
                weighted @ terms + _STIFFNESS * np.eye(len(_WEAVE)),
                weighted @ samples.wanted[chosen] + _STIFFNESS * table[row - width],
            )
        errors = (table[samples.adaptive_row] * samples.adaptive_terms).sum(axis=-1) - samples.wanted
    limit = 1 << WEIGHT_BITS - 1
    return np.rint(table * scale).clip(-limit, limit - 1).astype(np.int32)
