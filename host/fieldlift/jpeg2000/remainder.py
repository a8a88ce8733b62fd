"""The side data of a (5+3)-tap filter. This is a storage format: it never changes.

Such a filter changes both fields and its overshoot is clipped in the picture, so a sample's low bits are not
all that is missing. The picture is reinterlaced as it is, and what that lacks is stored as a second image.
"""

from dataclasses import replace

from fieldlift_golden import Lifting, Picture, reinterlace_frame

from .openjpeg import compress, decompress
from .side_data import widened


def encode_remainder(source: Picture, picture: Picture, lifting: Lifting) -> bytes:
    # The remainder is close to white noise, which a wavelet would only enlarge.
    return compress(_subtracted_from_estimate(source, picture, lifting), [None], levels=0)


def restore_source(picture: Picture, remainder: bytes, lifting: Lifting) -> Picture:
    return _subtracted_from_estimate(decompress(remainder, picture.format, picture.size), picture, lifting)


def _subtracted_from_estimate(frame: Picture, picture: Picture, lifting: Lifting) -> Picture:
    """Mid-gray plus the estimate less `frame`, wrapping around. It is its own inverse."""
    estimate, peak = reinterlace_frame(widened(picture, lifting, None), lifting), frame.format.peak
    planes = zip(estimate.planes, frame.planes, strict=True)
    return replace(frame, planes=tuple((near - plane + (peak + 1) // 2) & peak for near, plane in planes))
