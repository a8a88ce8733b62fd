"""The predictions and the lifting step, compiled. This is a storage format: the results never change."""

from typing import NamedTuple

import numpy as np

from ...compiling import at, compiled
from ...pictures import Field, Plane
from .codes import vectors_of
from .design import BLOCK_WIDTH, MOST_ACROSS

_MARGIN = MOST_ACROSS // 2 + 1
# Numba widens sums to 64 bits unless they are cut back.
_int = np.int32


class Predictions(NamedTuple):
    """For the lifted line of each pair. Both are zero where a sample is not `lifted`."""

    here: Plane
    """P0: the kept field, interpolated in place."""
    there: Plane
    """Pv: the kept field, moved by the block's vector."""
    lifted: Plane


def predict(plane: Plane, codes: Plane, keep: Field, peak: int, *, halved: bool) -> Predictions:
    """From the kept lines of `plane`. If it is `halved`, the codes are those of a plane twice as wide."""
    shape = len(codes), plane.shape[1]
    made = Predictions(np.zeros(shape, np.uint16), np.zeros(shape, np.uint16), np.zeros(shape, np.bool_))
    if codes.size:
        kept = np.pad(plane[keep.first_line :: 2], ((0, 0), (_MARGIN, _MARGIN)), "edge").astype(np.uint16)
        down, across = vectors_of(codes)
        block = BLOCK_WIDTH >> halved
        _predict(kept, keep.first_line, codes & 1 == 1, down, across >> halved, block, peak, *made)
    return made


@compiled
def _predict(
    kept: Plane,
    first: int,
    is_lifted: Plane,
    down: Plane,
    across: Plane,
    block: int,
    peak: int,
    here: Plane,
    there: Plane,
    lifted: Plane,
) -> None:
    last, width, blocks = len(kept) - 1, here.shape[1], down.shape[1]
    for pair in range(len(here)):
        above, start = pair - first, 0
        for number in range(blocks):
            # Neighbours with one code are done as one run, and the last block takes the rest of the line.
            ends = number == blocks - 1
            lifts, lines, halves = is_lifted[pair, number], down[pair, number], across[pair, number]
            if not ends and (lifts, lines, halves) == (
                is_lifted[pair, number + 1],
                down[pair, number + 1],
                across[pair, number + 1],
            ):
                continue
            stop = width if ends else (number + 1) * block
            if lifts:
                top, upper = min(max(above - 1, 0), last), min(max(above, 0), last)
                lower, bottom = min(above + 1, last), min(above + 2, last)
                for x in range(start, stop):
                    i = at(x + _MARGIN)
                    total = _int(17 * (kept[upper, i] + kept[lower, i]) - kept[top, i] - kept[bottom, i] + 16)
                    here[pair, at(x)] = min(max(_int(total >> 5), _int(0)), _int(peak))
                upper = min(max(above + (lines + 1 >> 1), 0), last)
                lower = min(max(above + (lines + 2 >> 1), 0), last)
                for x in range(start, stop):
                    left, right = at(x + _MARGIN + (halves >> 1)), at(x + _MARGIN + (halves + 1 >> 1))
                    total = _int(
                        kept[upper, left] + kept[upper, right] + kept[lower, left] + kept[lower, right]
                    )
                    there[pair, at(x)] = _int(total + 2) >> 2
                    lifted[pair, at(x)] = True
            start = stop


@compiled
def lift(samples: Plane, here: Plane, there: Plane, lifted: Plane, threshold: int, peak: int) -> Plane:
    """y = 4·P0 + knee(x − Pv). That is even, so an overflow is mirrored into the odd values."""
    wide, top = np.empty(samples.shape, np.uint16), _int(4 * peak)
    for line in range(len(samples)):
        for x in range(samples.shape[1]):
            difference = _int(_int(samples[line, x]) - _int(there[line, x]))
            inside = min(max(difference, _int(-threshold)), _int(threshold))
            value = _int(4 * _int(here[line, x]) + 2 * (difference + inside))
            value = max(value, _int(-value - 1))
            value = min(value, _int(2 * top + 1 - value))
            wide[line, x] = value if lifted[line, x] else _int(4 * samples[line, x])
    return wide


@compiled
def narrow(wide: Plane, samples: Plane, peak: int) -> Plane:
    """Fills `samples` with the nearest values at the source's depth, which drops the codes.

    It equals `arithmetic.narrow`, in one pass over the plane where NumPy makes several.
    """
    for line in range(len(wide)):
        for x in range(wide.shape[1]):
            samples[line, x] = min(_int(_int(wide[line, x]) + 2) >> 2, _int(peak))
    return samples


@compiled
def unlift(wide: Plane, here: Plane, there: Plane, lifted: Plane, threshold: int, peak: int) -> Plane:
    """The inverse of `lift`. It is total: a wide value that `lift` never gives still lands in range."""
    samples, top = np.empty(wide.shape, np.uint16), _int(4 * peak)
    for line in range(len(wide)):
        for x in range(wide.shape[1]):
            value, near, far = _int(wide[line, x]), _int(here[line, x]), _int(there[line, x])
            # Only a sample that is moved down can fall below zero, and only one moved up can pass the top.
            unfolded = _int(-value - 1) if near < far else _int(2 * top + 1 - value)
            error = _int((unfolded if value & 1 else value) - 4 * near)
            size = abs(error)
            step = max(_int(size + 2) >> 2, _int((size >> 1) - threshold))
            sample = _int(far - step) if error < 0 else _int(far + step)
            sample = _int(sample) if lifted[line, x] else _int(_int(value + 2) >> 2)
            samples[line, x] = min(max(sample, _int(0)), _int(peak))
    return samples
