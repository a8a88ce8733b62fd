"""The picture along the vectors: each pixel is a weighted mean of five guesses.

Four are the two frames moved along the vectors at the corners of the pixel's block, and the fifth is their
plain blend. A *tile* is what one vector guesses in one row of blocks. Planes come padded by MARGIN.
"""

from typing import Any

import numpy as np
from numba import njit

from ....pictures import Plane
from .design import (
    BENDS,
    BLOCK,
    DIFFERENCE_CAP,
    EDGE,
    EDGE_BITS,
    FRAME,
    MISMATCH_DOUBTS,
    MISMATCH_SHIFT,
    MOST_DOUBT,
    ONE_SIDED_DIFFERENCE,
    OVERLAY_EDGES,
    SAME,
    STILL_DOUBT,
    TILE_DOUBTS,
    WEIGHTS,
)
from .search import MARGIN, share

TILE = 2 * BLOCK


def _cubic(eighths: int) -> list[int]:
    """The straight line between two samples, plus a share of the bend at each."""
    near, far = BENDS[eighths], BENDS[-eighths]
    return [-near, 64 - 8 * eighths + 2 * near - far, 8 * eighths + 2 * far - near, -far]


CUBIC = np.array([_cubic(eighths) for eighths in range(8)], np.int32)
LINEAR = np.array([[0, 64 - 8 * eighths, 8 * eighths, 0] for eighths in range(8)], np.int32)
"""Four taps in 64ths, for each eighth of a pixel. The linear ones are for chroma."""

_PLACE_DOUBTS = np.zeros((3, BLOCK, TILE), np.int64)
"""For the tile of the vector above, that of the one below, and the still one."""
_PLACE_DOUBTS[1], _PLACE_DOUBTS[0] = np.add.outer(TILE_DOUBTS, TILE_DOUBTS).reshape(2, BLOCK, TILE)


@njit(cache=True, nogil=True)
def mix_rows(
    earlier: Plane,
    later: Plane,
    filters: Plane,
    paired: bool,
    bits: int,
    vectors: Plane,
    time: int,
    picture: Plane,
    rows: Plane,
) -> None:
    """Fills these rows of blocks of `picture`. Frames are indexed by component, and the first guides all.

    With `paired`, the second component is 4:2:2 chroma, with Cb and Cr in turn.
    """
    count, columns = len(earlier), vectors.shape[1]
    height, width = earlier.shape[1] - 2 * MARGIN, earlier.shape[2] - 2 * MARGIN
    moved = np.empty((2, count, BLOCK, TILE), np.int32)
    guess, differences = np.empty((count, BLOCK, TILE), np.int32), np.empty((BLOCK, TILE), np.int32)
    weights, scratch = np.empty((BLOCK, TILE), np.int32), np.empty((BLOCK, TILE + 8), np.int32)
    inside, still_vector = np.empty((2, 2, TILE), np.uint8), np.array([0, 0, STILL_DOUBT])
    # Each component's weighted sum and, last, the sum of the weights. They start a block early.
    sums = np.empty((count + 1, BLOCK, BLOCK * (columns + 1)), np.int64)
    for row in rows:
        sums[:] = 0
        for column in range(columns):
            top, left = BLOCK * row, BLOCK * (column - 1)
            for tile in range(3):
                still = tile == 2
                down, across, doubt = still_vector if still else vectors[row + tile, column]
                y, x = 8 * top - share(2 * down, time), 8 * left - share(2 * across, time)
                for frame, planes in enumerate((earlier, later)):
                    for n in range(count):
                        _move(planes[n], y, x, filters[n], paired and n == 1, bits, scratch, moved[frame, n])
                    for step in range(TILE):
                        inside[frame, 0, step] = 0 <= (y >> 3) + step < height
                        inside[frame, 1, step] = 0 <= (x >> 3) + step < width
                    y, x = y + 2 * down, x + 2 * across
                _blend(moved, inside, time, bits, guess, differences)
                reach = BLOCK if still else TILE
                _weigh(differences, reach, _PLACE_DOUBTS[tile], doubt, scratch, weights)
                if still and _is_overlay(guess[0], differences, bits):
                    for i, j in np.ndindex(BLOCK, BLOCK):
                        sums[:, i, BLOCK * column + j] *= differences[i, j] > SAME
                _add(guess, weights, reach, sums, BLOCK * column)
        for n, i in np.ndindex(count, BLOCK):
            for j in range(BLOCK * (columns - 1)):
                weight = np.uint32(sums[count, i, j + BLOCK])
                picture[n, BLOCK * row + i, j] = np.uint32(sums[n, i, j + BLOCK] + (weight >> 1)) // weight


