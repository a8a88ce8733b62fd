"""The window and the interpolator, compiled. Each field is interpolated once, at all four quarters."""

from typing import Any

import numpy as np
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from .....pictures import Plane
from ..design import APRON, BLOCK_LINES, BLOCK_WIDTH, PATCH_LINES, PATCH_WIDTH, SHARPENING

Planes = tuple[Plane, Plane, Plane, Plane]
"""The previous, following, current and earlier field, each indexed by quarter, line and padded column."""
Place = tuple[int, int, int]
"""The margin of the planes, the current field's first line, and the depth."""

MARGIN = PATCH_WIDTH + 1
compiled = njit(cache=True, nogil=True, error_model="numpy")
inlined = njit(inline="always")
at = np.uint64
"""For indices: a signed one may wrap, and the test for that stops vectorising."""
short = np.int16
"""For sums: Numba widens them to 64 bits unless they are cut back."""

# Numba's own type stubs give these two the wrong arguments.
_intrinsic: Any = intrinsic
_memcpy: Any = cgutils.raw_memcpy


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


@_intrinsic
def _copy_line(typing: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """PATCH_WIDTH samples between flat indices, as one move. Numba would copy so few one by one."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        ends = [
            builder.gep(context.make_array(kind)(context, builder, array).data, [index])
            for kind, array, index in ((target, *values[:2]), (source, *values[2:]))
        ]
        _memcpy(builder, *ends, context.get_constant(types.intp, PATCH_WIDTH), short().itemsize)

    usable = target.dtype == source.dtype == types.int16 and target.layout == source.layout == "C"
    return (types.void(target, types.intp, source, types.intp), build) if usable else None


@inlined
def copy_patch(field: Plane, quarter: int, top: int, left: int, out: Plane, start: int, pitch: int) -> None:
    for y in range(PATCH_LINES):
        line = min(max(top + y, 0), field.shape[1] - 1)
        _copy_line(out, start + y * pitch, field, (quarter * field.shape[1] + line) * field.shape[2] + left)


@inlined
def corner(place: Place, row: int, column: int) -> tuple[int, int]:
    return BLOCK_LINES * row, place[0] + BLOCK_WIDTH * column - APRON
