"""The evidence, the classifier and the filter, compiled.

The patches of several blocks lie side by side, aprons and all, and each step runs along such a line.
"""

import numpy as np

from .....pictures import Plane
from ..design import (
    APRON,
    BLOCK_LINES,
    BLOCK_WIDTH,
    BORDER_LEVEL,
    FALLBACK_LEVELS,
    FALLBACK_WEIGHT,
    FEATURES,
    FRACTION_BITS,
    LAYER_SHIFT,
    PATCH_LINES,
    PATCH_WIDTH,
    PHASES,
    TERMS,
)
from .patches import Place, Planes, at, compiled, copy_patch, corner, inlined, short

_BLOCKS = 16
_RUN = _BLOCKS * PATCH_WIDTH
_PITCH = _RUN + 16
_PREVIOUS, _FOLLOWING, _BEFORE, _AFTER, _CURRENT, _EARLIER = (n * PATCH_LINES for n in range(6))
"""Where each kind of patch starts, in lines."""
(
    _MISMATCH,
    _OUTER_MISMATCH,
    _CHANGE,
    _OUTER_CHANGE,
    _EARLIER_CHANGE,
    _SLOPE,
    _BEND,
    _MOVED_BEND,
    _COMB,
    _STILL_COMB,
    _BETTER_COMB,
    _WORSE_COMB,
    _BETTER_DIAGONAL,
    _WORSE_DIAGONAL,
    _OWN_MISMATCH,
    _SPEED,
    _BORDER,
) = range(len(FEATURES))
_ROWS = 32
_int = np.int32


@compiled
def filter_rows(
    planes: Planes,
    place: Place,
    vectors: Plane,
    table: tuple[tuple[Plane, ...], Plane],
    alone: bool,
    out: Plane,
    first: int,
    end: int,
) -> None:
    previous, following, current, earlier = planes
    _, first_line, bits = place
    layers, limits = table
    flat = np.zeros(6 * PATCH_LINES * _PITCH, short)
    patches = flat.reshape(-1, _PITCH)
    work = np.zeros((5 + len(layers), _ROWS, _PITCH), _int)
    sizes, terms, lines, motion, features = work[0], work[1], work[2], work[3], work[4]
    eighths, speed, phase, weighted = motion[0], motion[1], motion[2], motion[3]
    for row in range(first, end):
        for start in range(0, vectors.shape[1], _BLOCKS):
            blocks = min(_BLOCKS, vectors.shape[1] - start)
            for n in range(blocks):
                top, left = corner(place, row, start + n)
                down, across = vectors[row, start + n, 0], vectors[row, start + n, 1]
                for field, kind, line, shift in (
                    (previous, _PREVIOUS, top - (down >> 3) - 2, -across + 0),
                    (following, _FOLLOWING, top + (down >> 3) - 1, across + 0),
                    (previous, _BEFORE, top - 1, 0),
                    (following, _AFTER, top - 1, 0),
                    (current, _CURRENT, top - 1 - first_line, 0),
                    (earlier, _EARLIER, top - 1 - first_line, 0),
                ):
                    place_in_flat = kind * _PITCH + n * PATCH_WIDTH
                    copy_patch(field, shift & 3, line, left + (shift >> 2), flat, place_in_flat, _PITCH)
                for x in range(n * PATCH_WIDTH, (n + 1) * PATCH_WIDTH):
                    eighths[x], speed[x] = down & 7, abs(down) + abs(across)
                    phase[x] = min(down & 7, 8 - (down & 7))
            for y in range(BLOCK_LINES):
                line = BLOCK_LINES * row + y
                _measure(patches[y:], eighths, lines, sizes)
                _sum_nearby(sizes, features)
                _terms(patches[y:], eighths, lines, features, terms)
                _levels(features, speed, line == 0 or line == previous.shape[1] - 1, bits - 8)
                for n, layer in enumerate(layers):
                    _layer(work[4 + n], phase, layer, limits[n, 0], limits[n, 1], work[5 + n])
                _weigh(patches[y:], features, terms, work[-1], alone, (1 << bits) - 1, weighted)
                for n in range(blocks):
                    for x in range(BLOCK_WIDTH):
                        out[at(line), at(BLOCK_WIDTH * (start + n) + x)] = weighted[at(n * PATCH_WIDTH + x)]


@inlined
def _size(value: int) -> np.int32:
    return abs(_int(value))


