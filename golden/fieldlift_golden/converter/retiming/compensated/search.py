"""The motion search: each block tries four vectors, and a pixel's step to every side of each.

Blocks lie in the picture to be made and are matched outwards from it, so that they leave no holes. A block
hears only of those above it and to its left, so the core may do the halves of a wide picture in turn.
"""

import numpy as np

from ....compiling import at, compiled, copy_run, inlined, short
from ....pictures import Plane
from .design import (
    BLOCK,
    BLOCK_DOUBTS,
    BLOCK_SHIFT,
    COARSE,
    COARSE_PULL,
    COARSE_PULL_CAP,
    CONTRAST_SHIFT,
    FLATNESS,
    FRAME,
    HANDICAP_SHIFT,
    LIMIT_STEP,
    LIMITS,
    MOST_PULL,
    PROBES,
    PROBING_SWEEPS,
    PULL_CAP,
)

MARGIN = 80
"""Planes come with their edges repeated this far, which no vector can leave."""
_PITCH = 16
_PATCH = 12 * _PITCH
"""Patches lie flat, line after line, and are rounded up so that the loops leave no remainder."""
_IN_BLOCK = np.tile(np.where(np.arange(_PITCH) < BLOCK, -1, 0), BLOCK).astype(short)


def with_margin(plane: Plane) -> Plane:
    return np.pad(np.ascontiguousarray(plane), MARGIN, mode="edge")


