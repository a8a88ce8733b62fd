"""The papers' theory in floating point: an oracle that shares no arithmetic with the lifting models."""

from .design import Band, Specification, design
from .lattice import deinterlace_direct, reinterlace_direct
from .taps import (
    Conditions,
    conditions,
    deinterlacing_taps,
    reinterlacing_taps,
    response,
    scale_factor,
    variable_taps,
)

__all__ = [
    "Band",
    "Conditions",
    "Specification",
    "conditions",
    "deinterlace_direct",
    "deinterlacing_taps",
    "design",
    "reinterlace_direct",
    "reinterlacing_taps",
    "response",
    "scale_factor",
    "variable_taps",
]
