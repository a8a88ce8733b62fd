"""The classifier, compiled. All samples of a block are one set of lanes, and each value is a row of them."""

from typing import NamedTuple

import numpy as np

from .....compiling import fused
from .....pictures import Plane
from .....simd import View
from ..classifier import Table, limits
from ..design import LAYER_SHIFT, PHASES

MOST_ROWS = 160
_LARGEST_FEATURE = 32


class Network(NamedTuple):
    """A table without its zeros. Sum n takes the `sources` rows by their `factors`, up to `ends[n]`.

    Its row follows the features and the sums before it. The type of `factors` has room for every sum.
    """

    ends: Plane
    sources: Plane
    factors: Plane
    offsets: Plane
    limits: Plane


def network_of(table: Table) -> Network:
    counts, sources, factors, bounds = [], [], [], []
    first_row, lowest, highest, reach = 0, -_LARGEST_FEATURE, _LARGEST_FEATURE, 0
    for layer in table:
        inputs, offsets = layer[:-PHASES].T.astype(int), layer[-PHASES:].astype(int)
        ranges = np.sort([lowest * inputs, highest * inputs], axis=0).sum(axis=2)
        reach = max(reach, (abs(ranges).max(axis=0) + abs(offsets).max(axis=0)).max())
        counts += list(np.count_nonzero(inputs, axis=1))
        sources += list(first_row + inputs.nonzero()[1])
        factors += list(inputs[inputs != 0])
        lowest, highest = limits(last=layer is table[-1])
        bounds += [(lowest, highest)] * len(inputs)
        first_row += inputs.shape[1]
    if first_row + table[-1].shape[1] > MOST_ROWS:
        raise ValueError(f"a table can have {MOST_ROWS} features, scores and weights in all")
    kind = np.int16 if reach < 1 << 15 else np.int32
    return Network(
        ends=np.cumsum(counts, dtype=np.uint32),
        sources=np.array(sources, np.uint32),
        factors=np.array(factors).astype(kind),
        offsets=np.hstack([layer[-PHASES:] for layer in table]).astype(kind, order="C"),
        limits=np.array(bounds).astype(kind),
    )


@fused
def classify(network: Network, phase: int, features: int, rows: View) -> None:
    """Fills the rows after the first `features`. The last are the weights."""
    ends, sources, factors, offsets, limits = network
    start = np.uint32(0)
    for n in range(len(ends)):
        total = (rows[0, 0] & 0) + offsets[phase, n]
        for i in range(start, ends[n]):
            total += factors[i] * rows[sources[i], 0]
        rows[features + n, 0] = min(max(total >> LAYER_SHIFT, limits[n, 0]), limits[n, 1])
        start = ends[n]
