"""Deinterlacing filters as taps, their frequency responses, and the conditions for perfect reconstruction.

Equation numbers are those of "Invertible Deinterlacing With Sampling-Density Preservation".
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import ParameterError

Taps = NDArray[np.float64]
"""h(n_T, n_V): a row for each n_T from 0 on, and an odd number of columns with n_V = 0 in the middle."""

_TOLERANCE = 1e-9


def deinterlacing_taps(h00: float, h10: float) -> Taps:
    """The (5+3)-tap filter H, by (37) and (38)."""
    if h10 == -1:
        raise ParameterError("no filter has h10 = -1: its taps would be infinite")
    h01 = (1 - h10) / 2
    h02 = (1 - h00) * (1 - h10) / (2 * (1 + h10))
    h11 = h10 * (1 - h00) / (1 + h10)
    return np.array([[h02, h01, h00, h01, h02], [0, h11, h10, h11, 0]], np.float64)


def variable_taps(alpha: float) -> Taps:
    """The variable-coefficient filter for one α: 0 weaves, and 1 is the (3+1)-tap filter of (45)."""
    return np.array([[alpha / 4, 1, alpha / 4], [0, 1 - alpha / 2, 0]], np.float64)


def scale_factor(taps: Taps) -> float:
    """K: the reciprocal of the polyphase determinant's only term. For (5+3) taps this is (40)."""
    determinant = _determinant(taps)
    if not _is_monomial(determinant):
        raise ParameterError("this filter has no FIR inverse: its polyphase determinant is no monomial")
    return 1 / float(determinant.sum())


def reinterlacing_taps(taps: Taps) -> Taps:
    """The dual filter F of (30), without its delay: H with alternate lines negated, times K."""
    return scale_factor(taps) * taps * (-1.0) ** _lines(taps)


def response(taps: Taps, temporal: ArrayLike, vertical: ArrayLike) -> NDArray[np.complex128]:
    """H(e^jω) at temporal and vertical frequencies in radians, which broadcast against each other."""
    in_time = np.exp(-1j * np.multiply.outer(temporal, np.arange(len(taps))))
    in_lines = np.exp(-1j * np.multiply.outer(vertical, _lines(taps)))
    return np.sum((in_time @ taps) * in_lines, axis=-1)


class Conditions(NamedTuple):
    """Which of the paper's conditions a deinterlacing filter meets."""

    invertible: bool
    """(28): the polyphase determinant is a monomial, so an FIR reinterlacer reconstructs perfectly."""
    normalised: bool
    """(34): the gain at DC is 2, so brightness is kept."""
    regular: bool
    """(35): there is a zero at the aliasing frequency (π, π), so a flat picture stays flat."""
    symmetric: bool
    """(36): the taps are symmetric about the middle line, so an edge can be mirrored."""


def conditions(taps: Taps) -> Conditions:
    return Conditions(
        invertible=_is_monomial(_determinant(taps)),
        normalised=bool(abs(response(taps, 0, 0) - 2) < _TOLERANCE),
        regular=bool(abs(response(taps, np.pi, np.pi)) < _TOLERANCE),
        symmetric=np.allclose(taps, taps[:, ::-1], rtol=0, atol=_TOLERANCE),
    )


def _lines(taps: Taps) -> NDArray[np.int_]:
    return np.arange(taps.shape[1]) - taps.shape[1] // 2


def _determinant(taps: Taps) -> Taps:
    """The determinant of the polyphase matrix (17), as a polynomial on the progressive lattice."""
    fields, lines = np.arange(len(taps))[:, None] % 2, _lines(taps) % 2
    m0, m1, m2, m3 = (taps * ((fields == t) & (lines == v)) for t, v in ((0, 0), (1, 1), (0, 1), (1, 0)))
    return _product(m0, m3) - _product(m1, m2)


def _product(left: Taps, right: Taps) -> Taps:
    rows, columns = right.shape
    product = np.zeros((len(left) + rows - 1, left.shape[1] + columns - 1))
    for (row, column), tap in np.ndenumerate(left):
        product[row : row + rows, column : column + columns] += tap * right
    return product


def _is_monomial(polynomial: Taps) -> bool:
    return bool(np.count_nonzero(np.abs(polynomial) > _TOLERANCE) == 1)
