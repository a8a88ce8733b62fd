"""The evidence, compiled. In `features` and `terms`, index x is the sample at column x + APRON of the run."""

import numpy as np

from .....compiling import at, compiled, inlined
from .....pictures import Plane
from ..design import (
    APRON,
    BORDER_LEVEL,
    CONFIDENCE_LEVEL,
    FEATURES,
    NEARBY_FEATURES,
    TERMS,
)
from .runs import AFTER, BEFORE, CONFIDENCE, CURRENT, EARLIER, ESTIMATE, FOLLOWING, PREVIOUS, RUN

(
    MISMATCH,
    OUTER_MISMATCH,
    _CHANGE,
    EARLIER_CHANGE,
    SLOPE,
    BEND,
    _MOVED_SLOPE,
    STILL_BEND,
    _SLOPE_MISMATCH,
    _BEND_MISMATCH,
    _OUTER_COMB,
    _STILL_COMB,
    _MOVED_FROM_STILL,
    WORSE_COMB,
    OWN_CHANGE,
    _OWN_EARLIER_CHANGE,
    _OVERSHOOT,
    _EDGE_MISMATCH,
    _BEND_ACROSS,
    _AGREEMENT,
    _AGREEMENT_ACROSS,
    _SPEED,
    _BORDER,
    _UNCHANGED,
    EXTREMITY,
    CERTAINTY,
) = range(len(FEATURES))
_OTHER_COMB, _AFTER_IS_WORSE, _ABOVE_IS_WORSE, _TOO_LOW, CHANGES, ROWS = range(
    len(FEATURES), len(FEATURES) + 6
)
"""Sums that are no features lie after those that are."""
_SUMMED = (*range(len(NEARBY_FEATURES)), _AGREEMENT, *range(_OTHER_COMB, ROWS))
PAIR, EDGE, WOVEN = range(TERMS, TERMS + 3)
"""These lie after the terms."""
_PREVIOUS, _FOLLOWING, _BOTH, _WOVEN, _COMBS = range(0, 15, 3)
_PAIR, _BEND, _SLOPES_APART = range(_COMBS + 4, _COMBS + 7)
"""The rows of `lines`. The combs are those of the previous and following field, moved and then unmoved."""
_int = np.int32


@compiled
def evidence(patches: Plane, eighths: Plane, speed: Plane, border: bool, excess: int, work: Plane) -> None:
    """`work` has room for the lines, each column's shares of the sums, the terms and the features."""
    lines, shares, terms, features = work[0], work[1], work[2], work[3]
    _lines(patches, eighths, lines)
    _moved_shares(patches, lines, shares)
    _unmoved_shares(patches, lines, excess, shares)
    for n in _SUMMED:
        share, total = shares[n], features[n]
        for x in range(RUN):
            total[x] = (
                share[x] + 2 * (share[at(x + 1)] + share[at(x + 2)] + share[at(x + 3)]) + share[at(x + 4)]
            )
    _terms(patches, eighths, lines, border, terms)
    _signed_terms(patches, lines, features, terms)
    _own_sizes(patches, lines, shares, terms, features)
    _levels(features, speed, excess)
    unchanged, step = shares[_UNCHANGED], 0 if border else CONFIDENCE_LEVEL
    for x in range(RUN):
        sides = unchanged[x] + unchanged[at(x + 1)] + unchanged[at(x + 3)] + unchanged[at(x + 4)]
        features[_UNCHANGED, x] = sides + unchanged[at(x + 2)]
    for x in range(RUN):
        features[EXTREMITY, x] = _size((terms[WOVEN, x] >> (excess + 4 & 15)) - 16)
    for x in range(RUN):
        features[CERTAINTY, x] = step * patches[CONFIDENCE, at(x + APRON)]
    features[_BORDER] = BORDER_LEVEL * border


@inlined
def _size(value: int | np.int32) -> np.int32:
    return abs(_int(value))


@inlined
def _signed_by(test: int | np.int32, value: int | np.int32) -> np.int32:
    return _int(-value) if _int(test) < 0 else _int(value)


@inlined
def _bend_across(line: Plane, x: int, reach: int) -> np.int32:
    return _int(line[at(x + APRON - reach)] - 2 * line[at(x + APRON)] + line[at(x + APRON + reach)])


@compiled
def _lines(patches: Plane, eighths: Plane, lines: Plane) -> None:
    for n in range(6):
        source, turned = (PREVIOUS + n, 1) if n < 3 else (FOLLOWING + n - 3, 0)
        near, far, out = patches[source + turned], patches[source + 1 - turned], lines[n]
        for x in range(RUN):
            out[x] = _int(8 * near[x] + eighths[x] * (far[x] - near[x]) + 4) >> 3
    for n in range(3):
        _add(lines[_PREVIOUS + n], lines[_FOLLOWING + n], lines[_BOTH + n])
        _add(patches[BEFORE + n], patches[AFTER + n], lines[_WOVEN + n])
    pair = lines[_PAIR]
    _add(patches[CURRENT + 1], patches[CURRENT + 2], pair)
    for x in range(RUN):
        lines[_BEND, x] = patches[CURRENT, x] + patches[CURRENT + 3, x] - pair[x]
    for x in range(RUN):
        slope = patches[CURRENT + 1, x] - patches[CURRENT + 2, x]
        lines[_SLOPES_APART, x] = lines[_BOTH, x] - lines[_BOTH + 2, x] - 4 * slope
    _comb(lines[_PREVIOUS:], pair, lines[_COMBS])
    _comb(lines[_FOLLOWING:], pair, lines[_COMBS + 1])
    _comb(patches[BEFORE:], pair, lines[_COMBS + 2])
    _comb(patches[AFTER:], pair, lines[_COMBS + 3])


