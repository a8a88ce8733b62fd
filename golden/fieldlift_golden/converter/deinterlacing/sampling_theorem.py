"""`gst`: sections 4 and 5.1 of the HAMLET report, in floating point. Equation numbers are the report's.

Two fields of a moving picture sample it at two vertical phases, and by the generalised sampling theorem that
determines it. A vertical motion of y frame lines is split as 2·(q + r). The report's odd field has the other
field's line k below its own line k, which here is the top field.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ...pictures import Field, Plane
from .bob import line_average
from .neighbourhood import PlaneFields

Real = NDArray[np.floating]

ROLL_OFF = 0.6
"""2·(1 − K), for a Kell factor K of 0.7."""
REACH = 4
"""Taps run from −REACH to REACH."""
SINGULAR = 0.3
"""From this |r| on, the line average stands in: the gain for noise has no bound at one half."""

_J = np.arange(-REACH, REACH + 1)
_SIGN = 1 - 2 * (_J % 2)
_LINES, _COLUMNS = 8, 16
_RANGE_DOWN, _RANGE_ACROSS = 8, 16
_MARGIN = 2 * (_RANGE_ACROSS + _COLUMNS)
_CHANCE = 1 / 3
"""The share of blocks that may match by chance across a cut."""
_LENGTH_COST = 0.02
"""For each pixel of a vector, in 8-bit code values. It settles ties in flat areas."""


def nyquist(x: ArrayLike, roll_off: float = ROLL_OFF) -> Real:
    """Equation 39, written as a sum of sincs so that it has no pole."""
    x = np.asarray(x)
    return np.sinc(x) * np.pi / 4 * (np.sinc(roll_off * x + 0.5) + np.sinc(roll_off * x - 0.5))


def prediction_taps(r: Real, field: Field) -> tuple[Real, Real]:
    """Equations 18, 19, 23 and 24: of the fields two back and one back, for the lines that were sent."""
    r, side = r[..., None], 1 if field is Field.TOP else -1
    two_back = _SIGN * nyquist(_J + 2 * r)
    one_back = -side * _SIGN * 2 * np.sin(np.pi * r) * nyquist(_J + r + side / 2)
    # At r = 1/2 both fields hold the very lines, and the report takes their mean.
    critical = abs(r) == 0.5
    two_back = np.where(critical, _J + 2 * r == 0, two_back)
    one_back = np.where(critical, _J + r + side / 2 == 0, one_back)
    return _unit_gain(two_back, one_back)


def interpolation_taps(r: Real, field: Field) -> tuple[Real, Real]:
    """Equations 26, 27, 31 and 32: of the other field and the current one, for the missing lines."""
    r, side = r[..., None], 1 if field is Field.TOP else -1
    other = _SIGN * nyquist(_J + r) / np.cos(np.pi * r)
    return _unit_gain(other, side * _SIGN * nyquist(_J - side / 2) * np.tan(np.pi * r))


def _unit_gain(first: Real, second: Real) -> tuple[Real, Real]:
    gain = (first + second).sum(axis=-1, keepdims=True)
    return first / gain, second / gain


class Motion(NamedTuple):
    """For each block: pixels a field, down and across, and the mean error of the prediction."""

    down: Real
    across: Real
    error: Real


class _Blocks:
    """A field, read block by block at any displacement. `grid` counts the blocks, down and across."""

    def __init__(self, field: Plane, grid: tuple[int, int]) -> None:
        self._grid = grid
        self._padded = np.pad(field.astype(np.float32), _MARGIN, mode="edge")

    def shifted(self, lines: int, columns: int) -> Real:
        rows, count = self._grid
        return self._padded[_MARGIN - lines :, _MARGIN - columns :][: rows * _LINES, : count * _COLUMNS]

    def filtered(self, lines: Real, across: Real, taps: Real) -> Real:
        """Σ taps(j) · field(k − lines + j), moved `across` to the right."""
        whole = np.rint(across)
        row, column = np.indices(self._grid)
        patches = sliding_window_view(self._padded, (_LINES + 2 * REACH, _COLUMNS + 2 * REACH))[
            row * _LINES + _MARGIN - REACH - lines.astype(int),
            column * _COLUMNS + _MARGIN - REACH - whole.astype(int),
        ]
        sideways = nyquist(_J + (across - whole)[..., None])
        sideways /= sideways.sum(axis=-1, keepdims=True)
        blocks = _banded(taps, _LINES) @ patches @ _banded(sideways, _COLUMNS).swapaxes(-1, -2)
        return blocks.swapaxes(1, 2).reshape(self.shifted(0, 0).shape)


def _banded(taps: Real, outputs: int) -> Real:
    """The matrices that apply `taps` at each of `outputs` places."""
    matrices = np.zeros((*taps.shape[:-1], outputs, outputs + 2 * REACH), np.float32)
    for n in range(outputs):
        matrices[..., n, n : n + len(_J)] = taps
    return matrices


def _block_means(samples: Real) -> Real:
    rows = samples.reshape(-1, _LINES, samples.shape[1]).sum(axis=1)
    return rows.reshape(len(rows), -1, _COLUMNS).sum(axis=2) / (_LINES * _COLUMNS)


def _split(down: Real) -> tuple[Real, Real]:
    """Equation 14, but with |r| at most one half, so that the truncated taps are centred."""
    q = np.rint(down / 2)
    return q, down / 2 - q


def estimate_motion(two_back: _Blocks, one_back: _Blocks, now: _Blocks, field: Field, unit: int) -> Motion:
    """Equations 17 and 22: the motion that best predicts `now`, by whole pixels and then by quarters."""
    wanted = now.shifted(0, 0)
    zero = np.zeros_like(_block_means(wanted))
    best, least = Motion(zero, zero, zero), zero + np.inf

    def consider(down: Real, across: Real, predicted: Real) -> None:
        nonlocal best, least
        error = _block_means(abs(predicted - wanted))
        cost = error + _LENGTH_COST * unit * (abs(down) + abs(across))
        best = Motion(*np.where(cost < least, (down, across, error), best))
        least = np.minimum(cost, least)

    for y, x in product(range(-_RANGE_DOWN, _RANGE_DOWN + 1), range(-_RANGE_ACROSS, _RANGE_ACROSS + 1)):
        predicted = two_back.shifted(y, 2 * x)
        if y % 2:
            predicted = (predicted + one_back.shifted((y + 1) // 2 - field.first_line, x)) / 2
        consider(zero + y, zero + x, predicted)
    for step in (0.5, 0.25):
        start = best
        for y, x in ((y, x) for y, x in product((-1, 0, 1), repeat=2) if y or x):
            down, across = start.down + y * step, start.across + x * step
            q, r = _split(down)
            far, near = prediction_taps(r, field)
            consider(
                down, across, two_back.filtered(2 * q, 2 * across, far) + one_back.filtered(q, across, near)
            )
    return best


class Reconstructor:
    """Gives the missing lines of each field in turn: the mean of the forward and backward estimates.

    The report leaves open how to combine the two. Here one drops out if it is near the singular motion, or
    if its prediction missed by more than the line average is likely to, as at a cut.
    """

    def __init__(self) -> None:
        self._arriving: Motion | None = None

    def __call__(self, fields: PlaneFields) -> Plane:
        arriving, self._arriving = self._arriving, None
        average = line_average(fields)
        if fields.alone:
            return average
        lines, width = fields.previous.shape
        grid = -(-max(lines, len(fields.current)) // _LINES), -(-width // _COLUMNS)
        previous, current, following = (
            _Blocks(field, grid) for field in (fields.previous, fields.current, fields.following)
        )
        unit = 1 << fields.bits - 8
        leaving = self._arriving = estimate_motion(previous, current, following, fields.field.other, unit)
        detail = _block_means(abs(current.shifted(0, 0) - current.shifted(1, 0)))

        total, count = np.zeros((2, *current.shifted(0, 0).shape))
        for other, motion, direction in ((previous, arriving, 1), (following, leaving, -1)):
            if motion is None:
                continue
            q, r = _split(direction * motion.down)
            predicted = motion.error <= detail / 2 + unit
            usable = (abs(r) < SINGULAR) & predicted & (predicted.mean() > _CHANCE)
            moved, own = interpolation_taps(r * usable, fields.field)
            estimate = other.filtered(q, direction * motion.across, moved) + current.filtered(
                0 * q, 0 * q, own
            )
            weight = usable.repeat(_LINES, axis=0).repeat(_COLUMNS, axis=1)
            total, count = total + weight * estimate, count + weight
        mean = np.rint(total / count.clip(1)).clip(0, (1 << fields.bits) - 1).astype(np.int32)
        return np.where(count[:lines, :width], mean[:lines, :width], average)
