"""What the four fields say about each missing sample: terms to weigh, and features to choose weights by."""

from typing import NamedTuple

import numpy as np

from ....pictures import Plane
from ..neighbourhood import PlaneFields
from .design import APRON, BLOCK_LINES, BLOCK_WIDTH, BORDER_LEVEL, FEATURES
from .interpolator import Moved, between_lines, moved, sent


class Evidence(NamedTuple):
    """Each member has a value for every missing sample; `terms` and `features` have a last axis too.

    `pair` is the sum of the samples above and below. Each term is a sum of samples less as many others, so a
    flat area comes through exactly whatever the weights. Where `still`, nothing near has changed at all.
    """

    pair: Plane
    terms: Plane
    features: Plane
    phase: Plane
    still: Plane
    woven: Plane


def level(size: Plane) -> Plane:
    """A logarithm in half octaves, from 0 for 0: the place of the top bit of size + 2, and the bit below."""
    below_top = np.frexp(size + 2)[1] - 2
    return 2 * below_top + (size + 2 >> below_top & 1)


def gather(fields: PlaneFields, vectors: Plane) -> Evidence:
    """The evidence for a whole plane, indexed by missing line and column."""
    row, column = np.ogrid[: vectors.shape[0], : vectors.shape[1]]
    line = BLOCK_LINES * row[..., None] + np.arange(BLOCK_LINES)
    blocks = evidence(
        moved(fields, row, column, vectors),
        moved(fields, row, column, np.zeros_like(vectors)),
        sent(fields, fields.current, row, column),
        sent(fields, fields.earlier, row, column),
        speed=abs(vectors).sum(axis=-1)[..., None, None],
        border=((line == 0) | (line == len(fields.previous) - 1))[..., None],
        bits=fields.bits,
    )
    lines, width = fields.previous.shape
    shape = BLOCK_LINES * len(vectors), BLOCK_WIDTH * vectors.shape[1]
    return Evidence(*(part.swapaxes(1, 2).reshape(shape + part.shape[4:])[:lines, :width] for part in blocks))


def evidence(
    along: Moved, unmoved: Moved, current: Plane, earlier: Plane, *, speed: Plane, border: Plane, bits: int
) -> Evidence:
    """The evidence for blocks, from their patches `along` the vector and `unmoved`."""
    top, above, below, bottom = _lines(current, 0, 4)
    pair = above + below
    previous, following = (_lines(lines + 4 >> 3, 0, 3) for lines in between_lines(along))
    before, after = _lines(unmoved.previous, 1, 3), _lines(unmoved.following, 0, 3)
    both, woven = previous + following, before + after
    apart, change = abs(following - previous), abs(after - before)

    def comb(sums: Plane) -> Plane:
        return _nearby(abs(sums[0] + 2 * sums[1] + sums[2] - 4 * pair) >> 2)

    previous_comb, following_comb = comb(2 * previous), comb(2 * following)
    rising, falling = (
        _slanted(abs(above[..., 2:] - below[..., :-2])),
        _slanted(abs(above[..., :-2] - below[..., 2:])),
    )
    sizes = {
        "mismatch": _nearby(apart[1]),
        "outer_mismatch": _nearby(apart[0] + apart[2]),
        "change": _nearby(change[1]),
        "outer_change": _nearby(change[0] + change[2]),
        "earlier_change": _nearby(_lines(abs(current - earlier), 1, 2).sum(axis=0)),
        "slope": _nearby(abs(above - below)),
        "bend": _nearby(abs(top + bottom - pair)),
        "moved_bend": _nearby(abs(both[0] - 2 * both[1] + both[2]) >> 1),
        "comb": comb(both),
        "still_comb": comb(woven),
        "better_comb": np.minimum(previous_comb, following_comb),
        "worse_comb": np.maximum(previous_comb, following_comb),
        "better_diagonal": np.minimum(rising, falling),
        "worse_diagonal": np.maximum(rising, falling),
        "own_mismatch": 4 * _at(apart[1]),
    }
    # Levels are judged at 8 bits, so that one table serves every depth.
    levels = {name: level(size >> bits - 8) for name, size in sizes.items()}
    levels |= {"speed": level(speed), "border": BORDER_LEVEL * border}

    # The two fields lie on opposite sides of the missing line, so their lines pair up in mirror order.
    # Turning the pairs round beyond half a line lets five phases do for eight.
    mirrored = _lines(along.following, 0, 4) + _lines(along.previous, 0, 4)[::-1]
    mirrored = np.where(along.eighths > 4, mirrored[::-1], mirrored)
    diagonal = np.where(rising < falling, _at(above, 1) + _at(below, -1), _at(above, -1) + _at(below, 1))
    terms = [
        _at(top + bottom - pair),
        *_at(mirrored - pair),
        _at(woven[1] - pair),
        _at(woven[0] + woven[2] - 2 * pair),
        np.where(following_comb < previous_comb, 1, -1) * _at(following[1] - previous[1]),
        diagonal - _at(pair),
        _at(both[1], -1) - 2 * _at(both[1]) + _at(both[1], 1),
    ]
    shape = diagonal.shape
    return Evidence(
        pair=_at(pair),
        terms=np.stack(terms, axis=-1),
        features=np.stack([np.broadcast_to(levels[name], shape) for name in FEATURES], axis=-1),
        phase=np.broadcast_to(np.minimum(along.eighths, 8 - along.eighths), shape),
        still=sizes["change"] + sizes["outer_change"] + sizes["earlier_change"] == 0,
        woven=_at(before[1]),
    )


def _lines(patch: Plane, first: int, count: int) -> Plane:
    """A new first axis: `count` successive lines of the patch, for each line of the block."""
    return np.stack([patch[..., n : n + BLOCK_LINES, :] for n in range(first, first + count)])


def _at(patch: Plane, offset: int = 0) -> Plane:
    return patch[..., APRON + offset : APRON + offset + BLOCK_WIDTH]


def _nearby(patch: Plane) -> Plane:
    return _at(patch, -2) + 2 * (_at(patch, -1) + _at(patch) + _at(patch, 1)) + _at(patch, 2)


def _slanted(differences: Plane) -> Plane:
    """Like `_nearby`, for what has already used up a column of the apron."""
    return 2 * (differences[..., :-2] + 2 * differences[..., 1:-1] + differences[..., 2:])
