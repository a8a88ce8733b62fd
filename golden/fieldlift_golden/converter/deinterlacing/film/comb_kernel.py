"""The counts of `combing`, compiled. A run is one set of lanes."""

import numpy as np

from ....compiling import compiled, fused, short
from ....pictures import Plane
from ....simd import Lanes, View, total, view
from ..neighbourhood import PlaneFields
from ..padding import padded
from .design import CHANGE, FAINT, RUN, STRONG

_LINES = 4
_COUNT_BITS = RUN.bit_length()
_COUNT = (1 << _COUNT_BITS) - 1


def count_runs(fields: PlaneFields) -> Plane:
    """By missing line and run: the samples that are faintly and strongly combed against the previous field,
    the same against the following one, and those that differ between the two."""
    lines, width = fields.previous.shape
    counts = np.empty((5, lines, -(-width // RUN)), np.uint8)
    inside = (np.arange(counts.shape[2] * RUN) < width).astype(short)[None]
    planes = tuple(padded(each, _LINES, RUN) for each in (fields.previous, fields.current, fields.following))
    _count(planes, fields.field.first_line, fields.bits - 8, inside, counts)
    return counts


@compiled
def _count(planes: tuple[Plane, ...], first_line: int, excess: int, columns: Plane, counts: Plane) -> None:
    previous, current = view(planes[0], RUN, short), view(planes[1], RUN, short)
    following, inside = view(planes[2], RUN, short), view(columns, RUN, short)
    for line in range(counts.shape[1]):
        y = line + _LINES
        for run in range(counts.shape[2]):
            x, counted = RUN * (run + 1), -inside[0, RUN * run]
            before = _comb_depth(current, y - first_line, previous, y, x, excess) & counted
            after = _comb_depth(current, y - first_line, following, y, x, excess) & counted
            change = abs((following[y, x] >> excess) - (previous[y, x] >> excess)) & counted
            # Adding across the lanes is slow, so several counts share one sum.
            first = total(_marks(before) + ((change >= CHANGE) << 2 * _COUNT_BITS))
            second = total(_marks(after))
            counts[0, line, run], counts[1, line, run] = first & _COUNT, first >> _COUNT_BITS & _COUNT
            counts[2, line, run], counts[3, line, run] = second & _COUNT, second >> _COUNT_BITS
            counts[4, line, run] = first >> 2 * _COUNT_BITS


@fused
def _marks(depth: Lanes) -> Lanes:
    return (depth >= FAINT) + ((depth >= STRONG) << _COUNT_BITS)


@fused
def _comb_depth(current: View, above: int, other: View, y: int, x: int, excess: int) -> Lanes:
    """The least of the six steps between seven lines, at 8 bits. 0 or less unless they alternate."""
    least = most = (current[above, x] >> excess) - (other[y, x] >> excess)
    for n in range(-1, 2):
        for side in range(2):
            step = (current[above + n + side, x] >> excess) - (other[y + n, x] >> excess)
            least, most = min(least, step), max(most, step)
    return max(least, -most)
