"""The filter, compiled. In the rows of its work, a block's lines lie side by side."""

import numpy as np

from .....compiling import compiled, fused
from .....pictures import Plane
from .....simd import Lanes, View, regrouped, scratch, view, where, wide
from ...edges import CERTAIN
from ..design import (
    BLOCK_LINES,
    BLOCK_WIDTH,
    CONFIDENCE_LEVEL,
    FALLBACK_LEVELS,
    FALLBACK_WEIGHT,
    FEATURES,
    FRACTION_BITS,
    GATES,
    GUARD_BITS,
    LEAST_EXTREMITY,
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
    SLOPE,
    STILL_BEND,
    TERM_ROWS,
    WORSE_COMB,
    WOVEN,
    look,
    own_pair,
    write_moved_features,
    write_place_features,
    write_terms,
    write_unmoved_features,
)
from .network import MOST_ROWS, Network, classify
from .windows import PATCH_LANES, Windows, corner

_OPEN = 1 << FRACTION_BITS
_BLOCK, _FEATURES = BLOCK_LINES * BLOCK_WIDTH, len(FEATURES)


@compiled
def filter_rows(
    windows: Windows,
    kind: np.dtype[np.signedinteger],
    edges: Plane,
    vectors: Plane,
    network: Network,
    alone: bool,
    missing: Plane,
    first: int,
    end: int,
) -> None:
    """`edges` has the estimates and the confidences of these rows of blocks alone."""
    fields = (
        view(windows.previous, PATCH_LANES, kind),
        view(windows.following, PATCH_LANES, kind),
        view(windows.current, PATCH_LANES, kind),
        view(windows.earlier, PATCH_LANES, kind),
    )
    along, out = view(edges, BLOCK_WIDTH, kind), view(missing, BLOCK_WIDTH, kind)
    terms = scratch(TERM_ROWS, _BLOCK, BLOCK_WIDTH, kind)
    values = scratch(MOST_ROWS, _BLOCK, BLOCK_WIDTH, network.factors.dtype)
    weights, excess = _FEATURES + len(network.ends) - TERMS - GATES, windows.bits - 8
    for row in range(first, end):
        for column in range(vectors.shape[1]):
            (top, left), x = corner(windows, row, column), BLOCK_WIDTH * column
            down, across = vectors[row, column, 0], vectors[row, column, 1]
            for y in range(BLOCK_LINES):
                at, line = BLOCK_WIDTH * y, BLOCK_LINES * (row - first) + y
                border = BLOCK_LINES * row + y in (0, windows.height - 1)
                seen = look(fields, windows.first_line, top + y, left, down, across)
                edge = own_pair(seen) if border else 2 * along[0, line, x]
                write_unmoved_features(seen, excess, values, terms, at)
                write_moved_features(seen, edge, excess, values, at)
                write_terms(seen, edge, down & 7, terms, at)
                write_place_features(abs(down) + abs(across), border, along[1, line, x], values, at)
            phase = min(down & 7, 8 - (down & 7))
            classify(network, phase, _FEATURES, regrouped(values, _BLOCK, network.factors.dtype))
            for y in range(BLOCK_LINES):
                out[BLOCK_LINES * row + y, x] = _sample(
                    terms, values, weights, BLOCK_WIDTH * y, alone, windows.bits
                )


@fused
def _sample(terms: View, values: View, weights: int, at: int, alone: bool, bits: int) -> Lanes:
    falls_back = _falls_back(values, at) | alone
    total = wide(terms[PAIR, at]) << FRACTION_BITS
    for n in range(TERMS):
        total += wide(where(falls_back, 0 if n else FALLBACK_WEIGHT, values[weights + n, at])) * terms[n, at]
    sample = min(max(total >> FRACTION_BITS + 1 - GUARD_BITS, 0), (1 << bits) - 1 << GUARD_BITS)

    by_confidence = _OPEN // (CERTAIN * CONFIDENCE_LEVEL) * values[CERTAINTY, at]
    sample = _gated(sample, where(falls_back, by_confidence, values[weights + TERMS, at]), terms[EDGE, at])
    stays = (_is_stroke(values, at) | (terms[CHANGES, at] == 0)) & (not alone)
    gate = where(stays, _OPEN, where(falls_back, 0, values[weights + TERMS + 1, at]))
    return _gated(sample, gate, terms[WOVEN, at]) + (1 << GUARD_BITS - 1) >> GUARD_BITS


@fused
def _gated(sample: Lanes, gate: Lanes, target: Lanes) -> Lanes:
    return sample + (min(max(gate, 0), _OPEN) * ((wide(target) << GUARD_BITS - 1) - sample) >> FRACTION_BITS)


@fused
def _falls_back(levels: View, at: int) -> Lanes:
    flash = min(levels[EARLIER_CHANGE, at], levels[WORSE_COMB, at])
    detail = max(max(levels[SLOPE, at], levels[BEND, at]), levels[STILL_BEND, at])
    return max(levels[MISMATCH, at], flash) >= detail + FALLBACK_LEVELS


@fused
def _is_stroke(levels: View, at: int) -> Lanes:
    extremity = max(levels[EXTREMITY, at], LEAST_EXTREMITY)
    is_plain = 2 * levels[STILL_BEND, at] - levels[OWN_CHANGE, at] + extremity >= STROKE_LEVEL
    misfits = (levels[MISMATCH, at] >= STROKE_MISMATCH) | (
        levels[OUTER_MISMATCH, at] >= STROKE_OUTER_MISMATCH
    )
    return is_plain & misfits & (levels[CERTAINTY, at] < STROKE_CONFIDENCE)
