"""The motion search: each block tries four vectors, and a pixel's step to every side of each.

Blocks lie in the picture to be made and are matched outwards from it, so that they leave no holes. A block
hears only of those above it and to its left, so the core may do the halves of a wide picture in turn.
"""

import numpy as np
from numba import njit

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


def padded(plane: Plane) -> Plane:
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


@njit(cache=True, nogil=True)
def _sweep(
    earlier: Plane, later: Plane, time: int, guesses: Plane, ahead: Plane, limit: Plane, coarse: bool
) -> tuple[Plane, int, int]:
    """Each block tries its guess, an older vector from ahead of it, the one above and the one to its left."""
    vectors, tried = np.empty_like(ahead), np.empty((4, 2), np.int64)
    sums, patches = np.empty((4, 3, 3), np.int64), np.empty((3, BLOCK + 3, 16), np.int16)
    pulls = np.full(ahead.shape[1], COARSE_PULL if coarse else 1)
    mismatch = slipped = 0
    for row, column in np.ndindex(*ahead.shape[:2]):
        for axis in range(2):
            older = _within(ahead[row, column, axis], limit[axis])
            above = vectors[row - 1, column, axis] if row else older
            tried[0, axis] = _within(guesses[row, column, axis], limit[axis])
            tried[1, axis], tried[2, axis] = older, above
            tried[3, axis] = vectors[row, column - 1, axis] if column else above
        top, left = BLOCK * row - BLOCK // 2, BLOCK * column - BLOCK // 2
        for n in range(4):
            _match(earlier, later, top, left, tried[n, 0], tried[n, 1], time, patches, sums[n])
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


@njit(cache=True, inline="always")
def share(distance: int, time: int) -> int:
    """The part of a distance that has been travelled by this time."""
    return (distance * time + FRAME // 2) // FRAME


@njit(cache=True, inline="always")
def _within(value: int, limit: int) -> int:
    return min(max(value, -limit), limit)


@njit(cache=True)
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


@njit(cache=True)
def _match(
    earlier: Plane,
    later: Plane,
    top: int,
    left: int,
    down: int,
    across: int,
    time: int,
    patches: Plane,
    sums: Plane,
) -> None:
    """Fills `sums` with the block's absolute differences, where the later frame steps by a pixel or none."""
    y, x = 4 * (MARGIN + top) - share(down, time), 4 * (MARGIN + left) - share(across, time)
    _bilinear(earlier, y, x, BLOCK, patches[2], patches[0])
    _bilinear(later, y + down - 4, x + across - 4, BLOCK + 2, patches[2], patches[1])
    a, b = patches[0], patches[1]
    for step_down, step_across in np.ndindex(3, 3):
        total = 0
        for i in range(BLOCK):
            for j in range(BLOCK):
                total += abs(a[i, j] - b[np.uint8(i + step_down), np.uint8(j + step_across)])
        sums[step_down, step_across] = total


@njit(cache=True, inline="always")
def _bilinear(plane: Plane, y: int, x: int, lines: int, between: Plane, patch: Plane) -> None:
    """The patch whose corner is given in quarter pixels: interpolated down, rounded, and then across."""
    down, across, top, left = y & 3, x & 3, np.uint32(y >> 2), np.uint32(x >> 2)
    for i in range(lines):
        for j in range(BLOCK + 3):
            line, place = np.uint32(top + i), np.uint32(left + j)
            upper, lower = plane[line, place], plane[np.uint32(line + 1), place]
            between[i, j] = (upper * (4 - down) + lower * down + 2) >> 2
    for i in range(lines):
        for j in range(BLOCK + 2):
            patch[i, j] = (between[i, j] * (4 - across) + between[i, j + 1] * across + 2) >> 2


@njit(cache=True, inline="always")
def _fraction(before: int, here: int, after: int) -> int:
    """Where the point of a V through three sums lies, in quarter pixels from the middle one.

    The point cannot lie below zero, so a perfect match stays where it is.
    """
    slope = max(max(before, after) - here, 0) + FLATNESS
    lean = 4 * min(abs(before - after), 2 * here)
    quarters = int(lean >= slope) + int(lean >= 3 * slope)
    return quarters if before > after else -quarters