@compiled
def _measure(patches: Plane, eighths: Plane, lines: Plane, sizes: Plane) -> None:
    """`lines` gets three lines of the previous field, three of the following, and the pair."""
    for n in range(6):
        source, turned = (_PREVIOUS + n, 1) if n < 3 else (_FOLLOWING + n - 3, 0)
        near, far, out = patches[source + turned], patches[source + 1 - turned], lines[n]
        for x in range(_RUN):
            out[x] = _int(8 * near[x] + eighths[x] * (far[x] - near[x]) + 4) >> 3
    top, above, below, bottom = (
        patches[_CURRENT],
        patches[_CURRENT + 1],
        patches[_CURRENT + 2],
        patches[_CURRENT + 3],
    )
    pair = lines[6]
    for x in range(_RUN):
        pair[x] = above[x] + below[x]
    _differences(lines[1], lines[4], sizes[_MISMATCH])
    _two_differences(lines[0], lines[3], lines[2], lines[5], sizes[_OUTER_MISMATCH])
    before, after = patches[_BEFORE:], patches[_AFTER:]
    _differences(before[1], after[1], sizes[_CHANGE])
    _two_differences(before[0], after[0], before[2], after[2], sizes[_OUTER_CHANGE])
    _two_differences(above, patches[_EARLIER + 1], below, patches[_EARLIER + 2], sizes[_EARLIER_CHANGE])
    _differences(above, below, sizes[_SLOPE])
    for x in range(_RUN):
        sizes[_BEND, x] = _size(top[x] + bottom[x] - pair[x])
    for x in range(_RUN):
        outer = lines[0, x] + lines[2, x] + lines[3, x] + lines[5, x]
        sizes[_MOVED_BEND, x] = _size(outer - 2 * (lines[1, x] + lines[4, x])) >> 1
    _comb(lines, lines[3:], pair, sizes[_COMB])
    _comb(before, after, pair, sizes[_STILL_COMB])
    _comb(lines, lines, pair, sizes[_BETTER_COMB])
    _comb(lines[3:], lines[3:], pair, sizes[_WORSE_COMB])
    _differences(above[2:], below, sizes[_BETTER_DIAGONAL])
    _differences(above, below[2:], sizes[_WORSE_DIAGONAL])


@compiled
def _differences(a: Plane, b: Plane, out: Plane) -> None:
    for x in range(_RUN):
        out[x] = _size(a[x] - b[x])


@compiled
def _two_differences(a: Plane, b: Plane, c: Plane, d: Plane, out: Plane) -> None:
    for x in range(_RUN):
        out[x] = _size(a[x] - b[x]) + _size(c[x] - d[x])


@compiled
def _comb(a: Plane, b: Plane, pair: Plane, out: Plane) -> None:
    for x in range(_RUN):
        out[x] = _size(a[0, x] + b[0, x] + 2 * (a[1, x] + b[1, x]) + a[2, x] + b[2, x] - 4 * pair[x]) >> 2


@compiled
def _sum_nearby(sizes: Plane, out: Plane) -> None:
    """From here on, index x is the sample at column x + APRON. The combs and diagonals are not yet sorted."""
    for n in range(_BETTER_DIAGONAL):
        size, total = sizes[n], out[n]
        for x in range(_RUN):
            total[x] = size[x] + 2 * (size[at(x + 1)] + size[at(x + 2)] + size[at(x + 3)]) + size[at(x + 4)]
    for n in (_BETTER_DIAGONAL, _WORSE_DIAGONAL):
        size, total = sizes[n], out[n]
        for x in range(_RUN):
            total[x] = 2 * (size[x] + 2 * size[at(x + 1)] + size[at(x + 2)])
    for x in range(_RUN):
        out[_OWN_MISMATCH, x] = 4 * sizes[_MISMATCH, at(x + APRON)]


