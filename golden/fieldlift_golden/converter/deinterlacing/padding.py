"""Fields with room around them, for compiled kernels that check no index."""

import numpy as np

from ...pictures import Plane


def padded(field: Plane, lines: int, columns: int, out: Plane | None = None) -> Plane:
    """In 16 bits, with its edges repeated this far on every side. It is far quicker than `np.pad`."""
    height, width = field.shape
    out = np.empty((height + 2 * lines, width + 2 * columns), np.int16) if out is None else out
    inside = out[lines:-lines]
    inside[:, columns:-columns] = field
    inside[:, :columns], inside[:, -columns:] = field[:, :1], field[:, -1:]
    out[:lines], out[-lines:] = inside[0], inside[-1]
    return out
