"""The picture along the vectors: each pixel is a weighted mean of five guesses.

Four are the two frames moved along the vectors at the corners of the pixel's block, and the fifth is their
plain blend. A *tile* is what one vector guesses in one row of blocks. Planes come padded by MARGIN.
"""

from typing import Any

import numpy as np

from ....compiling import at, compiled, copy_run, inlined
from ....pictures import Plane
from ..time_unit import WEIGHT_BITS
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

_PITCH = TILE + 8
_AREA = BLOCK * _PITCH
"""A tile lies flat, line after line. The columns to spare hold the filters' taps, and weigh nothing."""
_STILL = 2
"""The number of the still tile. The vector above has 0, and the one below 1."""
_int: Any = np.int32


def _weights() -> tuple[Plane, Plane]:
    """The weights by doubt and then mismatch, and where each pixel of the three tiles starts to look."""
    doubts = np.full((3, BLOCK, _PITCH), MOST_DOUBT + 1)
    doubts[1, :, :TILE], doubts[0, :, :TILE] = np.split(np.add.outer(TILE_DOUBTS, TILE_DOUBTS), 2)
    doubts[_STILL, :, :BLOCK] = 0
    weights = WEIGHTS[np.minimum(np.add.outer(range(2 * MOST_DOUBT), MISMATCH_DOUBTS), MOST_DOUBT)]
    weights[MOST_DOUBT + 1 :] = 0
    return weights.astype(_int).ravel(), (len(MISMATCH_DOUBTS) * doubts).astype(_int).reshape(3, _AREA)


_WEIGHTS, _PLACES = _weights()


@compiled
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
    count, height, width = len(earlier), earlier.shape[1] - 2 * MARGIN, earlier.shape[2] - 2 * MARGIN
    lines, between = np.zeros(_AREA + 3 * _PITCH, np.uint16), np.zeros(_AREA + 2 * _PITCH + 2, _int)
    first, second, times = np.zeros(_AREA, _int), np.zeros(_AREA, _int), np.zeros(_AREA, _int)
    differences, weights = np.zeros(_AREA, _int), np.zeros(_AREA, _int)
    guess = np.zeros(_AREA, _int)
    # Each component's weighted sum and, last, the sum of the weights.
    sums = np.zeros((count + 1, _AREA), _int)
    for row in rows:
        for column in range(vectors.shape[1]):
            for tile in range(3):
                down, across, doubt = 0, 0, STILL_DOUBT
                if tile != _STILL:
                    down, across, doubt = vectors[row + tile, column]
                y, x = (
                    8 * BLOCK * row - share(2 * down, time),
                    8 * BLOCK * (column - 1) - share(2 * across, time),
                )
                _find_times(y, x, down, across, height, width, time, times)
                for n in range(count):
                    apart = 2 if paired and n == 1 else 1
                    _move(earlier, n, y, x, filters, apart, bits, lines, between, first)
                    _move(
                        later, n, y + 2 * down, x + 2 * across, filters, apart, bits, lines, between, second
                    )
                    _blend(first, second, times, guess)
                    if n == 0:
                        _compare(first, second, times, time, bits, differences)
                        _weigh(differences, tile, doubt, between, weights)
                        if tile == _STILL and _is_overlay(guess, differences, bits):
                            for k, i in np.ndindex(count + 1, _AREA):
                                sums[k, i] *= differences[i] > SAME or i % _PITCH >= BLOCK
                    for i in range(len(guess)):
                        sums[n, i] += _int(weights[i] * guess[i])
                for i in range(len(weights)):
                    sums[count, i] += weights[i]
            _finish(sums, picture, row, column)


@inlined
def _move(
    frame: Plane,
    n: int,
    y: int,
    x: int,
    filters: Plane,
    apart: int,
    bits: int,
    lines: Plane,
    between: Plane,
    tile: Plane,
) -> None:
    """Component n's tile whose corner is given in eighths: interpolated down, rounded, and then across."""
    x, peak = x >> (apart - 1), _int((1 << bits) - 1)
    top, left = n * frame.shape[1] + MARGIN + (y >> 3) - 1, MARGIN + apart * ((x >> 3) - 1)
    for i in range(BLOCK + 3):
        copy_run(lines, i * _PITCH, frame, (top + i) * frame.shape[2] + left, _PITCH)
    _filter(lines, _PITCH, filters, n, y & 7, peak, between, len(tile))
    _filter(between, apart, filters, n, x & 7, peak, tile, len(tile))


