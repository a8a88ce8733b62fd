"""What the compiled kernels share. Importing it loads Numba, which takes most of a second.

A new kernel should work on `simd` lanes. A plain loop is vectorised only if it is long and flat,
which is why some kernels first copy their samples into flat buffers.
"""

from typing import Any

import numpy as np
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

compiled = njit(cache=True, nogil=True, error_model="numpy")
inlined = njit(inline="always")
fused = njit(forceinline=True, error_model="numpy")
"""A part of a kernel that works on `simd` lanes, which then stay in registers."""
at = np.uint64
"""For indices: a signed one may wrap, and the test for that stops vectorising."""
short = np.int16
"""For sums: Numba widens them to 64 bits unless they are cut back."""

# Numba's own type stubs give these two the wrong arguments.
_intrinsic: Any = intrinsic
_memcpy: Any = cgutils.raw_memcpy


@_intrinsic
def copy_run(typing: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """`count` samples between flat indices of two contiguous arrays of one type, as one move."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        ends = [
            builder.gep(context.make_array(kind)(context, builder, array).data, [index])
            for kind, array, index in ((target, *values[:2]), (source, *values[2:4]))
        ]
        _memcpy(builder, *ends, values[4], target.dtype.bitwidth // 8)

    usable = target.dtype == source.dtype and target.layout == source.layout == "C"
    return (types.void(target, types.intp, source, types.intp, types.intp), build) if usable else None
