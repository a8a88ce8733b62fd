"""The window and the interpolator, compiled. Each field is interpolated once, at all four quarters."""

from typing import NamedTuple

import numpy as np

from .....compiling import compiled, fused, short
from .....parameters.deinterlacing import Search
from .....pictures import Plane
from .....simd import Lanes, View, view
from ...neighbourhood import PlaneFields
from ...padding import padded
from ..design import APRON, BLOCK_LINES, BLOCK_WIDTH, PATCH_LINES, SHARPENING

_COLUMNS = 48
"""Beside the search's range: a patch or the shallowest edge, and a last block that is not whole."""
_LANES = 16
PATCH_LANES = 32
"""Those past the patch's width are spare."""


class Windows(NamedTuple):
    """The four fields, padded by `lines` and `columns`. The first two are indexed by quarter pixel too."""

    previous: Plane
    following: Plane
    current: Plane
    earlier: Plane
    lines: int
    columns: int
    first_line: int
    bits: int
    height: int
    """The number of missing lines."""


def working_type(bits: int) -> np.dtype[np.signedinteger]:
    """Lanes with room for a sum of some dozen samples."""
    return np.dtype(np.int16 if bits == 8 else np.int32)


def windows_of(fields: PlaneFields, search: Search) -> Windows:
    margins = PATCH_LINES + search.range_down // 2, _COLUMNS + search.range_across

    def quarters(field: Plane) -> Plane:
        planes = np.empty((4, *np.add(field.shape, np.multiply(2, margins))), short)
        padded(field, *margins, planes[0])
        _interpolate(planes, (1 << fields.bits) - 1, working_type(fields.bits))
        return planes

    return Windows(
        quarters(fields.previous),
        quarters(fields.following),
        padded(fields.current, *margins),
        padded(fields.earlier, *margins),
        *margins,
        fields.field.first_line,
        fields.bits,
        len(fields.previous),
    )


@compiled
def _interpolate(planes: Plane, peak: int, kind: np.dtype[np.signedinteger]) -> None:
    """It leaves out the ends of the margin, which no patch reaches."""
    samples = view(planes, _LANES, kind)
    for y in range(planes.shape[1]):
        for x in range(1, planes.shape[2] - _LANES - 1, _LANES):
            a, b, c, d = samples[0, y, x - 1], samples[0, y, x], samples[0, y, x + 1], samples[0, y, x + 2]
            for quarter in range(1, 4):
                total = 32 * b + 8 * quarter * (c - b) + SHARPENING[quarter] * (b + c - a - d) + 16
                samples[quarter, y, x] = min(max(total >> 5, 0), peak)


@fused
def corner(windows: Windows, row: int, column: int) -> tuple[int, int]:
    """Of a block's patch, in the padded fields."""
    return windows.lines + BLOCK_LINES * row, windows.columns + BLOCK_WIDTH * column - APRON


@fused
def moved(field: View, y: int, x: int, across: int) -> Lanes:
    """A line of a patch, so many quarter pixels to the right."""
    return field[across & 3, y, x + (across >> 2)]
