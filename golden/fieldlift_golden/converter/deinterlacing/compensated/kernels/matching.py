"""The block matcher, compiled."""

import numpy as np

from .....pictures import Plane
from ..design import FIELD_TURNS, PATCH_LINES, PATCH_WIDTH, ROW_TURNS, STRAY_COST, STRAY_LIMIT
from .patches import Place, Planes, at, compiled, copy_patch, corner, inlined, short

_PITCH = 32
"""A patch's line takes a whole number of any machine's vector registers."""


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
    _, first_line, bits = place
    rows, columns = vectors.shape[:2]
    back, ahead, sent = (
        np.zeros(PATCH_LINES * _PITCH, short),
        np.zeros(PATCH_LINES * _PITCH, short),
        np.zeros(PATCH_LINES * _PITCH, short),
    )
    for row in range(first, end):
        for column in range(columns):
            top, left = corner(place, row, column)
            copy_patch(current, 0, top - 1 - first_line, left, sent, 0, _PITCH)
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
                    copy_patch(previous, -across & 3, top - lines - 2, left + (-across >> 2), back, 0, _PITCH)
                    copy_patch(following, across & 3, top + lines - 1, left + (across >> 2), ahead, 0, _PITCH)
                    cost = _match_cost(back, ahead, sent, down & 7, bits - 8 & 7)
                if cost + penalty < least:
                    least, best_down, best_across, best_match = cost + penalty, down, across, cost
            vectors[row, column, 0], vectors[row, column, 1] = best_down, best_across


@inlined
def _between(patch: Plane, x: int, eighths: int, excess: int) -> np.int16:
    upper, lower = short(patch[at(x)] >> excess), short(patch[at(x + _PITCH)] >> excess)
    return short(short(8 * upper + eighths * (lower - upper)) >> 2)


@compiled
def _match_cost(previous: Plane, following: Plane, current: Plane, eighths: int, excess: int) -> int:
    total = np.int32(0)
    for x in range(_PITCH):
        apart = combed = short(0)
        for y in range(5):
            back = ahead = short(0)
            for tap in range(3):
                i, weight = x + (y + tap) * _PITCH, 1 + tap % 2
                back = short(back + weight * _between(previous, i, 8 - eighths, excess))
                ahead = short(ahead + weight * _between(following, i, eighths, excess))
            i = x + (y + 1) * _PITCH
            pair = short(current[at(i)] >> excess) + short(current[at(i + _PITCH)] >> excess)
            apart = short(apart + abs(short(ahead - back)))
            combed = short(combed + abs(short(ahead + back - 8 * pair)))
        total = np.int32(total + (short(apart + (combed >> 1)) if x < PATCH_WIDTH else short(0)))
    return int(total)
