"""The classifier and the filter, compiled."""

import numpy as np

from .....compiling import at, compiled, short
from .....pictures import Plane
from ...edges import CERTAIN
from ..design import (
    BLOCK_LINES,
    BLOCK_WIDTH,
    CONFIDENCE_LEVEL,
    FALLBACK_LEVELS,
    FALLBACK_WEIGHT,
    FRACTION_BITS,
    GUARD_BITS,
    LAYER_SHIFT,
    LEAST_EXTREMITY,
    PATCH_WIDTH,
    PHASES,
    STROKE_CONFIDENCE,
    STROKE_LEVEL,
    STROKE_MISMATCH,
    STROKE_OUTER_MISMATCH,
    TERMS,
)
from .evidence import (
    BEND,
    CERTAINTY,
    CHANGES,
    EARLIER_CHANGE,
    EDGE,
    EXTREMITY,
    MISMATCH,
    OUTER_MISMATCH,
    OWN_CHANGE,
    PAIR,
    ROWS,
    SLOPE,
    STILL_BEND,
    WORSE_COMB,
    evidence,
)
from .patches import Place, Planes, copy_patch, corner
from .runs import (
    AFTER,
    BEFORE,
    BLOCKS,
    CONFIDENCE,
    CURRENT,
    EARLIER,
    ESTIMATE,
    FOLLOWING,
    LINES,
    PITCH,
    PREVIOUS,
    RUN,
)

_OPEN = 1 << FRACTION_BITS
_int = np.int32


