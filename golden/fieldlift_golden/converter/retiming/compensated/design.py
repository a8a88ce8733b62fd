"""The sizes and tables that define the `mc` retimer. The model and the core share nothing else.

A vector is the motion over a whole frame, as (down, across) in quarter pixels. Differences are in 8-bit code
values, whatever the depth.
"""

import numpy as np

from ..time_unit import WEIGHT_BITS

FRAME = 1 << WEIGHT_BITS
"""Time units from one frame to the next."""

BLOCK = 8
"""There is a vector at every BLOCK-th pixel of every BLOCK-th line, matched over the square around it."""
COARSE = 4
"""The coarse picture has the mean of each square of this side."""

REACH = (20, 55)
"""How many pixels a frame may be moved, down and across. The first fills a window of 64 lines."""
LIMIT_STEP = 16
LIMITS = np.array(
    [
        [4 * reach * FRAME // max(FRAME - time, time + LIMIT_STEP - 1) for reach in REACH]
        for time in range(0, FRAME, LIMIT_STEP)
    ]
)
"""By time over LIMIT_STEP: the longest vector, down and across, that keeps both frames within REACH."""

COARSE_PULL = 3
"""What each quarter pixel between a vector and a neighbour's costs, in summed absolute differences."""
CONTRAST_SHIFT, MOST_PULL = 7, 8
"""In the fine search it is 1, and more by what a diagonal step added to the mismatch of the block above.

So a strong pattern, which matches as well a period further on, follows its surroundings.
"""
PULL_CAP, COARSE_PULL_CAP = 31, 7
"""A neighbour counts against a vector only up to this distance each way, so that objects may have edges."""
HANDICAP_SHIFT = 3
"""In the coarse search, the first candidate's cost grows by this share, so a probe must win clearly."""
FLATNESS = 8
"""Is added to the slope from which a fraction of a pixel is worked out, so that noise moves no vector."""

SWEEPS, MOST_SWEEPS = 3, 8
"""Of the coarse pictures. The search goes on to the second number before it believes in a cut."""
PROBING_SWEEPS = (3, 4, 5)
PROBES = 12 * np.array(
    [
        *[(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0), (0, 2), (0, -2), (0, 0)],
        *[(0, 3), (0, -3), (1, 1), (-1, -1), (0, 4), (0, -4), (1, -1), (-1, 1)],
    ]
)
"""Those sweeps try these in turn, to find motion that began at once."""

CUT_FLOOR = 416
"""No cut has a lower mean mismatch in a coarse block. Noise or a fade can reach it in a flat picture."""
CUT_EIGHTHS = 6
"""It is a cut if the best matches have so many eighths of the mismatch that a diagonal step from them has."""

BENDS = (0, 4, 7, 7, 6, 3, 2, 0)
"""By its distance in eighths of a pixel: how many 64ths of a sample's bend the cubic interpolator adds."""

# Weights are multiplied by adding their logarithms. Such a *doubt* counts quarters of a halving.
MOST_DOUBT = 47
WEIGHTS = np.array([round(2 ** (12 - (doubt + 1) / 4)) for doubt in range(MOST_DOUBT + 1)])
TILE_DOUBTS = np.array([7, 4, 3, 2, 1, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 7])
"""A vector counts for BLOCK pixels to each side, and fades with the distance, so no block edge shows."""
BLOCK_SHIFT = 7
BLOCK_DOUBTS = np.array([round(4 * np.log2(1 + step / 2)) for step in range(16)])
"""By the mismatch of a vector's own block, shifted by BLOCK_SHIFT. The last stands for all beyond."""
DIFFERENCE_CAP = 63
MISMATCH_SHIFT = 3
MISMATCH_DOUBTS = np.array(
    [round(5 * np.log2(1 + step / 4)) for step in range((9 * DIFFERENCE_CAP >> MISMATCH_SHIFT) + 1)]
)
"""By a pixel's mismatch: the sum of capped differences in 3 by 3 pixels, shifted by MISMATCH_SHIFT."""
ONE_SIDED_DIFFERENCE = 16
"""Stands for the difference of a pixel that lies outside one of the two frames."""
STILL_DOUBT = 16
"""The plain blend is always in the mix. It counts for little, unless every vector matches far worse."""

SAME = 3
EDGE_BITS, EDGE = 5, 8
"""Two neighbours are an edge if their top EDGE_BITS differ by this much."""
OVERLAY_EDGES = 6
"""A block holds an overlay if it has so many edges with a pixel that is the SAME in both frames.

In such a block, each pixel that is the SAME is the plain blend alone.
"""
