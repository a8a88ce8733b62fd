"""`adaptive`, compiled: the chroma of `mc`."""

import numpy as np

from .....compiling import compiled, fused
from .....pictures import Plane
from .....simd import Lanes, logarithm, looked_up, view, where, wide
from ...adaptive import DETAIL_LEVELS, FRACTION_BITS, MOTION_LEVELS, WEIGHT_BITS, WEIGHTS
from ...neighbourhood import PlaneFields
from ...padding import padded
from .windows import working_type

_LANES, _LINES = 16, 3
_ROWS = ((WEIGHTS & (1 << WEIGHT_BITS) - 1) << WEIGHT_BITS * np.arange(3)).sum(axis=1, dtype=np.int32)
"""A row's weights in one word, to be looked up at once."""


def adaptive_lines(fields: PlaneFields) -> Plane:
    lines, width = fields.previous.shape
    four = fields.previous, fields.following, fields.current, fields.earlier
    planes = tuple(padded(field, _LINES, _LANES) for field in four)
    missing = np.empty((lines, width + -width % _LANES), np.uint16)
    _fill(
        planes, fields.field.first_line, fields.bits, working_type(fields.bits), fields.alone, _ROWS, missing
    )
    return missing[:, :width]


@compiled
def _fill(
    planes: tuple[Plane, ...],
    first_line: int,
    bits: int,
    kind: np.dtype[np.signedinteger],
    alone: bool,
    rows: Plane,
    missing: Plane,
) -> None:
    previous, following = view(planes[0], _LANES, kind), view(planes[1], _LANES, kind)
    current, earlier = view(planes[2], _LANES, kind), view(planes[3], _LANES, kind)
    out, excess = view(missing, _LANES, kind), bits - 8
    for y in range(_LINES, _LINES + len(missing)):
        above = y - first_line
        for x in range(_LANES, _LANES + missing.shape[1], _LANES):
            upper, lower = current[above, x], current[above + 1, x]
            pair, outer_pair = upper + lower, current[above - 1, x] + current[above + 2, x]
            woven = previous[y, x] + following[y, x]
            outer_woven = previous[y - 1, x] + following[y - 1, x] + previous[y + 1, x] + following[y + 1, x]

            motion = abs(upper - earlier[above, x]) + abs(lower - earlier[above + 1, x])
            for n in range(-1, 2):
                motion += abs(previous[y + n, x] - following[y + n, x]) * (2 - abs(n))
            detail = abs(upper - lower) + (abs(2 * woven - outer_woven) >> 2) >> excess
            combed = abs(2 * woven + outer_woven - 4 * pair) >> excess > 2 * detail + 4
            motion_level = max(_octave(motion >> excess, MOTION_LEVELS - 1), alone * (MOTION_LEVELS - 1))
            row = looked_up(
                rows, (motion_level * DETAIL_LEVELS + _octave(detail, DETAIL_LEVELS - 1)) * 2 + combed
            )

            total = wide(pair + 1) << FRACTION_BITS
            for n, term in enumerate((outer_pair - pair, woven - pair, outer_woven - 2 * pair)):
                total += (row << 32 - WEIGHT_BITS * (n + 1) >> 32 - WEIGHT_BITS) * term
            out[y - _LINES, x - _LANES] = min(max(total >> FRACTION_BITS + 1, 0), (1 << bits) - 1)


@fused
def _octave(value: Lanes, highest: int) -> Lanes:
    return where(value > 0, min(logarithm(value, 0) + 1, highest), 0)
