"""The numbers that the model and the core share.

A *vector* is the motion from one field to the next, down and across, in quarters of a frame's pixel. A
*patch* is what one look at a field gives: PATCH_LINES field lines of a block, with an apron on each side.
"""

from typing import NamedTuple

BLOCK_WIDTH, BLOCK_LINES = 16, 4
"""In field lines, so a block covers 16×8 pixels of the frame."""
APRON = 2
PATCH_WIDTH, PATCH_LINES = BLOCK_WIDTH + 2 * APRON, 8

SHARPENING = (0, 3, 4, 3)
"""By quarter pixel: the weight, in 32nds, that the interpolator moves from its outer taps to its inner."""


class Candidate(NamedTuple):
    """A vector to try: that of the block at (down, across) from this one, or zero, plus one of `steps`.

    There is one vector memory, so blocks above and to the left answer for this field, and the others for
    the field before. `penalty` is added to the cost of the match.
    """

    neighbour: tuple[int, int] | None
    steps: tuple[tuple[int, int], ...] = ((0, 0),) * 8
    penalty: int = 0


SAME, LEFT, ABOVE, ABOVE_RIGHT, BELOW_RIGHT, BELOW = (0, 0), (0, -1), (-1, 0), (-1, 1), (1, 1), (1, 0)
_FINE = ((0, 1), (1, 0), (0, -1), (-1, 0)) * 2
_MEDIUM = ((0, 4), (2, 0), (0, -2), (-4, 0), (0, 2), (4, 0), (0, -4), (-2, 0))
_COARSE = ((0, 8), (8, 0), (0, -20), (-4, 4), (0, -8), (-8, 0), (0, 20), (4, -4))

CANDIDATES = (
    Candidate(ABOVE),
    Candidate(None),
    Candidate(SAME, _MEDIUM, 320),
    Candidate(LEFT, _FINE, 160),
    Candidate(BELOW_RIGHT, penalty=160),
    Candidate(LEFT),
    Candidate(ABOVE, _COARSE, 640),
    Candidate(ABOVE, _FINE, 160),
    Candidate(SAME),
    Candidate(ABOVE_RIGHT),
    Candidate(LEFT, _MEDIUM, 320),
    Candidate(LEFT, _COARSE, 640),
    Candidate(ABOVE_RIGHT, _MEDIUM, 320),
    Candidate(SAME, _FINE, 160),
    Candidate(BELOW, penalty=160),
    Candidate(BELOW_RIGHT, _COARSE, 640),
)
"""The most useful first. A search with n candidates takes the first n."""

ROW_TURNS, FIELD_TURNS = 3, 5
"""Which step a candidate takes turns by one with each candidate and block, and by these with each row and
in a bottom field."""

STRAY_COST, STRAY_LIMIT = 32, 16
"""The cost of each quarter pixel, up to the limit, by which a vector differs from that of the block above."""

FEATURES = (
    "mismatch",
    "outer_mismatch",
    "change",
    "outer_change",
    "earlier_change",
    "slope",
    "bend",
    "moved_bend",
    "comb",
    "still_comb",
    "better_comb",
    "worse_comb",
    "better_diagonal",
    "worse_diagonal",
    "own_mismatch",
    "speed",
    "border",
)
BORDER_LEVEL = 16
TERMS = 10
PHASES = 5
"""Eighths of a field line between a moved sample and the nearest line that was sent: 0 to 4."""

SCORE_BITS, WEIGHT_BITS, FRACTION_BITS, LAYER_SHIFT = 7, 10, 8, 4
"""Scores are unsigned. Weights are signed, with FRACTION_BITS."""

FALLBACK_LEVELS = 12
"""How far the mismatch must stand above the vertical detail for the other fields to be ignored."""
FALLBACK_WEIGHT = -24
"""Of the first term, which makes the fallback a 4-tap vertical filter."""


def tried_in_order(count: int) -> list[Candidate]:
    """Those that need the block to the left go last, so that hardware need not wait for it."""
    return sorted(CANDIDATES[:count], key=lambda candidate: candidate.neighbour == LEFT)
