"""The block matcher, compiled."""

import numpy as np

from .....compiling import at, compiled, inlined, short
from .....pictures import Plane
from ..design import FIELD_TURNS, PATCH_WIDTH, ROW_TURNS, STRAY_COST, STRAY_LIMIT
from .patches import Place, Planes, copy_patch, corner

_PITCH = PATCH_WIDTH
_LONG, _SHORT = 192, 128
"""Seven lines and five, rounded up so that the loops leave no remainder."""


@compiled
def match_rows(
    planes: Planes,
    place: Place,
    vectors: Plane,
    search: tuple[Plane, Plane, tuple[int, int]],
    first: int,
    end: int,
) -> None:
    candidates, steps, (reach_down, reach_across) = search
    previous, following, current, _ = planes
    first_line, excess = place[1], place[2] - 8 & 7
    rows, columns = vectors.shape[:2]
    patch = np.zeros(_LONG + _PITCH, short)
    back, ahead = np.zeros(_LONG, short), np.zeros(_LONG, short)
    pairs, costs = np.zeros(_SHORT, short), np.zeros(_SHORT, short)
    for row in range(first, end):
        for column in range(columns):
            top, left = corner(place, row, column)
            copy_patch(current, 0, top - first_line, left, patch, 0, _PITCH)
            for i in range(len(pairs)):
                pairs[i] = 8 * ((patch[i] >> excess) + (patch[at(i + _PITCH)] >> excess))
            above = max(row - 1, 0)
            turn = column + ROW_TURNS * row + FIELD_TURNS * first_line
            least, best_down, best_across, best_match = 1 << 30, 1 << 30, 0, 0
            for number in range(len(candidates)):
                down, across = steps[number, (turn + number) % 8, 0], steps[number, (turn + number) % 8, 1]
                if candidates[number, 0]:
                    y = min(max(row + candidates[number, 1], 0), rows - 1)
                    x = min(max(column + candidates[number, 2], 0), columns - 1)
                    down, across = down + vectors[y, x, 0], across + vectors[y, x, 1]
                down = min(max(down, -reach_down), reach_down - 1)
                across = min(max(across, -reach_across), reach_across - 1)
                stray = abs(down - vectors[above, column, 0]) + abs(across - vectors[above, column, 1])
                penalty = candidates[number, 3] + STRAY_COST * min(stray, STRAY_LIMIT)
                cost = best_match
                if down != best_down or across != best_across:
                    lines = down >> 3
                    copy_patch(
                        previous, -across & 3, top - lines - 2, left + (-across >> 2), patch, 0, _PITCH
                    )
                    _between(patch, 8 - (down & 7), excess, back)
                    copy_patch(following, across & 3, top + lines - 1, left + (across >> 2), patch, 0, _PITCH)
                    _between(patch, down & 7, excess, ahead)
                    cost = _match_cost(back, ahead, pairs, costs)
                if cost + penalty < least:
                    least, best_down, best_across, best_match = cost + penalty, down, across, cost
            vectors[row, column, 0], vectors[row, column, 1] = best_down, best_across


@inlined
def _between(patch: Plane, eighths: int, excess: int, out: Plane) -> None:
    for x in range(len(out)):
        upper, lower = short(patch[x] >> (excess & 7)), short(patch[at(x + _PITCH)] >> (excess & 7))
        out[x] = short(8 * upper + eighths * (lower - upper)) >> 2


@inlined
def _match_cost(previous: Plane, following: Plane, pairs: Plane, costs: Plane) -> int:
    """`costs` has twice each sample's share, so that a column's sum is halved once, as in the model."""
    for x in range(len(costs)):
        middle, below = at(x + _PITCH), at(x + 2 * _PITCH)
        back = previous[x] + 2 * previous[middle] + previous[below]
        ahead = following[x] + 2 * following[middle] + following[below]
        costs[x] = 2 * abs(short(ahead - back)) + abs(short(ahead + back - pairs[x]))
    total = 0
    for x in range(_PITCH):
        column = 0
        for line in range(5):
            column += costs[x + line * _PITCH]
        total += column >> 1
    return total