@inlined
def _filter(
    samples: Plane, apart: int, filters: Plane, n: int, eighths: int, peak: int, out: Plane, count: int
) -> None:
    a, b, c, d = (
        filters[n, eighths, 0],
        filters[n, eighths, 1],
        filters[n, eighths, 2],
        filters[n, eighths, 3],
    )
    for i in range(count):
        total = a * samples[i] + b * samples[at(i + apart)]
        total += c * samples[at(i + 2 * apart)] + d * samples[at(i + 3 * apart)]
        out[i] = min(max(_int(_int(total + 32) >> 6), _int(0)), peak)


@inlined
def _find_times(
    y: int, x: int, down: int, across: int, height: int, width: int, time: int, times: Plane
) -> None:
    """Each pixel's time. One that lies in only one of the frames takes that frame's."""
    top, left, later_top, later_left = y >> 3, x >> 3, (y + 2 * down) >> 3, (x + 2 * across) >> 3
    for i in range(len(times)):
        times[i] = time
    if (
        min(top, left, later_top, later_left) < 0
        or max(top, later_top) + BLOCK > height
        or max(left, later_left) + TILE > width
    ):
        for i, j in np.ndindex(BLOCK, TILE):
            in_later = 0 <= later_top + i < height and 0 <= later_left + j < width
            if in_later != (0 <= top + i < height and 0 <= left + j < width):
                times[i * _PITCH + j] = FRAME * in_later


@inlined
def _blend(earlier: Plane, later: Plane, times: Plane, guess: Plane) -> None:
    for i in range(len(guess)):
        guess[i] = earlier[i] + (_int(_int(later[i] - earlier[i]) * times[i] + FRAME // 2) >> WEIGHT_BITS)


@inlined
def _compare(earlier: Plane, later: Plane, times: Plane, time: int, bits: int, differences: Plane) -> None:
    for i in range(len(differences)):
        difference = min(
            _int(_int(abs(_int(later[i] - earlier[i])) << 8) >> (bits & 31)), _int(DIFFERENCE_CAP)
        )
        differences[i] = difference if times[i] == _int(time) else _int(ONE_SIDED_DIFFERENCE)


@inlined
def _weigh(differences: Plane, tile: int, doubt: int, box: Plane, weights: Plane) -> None:
    """A pixel trusts a guess as far as the frames agree in the 3 by 3 around it. The tile's edges repeat."""
    width = BLOCK if tile == _STILL else TILE
    for i in range(-1, BLOCK + 1):
        start = (i + 1) * _PITCH
        copy_run(box, start + 1, differences, min(max(i, 0), BLOCK - 1) * _PITCH, _PITCH)
        box[start], box[start + width + 1] = box[start + 1], box[start + width]
    for i in range(len(weights)):
        mismatch = 0
        for above in (0, _PITCH, 2 * _PITCH):
            mismatch += box[at(i + above)] + box[at(i + above + 1)] + box[at(i + above + 2)]
        weights[i] = (_int(mismatch) >> MISMATCH_SHIFT) + _PLACES[tile, i] + doubt * len(MISMATCH_DOUBTS)
    for i in range(len(weights)):
        weights[i] = _WEIGHTS[np.uint32(weights[i])]


@inlined
def _is_overlay(blend: Plane, differences: Plane, bits: int) -> bool:
    """Whether a block has sharp edges that stay put, as those of text do."""
    edges = 0
    for i, j in np.ndindex(BLOCK, BLOCK - 1):
        for near, apart in ((i * _PITCH + j, 1), (j * _PITCH + i, _PITCH)):
            here, there = at(near), at(near + apart)
            step = abs((blend[here] << EDGE_BITS >> bits) - (blend[there] << EDGE_BITS >> bits))
            edges += (min(differences[here], differences[there]) <= SAME) & (step >= EDGE)
    return edges >= OVERLAY_EDGES


@inlined
def _finish(sums: Plane, picture: Plane, row: int, column: int) -> None:
    """The tiles' left half is whole, and gives a block. Their right half moves over to begin the next."""
    count = len(picture)
    if column:
        for n, i, j in np.ndindex(count, BLOCK, BLOCK):
            total, weight = sums[n, at(i * _PITCH + j)], sums[count, at(i * _PITCH + j)]
            place = at(BLOCK * row + i), at(BLOCK * (column - 1) + j)
            picture[n, place[0], place[1]] = np.uint32(total + (weight >> 1)) // np.uint32(weight)
    for start in range(0, sums.size, _PITCH):
        copy_run(sums, start, sums, start + BLOCK, BLOCK)
        copy_run(sums, start + BLOCK, sums, start + TILE, BLOCK)
