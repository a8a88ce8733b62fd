"""The window and the interpolator, compiled. Each field is interpolated once, at all four quarters."""

import numpy as np

from .....compiling import at, compiled, copy_run, inlined, short
from .....pictures import Plane
from ..design import APRON, BLOCK_LINES, BLOCK_WIDTH, PATCH_LINES, PATCH_WIDTH, SHARPENING

Planes = tuple[Plane, Plane, Plane, Plane]
"""The previous, following, current and earlier field, each indexed by quarter, line and padded column."""
Place = tuple[int, int, int]
"""The margin of the planes, the current field's first line, and the depth."""

MARGIN = PATCH_WIDTH + 1


def padded(field: Plane, quarters: int, margin: int, bits: int) -> Plane:
    planes = np.empty((quarters, len(field), field.shape[1] + 2 * margin), short)
    planes[0, :, margin:-margin] = field
    planes[0, :, :margin], planes[0, :, -margin:] = field[:, :1], field[:, -1:]
    for quarter in range(1, quarters):
        _interpolate(planes[0].reshape(-1), quarter, (1 << bits) - 1, planes[quarter].reshape(-1))
    return planes


@compiled
def _interpolate(samples: Plane, quarter: int, peak: int, out: Plane) -> None:
    """Lines run into each other here, but only in the outer margin, which no patch reaches."""
    sharpening = SHARPENING[quarter]
    for x in range(len(samples) - 3):
        a, b, c, d = samples[at(x)], samples[at(x + 1)], samples[at(x + 2)], samples[at(x + 3)]
        total = np.int32(32 * b + 8 * quarter * (c - b) + sharpening * (b + c - a - d) + 16)
        out[at(x + 1)] = min(max(np.int32(total >> 5), np.int32(0)), np.int32(peak))


@inlined
def copy_patch(field: Plane, quarter: int, top: int, left: int, out: Plane, start: int, pitch: int) -> None:
    for y in range(PATCH_LINES):
        line = min(max(top + y, 0), field.shape[1] - 1)
        first = (quarter * field.shape[1] + line) * field.shape[2] + left
        copy_run(out, start + y * pitch, field, first, PATCH_WIDTH)


@inlined
def corner(place: Place, row: int, column: int) -> tuple[int, int]:
    return BLOCK_LINES * row, place[0] + BLOCK_WIDTH * column - APRON