@njit(cache=True, inline="always")
def _move(
    plane: Plane, y: int, x: int, filters: Plane, paired: bool, bits: int, between: Plane, tile: Plane
) -> None:
    """The tile whose corner is given in eighths of a pixel: interpolated down, rounded, and then across."""
    apart, peak = (2 if paired else 1), (1 << bits) - 1
    x //= apart
    top, left = np.uint32(MARGIN + (y >> 3) - 1), np.uint32(MARGIN + apart * ((x >> 3) - 1))
    a, b, c, d = filters[y & 7]
    for i in range(BLOCK):
        p, q, r, s = plane[top + i], plane[top + i + 1], plane[top + i + 2], plane[top + i + 3]
        for j in range(TILE + 8):
            k = np.uint32(left + j)
            between[i, j] = _rounded(a * p[k] + b * q[k] + c * r[k] + d * s[k], peak)
    a, b, c, d = filters[x & 7]
    for i in range(BLOCK):
        for j in range(TILE):
            total = a * between[i, j] + b * between[i, np.uint8(j + apart)]
            total += c * between[i, np.uint8(j + 2 * apart)] + d * between[i, np.uint8(j + 3 * apart)]
            tile[i, j] = _rounded(total, peak)


@njit(cache=True, inline="always")
def _rounded(total: int, peak: int) -> Any:
    return np.minimum(np.maximum(np.int32(total + 32) >> 6, 0), peak)


@njit(cache=True, inline="always")
def _blend(moved: Plane, inside: Plane, time: int, bits: int, guess: Plane, differences: Plane) -> None:
    """Mixes the two frames by the time. A pixel that is in only one of them comes from that one."""
    for i in range(BLOCK):
        for j in range(TILE):
            in_earlier, in_later = inside[0, 0, i] & inside[0, 1, j], inside[1, 0, i] & inside[1, 1, j]
            difference = min(abs(moved[1, 0, i, j] - moved[0, 0, i, j]) << 8 >> bits, DIFFERENCE_CAP)
            differences[i, j] = difference if in_earlier == in_later else ONE_SIDED_DIFFERENCE
            weight = time if in_earlier == in_later else FRAME * in_later
            for n in range(len(guess)):
                guess[n, i, j] = moved[0, n, i, j] + share(moved[1, n, i, j] - moved[0, n, i, j], weight)


@njit(cache=True, inline="always")
def _weigh(
    differences: Plane, width: int, by_place: Plane, doubt: int, columns: Plane, weights: Plane
) -> None:
    """A pixel trusts a guess as far as the frames agree around it. The tile's edges repeat."""
    for i in range(BLOCK):
        above, below = max(i - 1, 0), min(i + 1, BLOCK - 1)
        for j in range(width):
            columns[i, j + 1] = differences[above, j] + differences[i, j] + differences[below, j]
        columns[i, 0], columns[i, width + 1] = columns[i, 1], columns[i, width]
        for j in range(width):
            mismatch = np.uint32(columns[i, j] + columns[i, j + 1] + columns[i, j + 2]) >> MISMATCH_SHIFT
            weights[i, j] = WEIGHTS[
                np.uint8(min(MISMATCH_DOUBTS[mismatch] + by_place[i, j] + doubt, MOST_DOUBT))
            ]


@njit(cache=True, inline="always")
def _is_overlay(blend: Plane, differences: Plane, bits: int) -> bool:
    """Whether a block has sharp edges that stay put, as those of text do."""
    edges = 0
    for i, j in np.ndindex(BLOCK, BLOCK):
        for k, n in ((i - 1, j), (i, j - 1)):
            if min(k, n) >= 0 and min(differences[i, j], differences[k, n]) <= SAME:
                edges += abs((blend[i, j] << EDGE_BITS >> bits) - (blend[k, n] << EDGE_BITS >> bits)) >= EDGE
    return edges >= OVERLAY_EDGES


@njit(cache=True, inline="always")
def _add(guess: Plane, weights: Plane, width: int, sums: Plane, left: int) -> None:
    for i in range(BLOCK):
        for n in range(len(guess)):
            for j in range(width):
                sums[n, i, np.uint32(left + j)] += np.int64(weights[i, j]) * guess[n, i, j]
        for j in range(width):
            sums[len(guess), i, np.uint32(left + j)] += weights[i, j]