def still_vectors(plane: Plane) -> Plane:
    """Zero vectors that enclose a padded plane's picture. Each has a third entry: its doubt."""
    rows, columns = (-(-(length - 2 * MARGIN) // BLOCK) + 1 for length in plane.shape)
    return np.zeros((rows, columns, 3), np.int64)


def coarse_sweep(earlier: Plane, later: Plane, last: Plane, number: int) -> tuple[Plane, int, int]:
    """Improves on the `last` sweep's vectors. Returns them, their mismatch, and a diagonal step's."""
    rows, columns = np.ogrid[: last.shape[0], : last.shape[1]]
    own = PROBES[(columns + 5 * rows + 3 * number) % len(PROBES)] if number in PROBING_SWEEPS else last
    ahead = last[np.minimum(rows + 1, rows.max()), np.minimum(columns + 1, columns.max())]
    limit = LIMITS[FRAME // 2 // LIMIT_STEP] // COARSE
    return _sweep(earlier, later, FRAME // 2, own, ahead, limit, True)


def fine_sweep(earlier: Plane, later: Plane, time: int, coarse: Plane, last: Plane) -> Plane:
    """The vectors at this time. Of the `last` picture's, the core keeps one in each two by two."""
    rows, columns = np.ogrid[: last.shape[0], : last.shape[1]]
    enlarged = COARSE * coarse[(rows + COARSE // 2) // COARSE, (columns + COARSE // 2) // COARSE]
    ahead = last[np.minimum(rows + rows % 2, rows.max()), np.minimum(columns + columns % 2, columns.max())]
    return _sweep(earlier, later, time, enlarged, ahead, LIMITS[time // LIMIT_STEP], False)[0]


@compiled
def _sweep(
    earlier: Plane, later: Plane, time: int, guesses: Plane, ahead: Plane, limit: Plane, coarse: bool
) -> tuple[Plane, int, int]:
    """Each block tries its guess, an older vector from ahead of it, the one above and the one to its left."""
    vectors, tried = np.empty_like(ahead), np.empty((4, 2), np.int64)
    sums, in_block = np.empty((4, 3, 3), np.int64), _IN_BLOCK.copy()
    lines, between = np.zeros(_PATCH + _PITCH, np.uint8), np.zeros(_PATCH + 1, short)
    first, second = np.zeros(_PATCH, short), np.zeros(_PATCH, short)
    pulls = np.full(ahead.shape[1], COARSE_PULL if coarse else 1)
    mismatch = slipped = 0
    for row, column in np.ndindex(*ahead.shape[:2]):
        for axis in range(2):
            older = _within(ahead[row, column, axis], limit[axis])
            above = vectors[row - 1, column, axis] if row else older
            tried[0, axis] = _within(guesses[row, column, axis], limit[axis])
            tried[1, axis], tried[2, axis] = older, above
            tried[3, axis] = vectors[row, column - 1, axis] if column else above
        top, left = 4 * (MARGIN + BLOCK * row - BLOCK // 2), 4 * (MARGIN + BLOCK * column - BLOCK // 2)
        for n in range(4):
            y, x = top - share(tried[n, 0], time), left - share(tried[n, 1], time)
            _bilinear(earlier, y, x, lines, between, first)
            _bilinear(later, y + tried[n, 0] - 4, x + tried[n, 1] - 4, lines, between, second)
            # The later frame steps by a pixel, or by none.
            for i, j in np.ndindex(3, 3):
                sums[n, i, j] = _difference(first, second, i * _PITCH + j, in_block)
        n, i, j = _cheapest(tried, sums, pulls[column], coarse)
        best = sums[n]
        down = 4 * (i - 1) if i != 1 else _fraction(best[0, j], best[1, j], best[2, j])
        across = 4 * (j - 1) if j != 1 else _fraction(best[i, 0], best[i, 1], best[i, 2])
        vectors[row, column, 0] = _within(tried[n, 0] + down, limit[0])
        vectors[row, column, 1] = _within(tried[n, 1] + across, limit[1])
        here, diagonal = best[i, j], (best[0, 0] + best[0, 2] + best[2, 0] + best[2, 2]) >> 2
        vectors[row, column, 2] = BLOCK_DOUBTS[min(here >> BLOCK_SHIFT, len(BLOCK_DOUBTS) - 1)]
        if not coarse:
            pulls[column] = min(1 + (max(diagonal - here, 0) >> CONTRAST_SHIFT), MOST_PULL)
        mismatch, slipped = mismatch + here, slipped + diagonal
    return vectors, mismatch, slipped


@inlined
def share(distance: int, time: int) -> int:
    """The part of a distance that has been travelled by this time."""
    return (distance * time + FRAME // 2) // FRAME


@inlined
def _within(value: int, limit: int) -> int:
    return min(max(value, -limit), limit)


@inlined
def _cheapest(tried: Plane, sums: Plane, pull: int, coarse: bool) -> tuple[int, int, int]:
    """The candidate and its step. The block to the left does not pull, or a mistake would run along."""
    least, winner = 1 << 30, (0, 0, 0)
    cap = COARSE_PULL_CAP if coarse else PULL_CAP
    for n in range(4):
        for i, j in np.ndindex(3, 3):
            down, across = tried[n, 0] + 4 * (i - 1), tried[n, 1] + 4 * (j - 1)
            cost = sums[n, i, j]
            for other in (1, 2):
                cost += pull * min(abs(down - tried[other, 0]), cap)
                cost += pull * min(abs(across - tried[other, 1]), cap)
            if cost < least:
                least, winner = cost, (n, i, j)
        if n == 0 and coarse:
            least += least >> HANDICAP_SHIFT
    return winner


@inlined
def _bilinear(plane: Plane, y: int, x: int, lines: Plane, between: Plane, patch: Plane) -> None:
    """The patch whose corner is given in quarter pixels: interpolated down, rounded, and then across."""
    for i in range(BLOCK + 3):
        copy_run(lines, i * _PITCH, plane, ((y >> 2) + i) * plane.shape[1] + (x >> 2), _PITCH)
    down, across = short(y & 3), short(x & 3)
    for n in range(len(patch)):
        between[n] = short(4 * lines[n] + down * short(lines[at(n + _PITCH)] - lines[n]) + 2) >> 2
    for n in range(len(patch)):
        patch[n] = short(4 * between[n] + across * short(between[at(n + 1)] - between[n]) + 2) >> 2


@inlined
def _difference(earlier: Plane, later: Plane, start: int, in_block: Plane) -> int:
    total = short(0)
    for n in range(len(in_block)):
        total = short(total + (short(abs(short(earlier[n] - later[at(start + n)]))) & in_block[n]))
    return int(total)


@inlined
def _fraction(before: int, here: int, after: int) -> int:
    """Where the point of a V through three sums lies, in quarter pixels from the middle one.

    The point cannot lie below zero, so a perfect match stays where it is.
    """
    slope = max(max(before, after) - here, 0) + FLATNESS
    lean = 4 * min(abs(before - after), 2 * here)
    quarters = int(lean >= slope) + int(lean >= 3 * slope)
    return quarters if before > after else -quarters
