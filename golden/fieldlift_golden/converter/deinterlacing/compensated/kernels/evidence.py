"""The evidence, compiled, for one line of a block. Lines have their aprons until they are `_own`."""

from typing import NamedTuple

from .....compiling import fused
from .....simd import Lanes, View, logarithm, part, where
from ..design import APRON, BLOCK_WIDTH, BORDER_LEVEL, CONFIDENCE_LEVEL, FEATURES, TERMS
from .windows import PATCH_LANES, moved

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
PAIR, EDGE, WOVEN, CHANGES, TERM_ROWS = range(TERMS, TERMS + 5)
"""These lie after the terms."""

Lines = tuple[Lanes, ...]


class Seen(NamedTuple):
    """The lines around a missing one, from the top down."""

    current: Lines
    earlier: Lines
    before: Lines
    after: Lines
    """The previous and the following field, where they are."""
    previous: Lines
    following: Lines
    """The same, moved by whole lines."""
    back: Lines
    ahead: Lines
    """The same, moved all the way."""


@fused
def look(fields: tuple[View, ...], first_line: int, y: int, x: int, down: int, across: int) -> Seen:
    previous, following, current, earlier = fields
    above, eighths = y - first_line, down & 7
    p, f = _four(previous, y - (down >> 3) - 2, x, -across), _four(following, y + (down >> 3) - 1, x, across)
    return Seen(
        (current[above - 1, x], current[above, x], current[above + 1, x], current[above + 2, x]),
        (earlier[above, x], earlier[above + 1, x]),
        _four(previous, y - 1, x, 0)[:3],
        _four(following, y - 1, x, 0)[:3],
        p,
        f,
        (_toward(p[1], p[0], eighths), _toward(p[2], p[1], eighths), _toward(p[3], p[2], eighths)),
        (_toward(f[0], f[1], eighths), _toward(f[1], f[2], eighths), _toward(f[2], f[3], eighths)),
    )


@fused
def write_terms(seen: Seen, edge: Lanes, eighths: int, terms: View, at: int) -> None:
    """`edge` is twice the estimate along the edge."""
    c, both = seen.current, _sum(seen.back, seen.ahead)
    pairs, before, after = c[1] + c[2], seen.before[1], seen.after[1]
    pair, woven = _own(pairs), _own(before + after)
    terms[PAIR, at], terms[EDGE, at], terms[WOVEN, at] = pair, edge, woven
    terms[0, at] = _own(c[0] + c[3]) - pair
    for n in range(4):
        terms[1 + (3 - n if eighths > 4 else n), at] = _own(seen.following[n] + seen.previous[3 - n]) - pair
    terms[5, at] = woven - pair
    back, ahead = 2 * _own(seen.back[1]) - pair, 2 * _own(seen.ahead[1]) - pair
    terms[6, at] = min(max(0, min(back, ahead)), max(back, ahead))
    terms[7, at] = edge - pair
    terms[8, at] = _middle(_bend_across(both[1]))
    terms[9, at] = _wide_bend_across(both[1])
    terms[10, at] = _wide_bend_across(pairs)

    after_is_worse = abs(_comb(seen.after, pairs)) - abs(_comb(seen.before, pairs)) >> 1
    terms[11, at] = _signed_by(_nearby(after_is_worse), _own(after - before))
    slope = c[1] - c[2]
    terms[12, at] = _own(_signed_by(abs(c[0] - c[1]) - abs(c[3] - c[2]), slope))
    above_is_worse = abs(both[0] - c[0] - c[1]) - abs(both[2] - c[2] - c[3])
    terms[13, at] = _signed_by(_nearby(above_is_worse), _own(both[0] - both[2] - 4 * slope))
    too_low = _signed_by(both[0] - both[2], _comb(seen.back, pairs) + _comb(seen.ahead, pairs) >> 2)
    terms[14, at] = _signed_by(_nearby(too_low), _own(slope))


@fused
def write_moved_features(seen: Seen, edge: Lanes, excess: int, levels: View, at: int) -> None:
    c, back, ahead = seen.current, seen.back, seen.ahead
    pair, slope, both = c[1] + c[2], c[1] - c[2], _sum(back, ahead)
    bend, moved_bend = c[0] + c[3] - pair, both[0] - 2 * both[1] + both[2]
    back_comb, ahead_comb = _comb(back, pair), _comb(ahead, pair)

    levels[MISMATCH, at] = _nearby_level(abs(ahead_comb - back_comb) >> 1, excess)
    levels[OUTER_MISMATCH, at] = _nearby_level(abs(ahead[0] - back[0]) + abs(ahead[2] - back[2]), excess)
    levels[SLOPE, at] = _nearby_level(abs(slope), excess)
    levels[BEND, at] = _nearby_level(abs(bend), excess)
    levels[_MOVED_SLOPE, at] = _nearby_level(abs(both[0] - both[2]) >> 1, excess)
    levels[_SLOPE_MISMATCH, at] = _nearby_level(abs(both[0] - both[2] - 4 * slope) >> 1, excess)
    levels[_BEND_MISMATCH, at] = _nearby_level(abs(2 * moved_bend - bend) >> 1, excess)
    levels[_OUTER_COMB, at] = _nearby_level(abs(both[0] - c[0] - c[1]) + abs(both[2] - c[2] - c[3]), excess)
    levels[_MOVED_FROM_STILL, at] = _nearby_level(abs(seen.before[1] + seen.after[1] - both[1]), excess)
    levels[WORSE_COMB, at] = _level(max(_nearby(abs(back_comb) >> 1), _nearby(abs(ahead_comb) >> 1)), excess)

    levels[_OVERSHOOT, at] = _level(4 * _own(max(abs(both[1] - pair) - abs(slope), 0)), excess)
    levels[_EDGE_MISMATCH, at] = _level(4 * abs(edge - _own(both[1])), excess)
    across = _bend_across(pair)
    levels[_BEND_ACROSS, at] = _level(4 * abs(_middle(across)), excess)
    levels[_AGREEMENT, at] = _signed_level(_nearby(_signed_by(bend, moved_bend >> 1)), excess)
    agreement = _signed_by(across, _bend_across(both[1]) - across)
    sides = part(agreement, 0, BLOCK_WIDTH) + part(agreement, 2, BLOCK_WIDTH)
    levels[_AGREEMENT_ACROSS, at] = _signed_level(2 * sides + 4 * _middle(agreement), excess)


