"""The search window: samples of a field from anywhere, in it or beyond it."""

import numpy as np
from numpy.typing import ArrayLike

from ....pictures import Plane
from .design import PATCH_LINES, PATCH_WIDTH


def window(field: Plane, top: ArrayLike, left: ArrayLike, width: int = PATCH_WIDTH) -> Plane:
    """PATCH_LINES by `width` samples for each corner. Beyond the field, its outermost samples repeat."""
    lines = np.add.outer(top, np.arange(PATCH_LINES)).clip(0, field.shape[0] - 1)
    columns = np.add.outer(left, np.arange(width)).clip(0, field.shape[1] - 1)
    return field[lines[..., :, None], columns[..., None, :]].astype(np.int32)
