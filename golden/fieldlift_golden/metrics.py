"""Measures of picture quality."""

import math

import numpy as np
from numpy.typing import ArrayLike


def psnr(reference: ArrayLike, test: ArrayLike, *, bits: int = 8) -> float:
    """Peak signal-to-noise ratio in dB; infinite for equal arrays."""
    error = float(np.mean(np.square(np.subtract(reference, test, dtype=np.float64))))
    return 10 * math.log10(((1 << bits) - 1) ** 2 / error) if error else math.inf