@fused
def write_unmoved_features(seen: Seen, excess: int, levels: View, terms: View, at: int) -> None:
    c, before, after = seen.current, seen.before, seen.after
    woven, pair, change = _sum(before, after), c[1] + c[2], abs(after[1] - before[1])
    above, below = abs(c[1] - seen.earlier[0]), abs(c[2] - seen.earlier[1])

    levels[_CHANGE, at] = _nearby_level(change, excess)
    levels[EARLIER_CHANGE, at] = _nearby_level(above + below, excess)
    levels[STILL_BEND, at] = _nearby_level(abs(woven[0] - 2 * woven[1] + woven[2]) >> 1, excess)
    levels[_STILL_COMB, at] = _nearby_level(abs(_comb(before, pair) + _comb(after, pair)) >> 2, excess)
    levels[OWN_CHANGE, at] = _level(4 * _own(change), excess)
    levels[_OWN_EARLIER_CHANGE, at] = _level(4 * _own(min(above, below)), excess)
    levels[EXTREMITY, at] = abs((_own(woven[1]) >> excess + 4) - 16)

    changes = unchanged = change & 0
    for each in (abs(after[0] - before[0]), change, abs(after[2] - before[2]), above, below):
        changes, unchanged = changes | each, unchanged + (each < 2 << excess)
    levels[_UNCHANGED, at] = _outer(unchanged) + _inner(unchanged)
    terms[CHANGES, at] = _nearby(changes)


@fused
def write_place_features(speed: int, border: bool, confidence: Lanes, levels: View, at: int) -> None:
    levels[_SPEED, at] = _level((confidence & 0) + speed, 0)
    levels[_BORDER, at] = BORDER_LEVEL * border
    levels[CERTAINTY, at] = confidence * (0 if border else CONFIDENCE_LEVEL)


@fused
def own_pair(seen: Seen) -> Lanes:
    return _own(seen.current[1] + seen.current[2])


@fused
def _four(field: View, y: int, x: int, across: int) -> Lines:
    return (
        moved(field, y, x, across),
        moved(field, y + 1, x, across),
        moved(field, y + 2, x, across),
        moved(field, y + 3, x, across),
    )


@fused
def _toward(near: Lanes, far: Lanes, eighths: int) -> Lanes:
    return near + (eighths * (far - near) + 4 >> 3)


@fused
def _sum(a: Lines, b: Lines) -> Lines:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@fused
def _comb(field: Lines, pair: Lanes) -> Lanes:
    return field[0] + 2 * field[1] + field[2] - 2 * pair


@fused
def _signed_by(test: Lanes, value: Lanes) -> Lanes:
    return where(test < 0, -value, value)


@fused
def _level(size: Lanes, excess: int) -> Lanes:
    return logarithm((size >> excess) + 2, 1) - 2


@fused
def _signed_level(size: Lanes, excess: int) -> Lanes:
    return _signed_by(size, _level(abs(size), excess))


@fused
def _nearby_level(shares: Lanes, excess: int) -> Lanes:
    return _level(_nearby(shares), excess)


@fused
def _nearby(shares: Lanes) -> Lanes:
    return _outer(shares) + 2 * _inner(shares)


@fused
def _outer(line: Lanes) -> Lanes:
    return part(line, 0, BLOCK_WIDTH) + part(line, 4, BLOCK_WIDTH)


@fused
def _inner(line: Lanes) -> Lanes:
    return part(line, 1, BLOCK_WIDTH) + _own(line) + part(line, 3, BLOCK_WIDTH)


@fused
def _own(line: Lanes) -> Lanes:
    return part(line, APRON, BLOCK_WIDTH)


@fused
def _wide_bend_across(line: Lanes) -> Lanes:
    return _outer(line) - 2 * _own(line)


@fused
def _bend_across(line: Lanes) -> Lanes:
    """Lane 0 is for the column before the block."""
    return line - 2 * part(line, 1, PATCH_LANES) + part(line, 2, PATCH_LANES)


@fused
def _middle(bends: Lanes) -> Lanes:
    return part(bends, 1, BLOCK_WIDTH)
