"""The block matcher, compiled. A line of a patch is one set of lanes."""

from .....compiling import compiled, fused, short
from .....pictures import Plane
from .....simd import Lanes, View, part, total, view, wide
from ..design import FIELD_TURNS, PATCH_LINES, PATCH_WIDTH, ROW_TURNS, STRAY_COST, STRAY_LIMIT
from .windows import PATCH_LANES, Windows, corner, moved

_REST = PATCH_WIDTH - 16


@compiled
def match_rows(
    windows: Windows, vectors: Plane, search: tuple[Plane, Plane, tuple[int, int]], first: int, end: int
) -> None:
    candidates, steps, (reach_down, reach_across) = search
    rows, columns = vectors.shape[:2]
    fields = (
        view(windows.previous, PATCH_LANES, short),
        view(windows.following, PATCH_LANES, short),
        view(windows.current, PATCH_LANES, short),
    )
    for row in range(first, end):
        for column in range(columns):
            top, left = corner(windows, row, column)
            above = max(row - 1, 0)
            turn = column + ROW_TURNS * row + FIELD_TURNS * windows.first_line
            least, best_down, best_across, best_match = 1 << 30, 1 << 30, 0, 0
            for number in range(len(candidates)):
                down, across = steps[number, turn + number & 7, 0], steps[number, turn + number & 7, 1]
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
                    cost = _match_cost(fields, windows.first_line, windows.bits - 8, top, left, down, across)
                if cost + penalty < least:
                    least, best_down, best_across, best_match = cost + penalty, down, across, cost
            vectors[row, column, 0], vectors[row, column, 1] = best_down, best_across


@fused
def _match_cost(
    fields: tuple[View, View, View], first_line: int, excess: int, top: int, x: int, down: int, across: int
) -> int:
    previous, following, current = fields
    above, back_top, ahead_top = top - first_line, top - (down >> 3) - 2, top + (down >> 3) - 1
    columns = apart = together = last_apart = last_together = current[top, x] & 0
    for n in range(PATCH_LINES - 1):
        back = _between(previous, back_top + n, x, 8 - (down & 7), -across, excess)
        ahead = _between(following, ahead_top + n, x, down & 7, across, excess)
        if n >= 2:
            # Three lines are weighted 1, 2, 1. A share is doubled, so that a column is halved only once.
            pair = (current[above + n - 2, x] >> excess) + (current[above + n - 1, x] >> excess)
            columns += 2 * abs(apart + (ahead - back)) + abs(together + (ahead + back) - 8 * pair)
        apart, last_apart = last_apart + 2 * (ahead - back), ahead - back
        together, last_together = last_together + 2 * (ahead + back), ahead + back
    return int(total(wide(part(columns >> 1, 0, 16))) + total(wide(part(columns >> 1, 16, _REST))))


@fused
def _between(field: View, y: int, x: int, eighths: int, across: int, excess: int) -> Lanes:
    upper, lower = moved(field, y, x, across) >> excess, moved(field, y + 1, x, across) >> excess
    return (8 - eighths) * upper + eighths * lower >> 2
