"""The encoder's choice of codes: a full search for each tile's vector, and a test of whether it is still."""

import numpy as np

from ...compiling import at, compiled
from ...pictures import Field, Plane
from .codes import WOVEN, code_shape, lifted_code
from .design import (
    ACROSSES,
    BLOCK_WIDTH,
    CHANGE_WEIGHTS,
    DOWNS,
    MARK_BITS,
    MARK_SHIFT,
    MARK_WIDTH,
    MOST_STILL_CHANGE,
    NEW_VECTOR_COST,
    SEARCH_BITS,
    STILL_RATIO,
    STILL_SHIFT,
    TILE_LINES,
    ZERO_VECTOR_COST,
)

_MARGIN = max(ACROSSES) // 2 + 1
_int = np.int32


class PlaneSearch:
    """Chooses the codes of one plane, frame after frame. A tile that is new is never still."""

    def __init__(self) -> None:
        self._marks: Plane = np.zeros((0, 0), np.int32)
        self._width = 0

    def __call__(self, plane: Plane, keep: Field, bits: int) -> Plane:
        earlier = self._marks if plane.shape[1] == self._width else self._marks[:0]
        self._marks, self._width, (pairs, blocks) = earlier[:0], plane.shape[1], code_shape(plane)
        if not pairs or not blocks:
            return np.zeros((pairs, blocks), np.uint16)
        coarse = (plane >> bits - SEARCH_BITS).astype(np.uint8)
        rows = -(-pairs // TILE_LINES)
        kept, lifted = coarse[keep.first_line :: 2], coarse[keep.other.first_line :: 2]
        # A field's last line is repeated to fill the last row of tiles.
        whole = [field.take(range(rows * TILE_LINES), axis=0, mode="clip") for field in (kept, lifted)]
        margins = np.pad(kept, ((0, 0), (_MARGIN, _MARGIN)), "edge")
        down, across, cost = _best_vectors(margins, whole[1], keep.first_line, np.array(ACROSSES))
        codes = lifted_code(down, across).astype(np.uint16)
        self._marks = _marks(*whole)
        if known := min(rows, len(earlier)):
            limit = np.minimum(STILL_RATIO * cost[:known] >> STILL_SHIFT, MOST_STILL_CHANGE)
            codes[:known][_change(self._marks[:known], earlier[:known], blocks) <= limit] = WOVEN
        return codes.repeat(TILE_LINES, axis=0)[:pairs]


@compiled
def _marks(kept: Plane, lifted: Plane) -> Plane:
    marks = np.zeros((len(kept) // TILE_LINES, kept.shape[1] // MARK_WIDTH), np.int32)
    for line in range(len(kept)):
        for mark in range(marks.shape[1]):
            for x in range(mark * MARK_WIDTH, (mark + 1) * MARK_WIDTH):
                marks[line // TILE_LINES, mark] += _int(kept[line, at(x)]) + _int(lifted[line, at(x)])
    return marks >> MARK_SHIFT


def _change(marks: Plane, earlier: Plane, blocks: int) -> Plane:
    """For each tile. Marks wrap around, so the shorter way counts. Beyond the line none changes."""
    half, side = 1 << MARK_BITS - 1, len(CHANGE_WEIGHTS) // 2 - 1
    changes = np.pad(abs((marks - earlier + half) % (2 * half) - half), ((0, 0), (side, side)))
    return np.sum([weight * changes[:, n::2][:, :blocks] for n, weight in enumerate(CHANGE_WEIGHTS)], axis=0)


@compiled
def _best_vectors(kept: Plane, lifted: Plane, first: int, acrosses: Plane) -> tuple[Plane, Plane, Plane]:
    """Each tile's `down`, `across` and cost."""
    rows, blocks = len(lifted) // TILE_LINES, lifted.shape[1] // BLOCK_WIDTH
    downs, chosen = np.zeros((rows + 1, blocks), np.int32), np.zeros((rows + 1, blocks), np.int32)
    costs = np.full((rows, blocks), 1 << 30, np.int32)
    # Lines are interleaved column by column, which makes a tile one run of bytes at every shift.
    tiles = np.empty(lifted.shape[1] * TILE_LINES, np.uint8)
    moved = np.empty((2, kept.shape[1] * TILE_LINES), np.uint8)
    for row in range(rows):
        for line in range(TILE_LINES):
            for x in range(lifted.shape[1]):
                tiles[at(x * TILE_LINES + line)] = lifted[row * TILE_LINES + line, at(x)]
        for down in DOWNS:
            down = -down if row % 2 and down == DOWNS[-1] else down
            _interpolate(kept, row * TILE_LINES - first, down, moved)
            for block in range(blocks):
                # Row 0 of the vectors stands for what is above the frame: zero.
                above = downs[row, block], chosen[row, block]
                least, best = costs[row, block], -1
                for number in range(len(acrosses)):
                    across = acrosses[number]
                    cost = NEW_VECTOR_COST if down or across else ZERO_VECTOR_COST
                    cost = 0 if above == (down, across) else cost
                    column = block * BLOCK_WIDTH
                    size = _difference(tiles, column, moved[across & 1], column + _MARGIN + (across >> 1))
                    if size + cost < least:
                        least, best = size + cost, number
                if best >= 0:
                    costs[row, block], downs[row + 1, block], chosen[row + 1, block] = (
                        least,
                        down,
                        acrosses[best],
                    )
    return downs[1:], chosen[1:], costs


@compiled
def _interpolate(kept: Plane, above: int, down: int, moved: Plane) -> None:
    """A row of tiles of the kept field, `down` lines away: at whole columns, and at the halves after."""
    whole, halves, last = moved[0], moved[1], len(kept) - 1
    upper = [kept[min(max(above + line + (down + 1 >> 1), 0), last)] for line in range(TILE_LINES)]
    lower = [kept[min(max(above + line + (down + 2 >> 1), 0), last)] for line in range(TILE_LINES)]
    (a, b, c, d), (e, f, g, h) = upper, lower
    for x in range(kept.shape[1]):
        whole[at(4 * x)] = np.uint16(a[x] + e[x] + 1) >> 1
        whole[at(4 * x + 1)] = np.uint16(b[x] + f[x] + 1) >> 1
        whole[at(4 * x + 2)] = np.uint16(c[x] + g[x] + 1) >> 1
        whole[at(4 * x + 3)] = np.uint16(d[x] + h[x] + 1) >> 1
    for index in range(len(whole) - TILE_LINES):
        halves[index] = np.uint16(whole[index] + whole[at(index + TILE_LINES)] + 1) >> 1


@compiled
def _difference(tiles: Plane, column: int, moved: Plane, moved_column: int) -> np.int32:
    total = _int(0)
    for index in range(BLOCK_WIDTH * TILE_LINES):
        ours, theirs = tiles[at(column * TILE_LINES + index)], moved[at(moved_column * TILE_LINES + index)]
        total = _int(total + abs(_int(_int(ours) - _int(theirs))))
    return total
