"""fieldlift's golden models: NumPy references that the hardware equals bit for bit."""

from .errors import ParameterError
from .fields import field_of, weave_fields
from .lifting.filters import Filter
from .lifting.model import (
    deinterlace,
    deinterlace_frame,
    moving_samples,
    reinterlace,
    reinterlace_frame,
    to_picture,
)
from .lifting.parameters import Decimation, Lifting, Mode
from .metrics import psnr
from .pictures import Field, Layout, Picture, PixelFormat, Plane, Size

__all__ = [
    "Decimation",
    "Field",
    "Filter",
    "Layout",
    "Lifting",
    "Mode",
    "ParameterError",
    "Picture",
    "PixelFormat",
    "Plane",
    "Size",
    "deinterlace",
    "deinterlace_frame",
    "field_of",
    "moving_samples",
    "psnr",
    "reinterlace",
    "reinterlace_frame",
    "to_picture",
    "weave_fields",
]