@compiled
def _add(a: Plane, b: Plane, out: Plane) -> None:
    for x in range(RUN):
        out[x] = a[x] + b[x]


@compiled
def _comb(field: Plane, pair: Plane, out: Plane) -> None:
    for x in range(RUN):
        out[x] = field[0, x] + 2 * field[1, x] + field[2, x] - 2 * pair[x]


@compiled
def _moved_shares(patches: Plane, lines: Plane, shares: Plane) -> None:
    back, ahead, both, current = lines[_PREVIOUS:], lines[_FOLLOWING:], lines[_BOTH:], patches[CURRENT:]
    back_comb, ahead_comb, bend = lines[_COMBS], lines[_COMBS + 1], lines[_BEND]
    for x in range(RUN):
        shares[MISMATCH, x] = _size(ahead_comb[x] - back_comb[x]) >> 1
    for x in range(RUN):
        shares[OUTER_MISMATCH, x] = _size(ahead[0, x] - back[0, x]) + _size(ahead[2, x] - back[2, x])
    for x in range(RUN):
        shares[SLOPE, x] = _size(current[1, x] - current[2, x])
    for x in range(RUN):
        shares[BEND, x] = _size(bend[x])
    for x in range(RUN):
        shares[_MOVED_SLOPE, x] = _size(both[0, x] - both[2, x]) >> 1
    for x in range(RUN):
        shares[_SLOPE_MISMATCH, x] = _size(lines[_SLOPES_APART, x]) >> 1
    for x in range(RUN):
        shares[_BEND_MISMATCH, x] = _size(2 * (both[0, x] - 2 * both[1, x] + both[2, x]) - bend[x]) >> 1
    for x in range(RUN):
        shares[_AGREEMENT, x] = _signed_by(bend[x], _int(both[0, x] - 2 * both[1, x] + both[2, x]) >> 1)
    for x in range(RUN):
        shares[_ABOVE_IS_WORSE, x] = _size(both[0, x] - current[0, x] - current[1, x])
    for x in range(RUN):
        shares[_OUTER_COMB, x] = _size(both[2, x] - current[2, x] - current[3, x])
    for x in range(RUN):
        upper, lower = shares[_ABOVE_IS_WORSE, x], shares[_OUTER_COMB, x]
        shares[_ABOVE_IS_WORSE, x], shares[_OUTER_COMB, x] = upper - lower, upper + lower
    for x in range(RUN):
        shares[WORSE_COMB, x] = _size(back_comb[x]) >> 1
    for x in range(RUN):
        shares[_OTHER_COMB, x] = _size(ahead_comb[x]) >> 1
    for x in range(RUN):
        shares[_TOO_LOW, x] = _signed_by(both[0, x] - both[2, x], _int(back_comb[x] + ahead_comb[x]) >> 2)


@compiled
def _unmoved_shares(patches: Plane, lines: Plane, excess: int, shares: Plane) -> None:
    woven, before_comb, after_comb = lines[_WOVEN:], lines[_COMBS + 2], lines[_COMBS + 3]
    changes, unchanged, least = shares[CHANGES], shares[_UNCHANGED], _int(2 << (excess & 7))
    changes[:] = 0
    unchanged[:] = 0
    for n in range(5):
        new, old = (AFTER + n, BEFORE + n) if n < 3 else (CURRENT + n - 2, EARLIER + n - 2)
        newer, older = patches[new], patches[old]
        for x in range(RUN):
            change = _size(newer[x] - older[x])
            changes[x] += change
            unchanged[x] += change < least
    for x in range(RUN):
        shares[_CHANGE, x] = _size(patches[AFTER + 1, x] - patches[BEFORE + 1, x])
    for x in range(RUN):
        above = _size(patches[CURRENT + 1, x] - patches[EARLIER + 1, x])
        shares[EARLIER_CHANGE, x] = above + _size(patches[CURRENT + 2, x] - patches[EARLIER + 2, x])
    for x in range(RUN):
        shares[STILL_BEND, x] = _size(woven[0, x] - 2 * woven[1, x] + woven[2, x]) >> 1
    for x in range(RUN):
        shares[_STILL_COMB, x] = _size(before_comb[x] + after_comb[x]) >> 2
    for x in range(RUN):
        shares[_AFTER_IS_WORSE, x] = _int(_size(after_comb[x]) - _size(before_comb[x])) >> 1
    for x in range(RUN):
        shares[_MOVED_FROM_STILL, x] = _size(woven[1, x] - lines[_BOTH + 1, x])


