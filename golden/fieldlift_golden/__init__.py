"""fieldlift's golden models: NumPy references that the hardware equals bit for bit."""

from .core_parameters import Control, CoreParameters
from .errors import ParameterError, SimulationError, ToolError
from .fields import field_of, split_fields, weave_fields, weave_pairs
from .lifting.core_parameters import FieldLiftingParameters, LiftingParameters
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
from .store_parameters import Store, StoreParameters

__all__ = [
    "Control",
    "CoreParameters",
    "Decimation",
    "Field",
    "FieldLiftingParameters",
    "Filter",
    "Layout",
    "Lifting",
    "LiftingParameters",
    "Mode",
    "ParameterError",
    "Picture",
    "PixelFormat",
    "Plane",
    "SimulationError",
    "Size",
    "Store",
    "StoreParameters",
    "ToolError",
    "deinterlace",
    "deinterlace_frame",
    "field_of",
    "moving_samples",
    "psnr",
    "reinterlace",
    "reinterlace_frame",
    "split_fields",
    "to_picture",
    "weave_fields",
    "weave_pairs",
]