@compiled
def filter_rows(
    planes: Planes,
    edges: tuple[Plane, Plane],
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
    flat = np.zeros(LINES * PITCH, short)
    patches = flat.reshape(-1, PITCH)
    work = np.zeros((4 + len(layers), max(ROWS, max([len(layer) for layer in layers])), PITCH), _int)
    motion = np.zeros((5, PITCH), _int)
    eighths, speed, phase, falls_back, samples = motion[0], motion[1], motion[2], motion[3], motion[4]
    for row in range(first, end):
        for start in range(0, vectors.shape[1], BLOCKS):
            blocks = min(BLOCKS, vectors.shape[1] - start)
            for n in range(blocks):
                top, left = corner(place, row, start + n)
                down, across = vectors[row, start + n, 0], vectors[row, start + n, 1]
                for field, kind, line, shift in (
                    (previous, PREVIOUS, top - (down >> 3) - 2, -across + 0),
                    (following, FOLLOWING, top + (down >> 3) - 1, across + 0),
                    (previous, BEFORE, top - 1, 0),
                    (following, AFTER, top - 1, 0),
                    (current, CURRENT, top - 1 - first_line, 0),
                    (earlier, EARLIER, top - 1 - first_line, 0),
                    (edges[0], ESTIMATE, top, 0),
                    (edges[1], CONFIDENCE, top, 0),
                ):
                    place_in_flat = kind * PITCH + n * PATCH_WIDTH
                    copy_patch(field, shift & 3, line, left + (shift >> 2), flat, place_in_flat, PITCH)
                for x in range(n * PATCH_WIDTH, (n + 1) * PATCH_WIDTH):
                    eighths[x], speed[x] = down & 7, abs(down) + abs(across)
                    phase[x] = min(down & 7, 8 - (down & 7))
            for y in range(BLOCK_LINES):
                line = BLOCK_LINES * row + y
                evidence(
                    patches[y:], eighths, speed, line == 0 or line == previous.shape[1] - 1, bits - 8, work
                )
                for n, layer in enumerate(layers):
                    _layer(work[3 + n], phase, layer, limits[n, 0], limits[n, 1], work[4 + n])
                _overrule(work[3], alone, falls_back, work[-1])
                _weigh(work[2], work[-1], (1 << bits) - 1, samples)
                for n in range(blocks):
                    for x in range(BLOCK_WIDTH):
                        out[at(line), at(BLOCK_WIDTH * (start + n) + x)] = samples[at(n * PATCH_WIDTH + x)]


@compiled
def _layer(values: Plane, phase: Plane, layer: Plane, lowest: int, highest: int, out: Plane) -> None:
    inputs = len(layer) - PHASES
    used, factors = np.zeros(inputs + 4, np.intp), np.zeros(inputs + 4, _int)
    for n in range(layer.shape[1]):
        total = out[n]
        offsets = layer[inputs:, n]
        a, b, c, d, e = offsets[0], offsets[1], offsets[2], offsets[3], offsets[4]
        for x in range(RUN):
            low, high = a if phase[x] == 0 else b, d if phase[x] == 3 else e
            total[x] = low if phase[x] < 2 else c if phase[x] == 2 else high
        count = 0
        for i in range(inputs):
            used[count], factors[count] = i, layer[i, n]
            count += layer[i, n] != 0
        factors[count:] = 0
        # Four inputs at a time, to store the total less often.
        for i in range(0, count, 4):
            a, b, c, d = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
            p, q, r, s = values[used[i]], values[used[i + 1]], values[used[i + 2]], values[used[i + 3]]
            for x in range(RUN):
                total[x] += a * p[x] + b * q[x] + c * r[x] + d * s[x]
        for x in range(RUN):
            total[x] = min(max(_int(total[x] >> LAYER_SHIFT), _int(lowest)), _int(highest))


@compiled
def _overrule(levels: Plane, alone: bool, falls_back: Plane, weights: Plane) -> None:
    """The fallback and the still path, which both replace weights."""
    for x in range(RUN):
        flash = min(levels[EARLIER_CHANGE, x], levels[WORSE_COMB, x])
        detail = _int(max(levels[SLOPE, x], levels[BEND, x], levels[STILL_BEND, x]) + FALLBACK_LEVELS)
        falls_back[x] = alone | (max(levels[MISMATCH, x], flash) >= detail)
    for n in range(TERMS + 2):
        weight, fixed = weights[n], _int(0 if n else FALLBACK_WEIGHT)
        step = _int(_OPEN // (CERTAIN * CONFIDENCE_LEVEL) * (n == TERMS))
        for x in range(RUN):
            fallback, fitted = _int(fixed + step * levels[CERTAINTY, x]), weight[x]
            weight[x] = fallback if falls_back[x] else fitted
    gate = weights[TERMS + 1]
    for x in range(RUN):
        extremity = max(levels[EXTREMITY, x], _int(LEAST_EXTREMITY))
        plainness = _int(2 * levels[STILL_BEND, x] - levels[OWN_CHANGE, x] + extremity)
        outer = levels[OUTER_MISMATCH, x] >= STROKE_OUTER_MISMATCH
        stroke = (plainness >= STROKE_LEVEL) & ((levels[MISMATCH, x] >= STROKE_MISMATCH) | outer)
        stroke &= levels[CERTAINTY, x] < STROKE_CONFIDENCE
        fitted = gate[x]
        gate[x] = _int(_OPEN) if (stroke | (levels[CHANGES, x] == 0)) & (not alone) else fitted


@compiled
def _weigh(terms: Plane, weights: Plane, peak: int, out: Plane) -> None:
    for x in range(RUN):
        out[x] = terms[PAIR, x] << FRACTION_BITS
    for n in range(TERMS):
        weight, term = weights[n], terms[n]
        for x in range(RUN):
            out[x] += weight[x] * term[x]
    for x in range(RUN):
        out[x] = min(max(_int(out[x] >> FRACTION_BITS + 1 - GUARD_BITS), _int(0)), _int(peak << GUARD_BITS))
    for n in range(2):
        gate, target = weights[TERMS + n], terms[EDGE + n]
        for x in range(RUN):
            share = min(max(gate[x], _int(0)), _int(_OPEN))
            out[x] += _int(share * ((target[x] << GUARD_BITS - 1) - out[x])) >> FRACTION_BITS
    for x in range(RUN):
        out[x] = out[x] + (1 << GUARD_BITS - 1) >> GUARD_BITS
