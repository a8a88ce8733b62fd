"""The edge finder, compiled. Its sums run along the lines, so here the lanes are lines."""

import numpy as np

from .....compiling import compiled, fused, short
from .....pictures import Plane
from .....simd import Lanes, View, logarithm, scratch, view, where, wide
from ...edges import CERTAIN, EDGES, FLOOR, GROUP
from .windows import Windows

_LINES = 16
_STEEP, _SHALLOW = EDGES.scales
_REACH, _LEAD, _SLANTS = max(EDGES.slants), EDGES.lead, 2 * len(EDGES.slants)
_int = np.int32


def find_edges(windows: Windows, first: int, end: int, width: int) -> Plane:
    """The estimates and the confidences of missing lines `first` to `end`, over a whole number of groups."""
    found = np.empty((2, end - first, width), short)
    turned = np.zeros((width + GROUP * _LEAD + 2 * _REACH + GROUP, 2 * _LINES), short)
    _find(windows, first, turned, np.empty((2, 2, width // GROUP, _LINES), _int), found)
    return found


@compiled
def _find(windows: Windows, first: int, turned: Plane, choices: Plane, found: Plane) -> None:
    current, out = view(windows.current, GROUP, short), view(found, GROUP, short)
    columns, chosen = view(turned, _LINES, short), view(choices, _LINES, _int)
    groups, left, excess = choices.shape[2], windows.columns - _REACH, windows.bits - 8
    # The field is padded only so far, and repeats its last sample from there on.
    known = min(len(turned), windows.current.shape[1] - left)
    for start in range(0, found.shape[1], _LINES):
        top, lines = windows.lines + first + start - windows.first_line, min(_LINES, found.shape[1] - start)
        for y in range(lines + 1):
            line = windows.current[top + y, left:]
            for x in range(known):
                turned[x, y] = line[x] >> excess
            turned[known:, y] = line[known - 1] >> excess
        _best_slants(columns, _STEEP, groups, chosen, 0)
        _best_slants(columns, _SHALLOW, groups, chosen, 1)
        for y in range(lines):
            for group in range(groups):
                scale = int(choices[1, 1, group, y] > choices[0, 1, group, y])
                confidence = min(max(choices[scale, 1, group, y], 0), CERTAIN)
                slant, x = choices[scale, 0, group, y] * (confidence > 0), windows.columns + GROUP * group
                estimate = current[top + y, x + slant] + current[top + y + 1, x - slant] + 1 >> 1
                out[0, start + y, GROUP * group], out[1, start + y, GROUP * group] = estimate, confidence


@fused
def _best_slants(columns: View, scale: tuple, groups: int, chosen: View, number: int) -> None:
    """Each group's slant of least cost, and its merit."""
    slants, pitch, leak, lead, caution = scale
    sums = scratch(_SLANTS, _LINES, _LINES, short)
    for n in range(_SLANTS):
        sums[n, 0] = 0
    roughness = sums[0, 0]
    for group in range(groups + lead):
        x = _REACH + GROUP * group
        roughness += _differences(columns, x + pitch, 0, x, 0, pitch) - (roughness >> leak)
        roughness += _differences(columns, x + pitch, 1, x, 1, pitch)
        vertical = _mismatch(columns, x, 0, pitch, leak, sums, 0)
        least, best = vertical * 0 + (1 << 30), vertical * 0
        for n in range(2 * len(slants)):
            slant = slants[n >> 1] * (2 * (n & 1) - 1)
            cost = _mismatch(columns, x, slant, pitch, leak, sums, n + 1)
            cost += wide(roughness) * abs(slant) >> caution
            least, best = min(least, cost), where(cost < least, slant, best)
        if group >= lead:
            chosen[number, 0, group - lead, 0] = best
            chosen[number, 1, group - lead, 0] = _quarter_octaves(vertical) - _quarter_octaves(least + FLOOR)


@fused
def _mismatch(columns: View, x: int, slant: int, pitch: int, leak: int, sums: View, n: int) -> Lanes:
    sums[n, 0] += _differences(columns, x + slant, 0, x - slant, 1, pitch) - (sums[n, 0] >> leak)
    return wide(sums[n, 0])


@fused
def _differences(columns: View, x: int, y: int, other_x: int, other_y: int, pitch: int) -> Lanes:
    total = abs(columns[x, y] - columns[other_x, other_y])
    for n in range(pitch, GROUP, pitch):
        total += abs(columns[x + n, y] - columns[other_x + n, other_y])
    return total


@fused
def _quarter_octaves(value: Lanes) -> Lanes:
    return where(value > 0, logarithm(value, 2) + 4, 0)