@compiled
def _terms(patches: Plane, eighths: Plane, lines: Plane, sums: Plane, terms: Plane) -> None:
    """After the terms come the pair, and the sum of all changes."""
    pair, above, below = lines[6, APRON:], patches[_CURRENT + 1], patches[_CURRENT + 2]
    for x in range(_RUN):
        terms[TERMS, x] = pair[x]
    for x in range(_RUN):
        terms[TERMS + 1, x] = sums[_CHANGE, x] + sums[_OUTER_CHANGE, x] + sums[_EARLIER_CHANGE, x]
    for x in range(_RUN):
        i = at(x + APRON)
        terms[0, x] = patches[_CURRENT, i] + patches[_CURRENT + 3, i] - pair[x]
    for n in range(4):
        for x in range(_RUN):
            i = at(x + APRON)
            straight = _int(patches[_FOLLOWING + n, i] + patches[_PREVIOUS + 3 - n, i])
            turned = _int(patches[_FOLLOWING + 3 - n, i] + patches[_PREVIOUS + n, i])
            terms[1 + n, x] = (turned if eighths[x] > 4 else straight) - pair[x]
    for x in range(_RUN):
        i = at(x + APRON)
        terms[5, x] = patches[_BEFORE + 1, i] + patches[_AFTER + 1, i] - pair[x]
    for x in range(_RUN):
        i = at(x + APRON)
        outer = patches[_BEFORE, i] + patches[_AFTER, i] + patches[_BEFORE + 2, i] + patches[_AFTER + 2, i]
        terms[6, x] = outer - 2 * pair[x]
    for x in range(_RUN):
        apart = _int(lines[4, at(x + APRON)] - lines[1, at(x + APRON)])
        terms[7, x] = apart if sums[_WORSE_COMB, x] < sums[_BETTER_COMB, x] else _int(-apart)
    for x in range(_RUN):
        left, right = at(x + APRON - 1), at(x + APRON + 1)
        rising, falling = _int(above[right] + below[left]), _int(above[left] + below[right])
        terms[8, x] = (rising if sums[_BETTER_DIAGONAL, x] < sums[_WORSE_DIAGONAL, x] else falling) - pair[x]
    for x in range(_RUN):
        left, i, right = at(x + APRON - 1), at(x + APRON), at(x + APRON + 1)
        sides = lines[1, left] + lines[4, left] + lines[1, right] + lines[4, right]
        terms[9, x] = sides - 2 * (lines[1, i] + lines[4, i])


@compiled
def _levels(sizes: Plane, speed: Plane, border: bool, excess: int) -> None:
    for n in (_BETTER_COMB, _BETTER_DIAGONAL):
        one, other = sizes[n], sizes[n + 1]
        for x in range(_RUN):
            one[x], other[x] = min(one[x], other[x]), max(one[x], other[x])
    for x in range(_RUN):
        sizes[_SPEED, x] = speed[x] << excess
    for n in range(_BORDER):
        size = sizes[n]
        for x in range(_RUN):
            # The exponent and first bit of a float are the level, but for an offset.
            size[x] = (np.float32(_int((size[x] >> (excess & 7)) + 2)).view(np.int32) >> 22) - 256
    sizes[_BORDER] = BORDER_LEVEL * border


@compiled
def _layer(values: Plane, phase: Plane, layer: Plane, lowest: int, highest: int, out: Plane) -> None:
    inputs = len(layer) - PHASES
    for n in range(layer.shape[1]):
        total = out[n]
        offsets = layer[inputs:, n]
        a, b, c, d, e = offsets[0], offsets[1], offsets[2], offsets[3], offsets[4]
        for x in range(_RUN):
            low, high = a if phase[x] == 0 else b, d if phase[x] == 3 else e
            total[x] = low if phase[x] < 2 else c if phase[x] == 2 else high
        # Four inputs at a time, to store the total less often.
        for i in range(0, inputs, 4):
            a, b = layer[i, n], layer[i + 1, n] * (i + 1 < inputs)
            c, d = layer[i + 2, n] * (i + 2 < inputs), layer[i + 3, n] * (i + 3 < inputs)
            p, q, r, s = values[i], values[i + 1], values[i + 2], values[i + 3]
            for x in range(_RUN):
                total[x] += a * p[x] + b * q[x] + c * r[x] + d * s[x]
        for x in range(_RUN):
            total[x] = min(max(_int(total[x] >> LAYER_SHIFT), lowest), highest)


@compiled
def _weigh(
    patches: Plane, levels: Plane, terms: Plane, weights: Plane, alone: bool, peak: int, out: Plane
) -> None:
    out[:] = 0
    for n in range(TERMS):
        weight, term = weights[n], terms[n]
        for x in range(_RUN):
            out[x] += weight[x] * term[x]
    for x in range(_RUN):
        flash = min(levels[_EARLIER_CHANGE, x], levels[_COMB, x])
        detail = _int(max(levels[_SLOPE, x], levels[_BEND, x]) + FALLBACK_LEVELS)
        fallback, weighted = _int(FALLBACK_WEIGHT * terms[0, x]), out[x]
        out[x] = fallback if alone | (max(levels[_MISMATCH, x], flash) >= detail) else weighted
    for x in range(_RUN):
        total = _int((terms[TERMS, x] + 1 << FRACTION_BITS) + out[x])
        sample = min(max(_int(total >> FRACTION_BITS + 1), _int(0)), _int(peak))
        woven = patches[_BEFORE + 1, at(x + APRON)]
        out[x] = sample if alone | (terms[TERMS + 1, x] != 0) else woven