@compiled
def _terms(patches: Plane, eighths: Plane, lines: Plane, border: bool, terms: Plane) -> None:
    pair, both, all_pairs = lines[_PAIR, APRON:], lines[_BOTH + 1], lines[_PAIR]
    for x in range(RUN):
        terms[PAIR, x] = pair[x]
    for x in range(RUN):
        along = _int(2 * patches[ESTIMATE, at(x + APRON)])
        terms[EDGE, x] = pair[x] if border else along
    for x in range(RUN):
        terms[WOVEN, x] = lines[_WOVEN + 1, at(x + APRON)]
    for x in range(RUN):
        terms[0, x] = lines[_BEND, at(x + APRON)]
    for n in range(4):
        for x in range(RUN):
            i = at(x + APRON)
            straight = _int(patches[FOLLOWING + n, i] + patches[PREVIOUS + 3 - n, i])
            turned = _int(patches[FOLLOWING + 3 - n, i] + patches[PREVIOUS + n, i])
            terms[1 + n, x] = (turned if eighths[x] > 4 else straight) - pair[x]
    for x in range(RUN):
        terms[5, x] = terms[WOVEN, x] - pair[x]
    for x in range(RUN):
        back, ahead = (
            _int(2 * lines[_PREVIOUS + 1, at(x + APRON)] - pair[x]),
            _int(2 * lines[_FOLLOWING + 1, at(x + APRON)] - pair[x]),
        )
        terms[6, x] = min(max(_int(0), min(back, ahead)), max(back, ahead))
    for x in range(RUN):
        terms[7, x] = terms[EDGE, x] - pair[x]
    for x in range(RUN):
        terms[8, x] = _bend_across(both, x, 1)
    for x in range(RUN):
        terms[9, x] = _bend_across(both, x, 2)
    for x in range(RUN):
        terms[10, x] = _bend_across(all_pairs, x, 2)


@compiled
def _signed_terms(patches: Plane, lines: Plane, sums: Plane, terms: Plane) -> None:
    current = patches[CURRENT:]
    for x in range(RUN):
        i = at(x + APRON)
        terms[11, x] = _signed_by(sums[_AFTER_IS_WORSE, x], patches[AFTER + 1, i] - patches[BEFORE + 1, i])
    for x in range(RUN):
        i = at(x + APRON)
        rougher = _size(current[0, i] - current[1, i]) - _size(current[3, i] - current[2, i])
        terms[12, x] = _signed_by(rougher, current[1, i] - current[2, i])
    for x in range(RUN):
        terms[13, x] = _signed_by(sums[_ABOVE_IS_WORSE, x], lines[_SLOPES_APART, at(x + APRON)])
    for x in range(RUN):
        i = at(x + APRON)
        terms[14, x] = _signed_by(sums[_TOO_LOW, x], current[1, i] - current[2, i])


@compiled
def _own_sizes(patches: Plane, lines: Plane, shares: Plane, terms: Plane, sizes: Plane) -> None:
    pair, both, agreement = lines[_PAIR], lines[_BOTH + 1], shares[_AGREEMENT_ACROSS]
    for x in range(RUN):
        sizes[WORSE_COMB, x] = max(sizes[WORSE_COMB, x], sizes[_OTHER_COMB, x])
    for x in range(RUN):
        sizes[OWN_CHANGE, x] = 4 * shares[_CHANGE, at(x + APRON)]
    for x in range(RUN):
        i = at(x + APRON)
        above = _size(patches[CURRENT + 1, i] - patches[EARLIER + 1, i])
        sizes[_OWN_EARLIER_CHANGE, x] = 4 * min(above, _int(shares[EARLIER_CHANGE, i] - above))
    for x in range(RUN):
        i = at(x + APRON)
        sizes[_OVERSHOOT, x] = 4 * max(_int(_size(both[i] - pair[i]) - shares[SLOPE, i]), _int(0))
    for x in range(RUN):
        sizes[_EDGE_MISMATCH, x] = 4 * _size(terms[EDGE, x] - both[at(x + APRON)])
    for x in range(RUN):
        sizes[_BEND_ACROSS, x] = 4 * _size(_bend_across(pair, x, 1))
    for x in range(RUN):
        own = _bend_across(pair, x - 1, 1)
        agreement[x] = _signed_by(own, _bend_across(both, x - 1, 1) - own)
    for x in range(RUN):
        sizes[_AGREEMENT_ACROSS, x] = 2 * (agreement[x] + 2 * agreement[at(x + 1)] + agreement[at(x + 2)])


@compiled
def _levels(sizes: Plane, speed: Plane, excess: int) -> None:
    for x in range(RUN):
        sizes[_SPEED, x] = speed[x] << excess
    for n in range(_BORDER):
        size = sizes[n]
        for x in range(RUN):
            # The exponent and first bit of a float are the level, but for an offset.
            level = (np.float32(_int((_size(size[x]) >> (excess & 7)) + 2)).view(np.int32) >> 22) - 256
            size[x] = _signed_by(size[x], level)
