"""Where files have no pixel format for a picture, the next one up holds it, and still shows it rightly."""

import numpy as np

from fieldlift_golden import Layout, Picture, PixelFormat


def holder_of(pixels: PixelFormat) -> PixelFormat:
    """The format that holds `pixels` in a file: most often itself."""
    depths = (8, 9, 10, 12, 16) if pixels.layout is Layout.GRAY else (8, 9, 10, 12, 14, 16)
    bits = min(depth for depth in depths if depth >= pixels.bits)
    layout = Layout.YUV422 if pixels.layout is Layout.YUV411 and bits > 8 else pixels.layout
    return PixelFormat(layout=layout, bits=bits)


def hold(picture: Picture, holder: PixelFormat) -> Picture:
    """Samples move up to the holder's depth, and each 4:1:1 chroma sample is written twice."""
    if picture.format == holder:
        return picture
    planes = []
    for plane, size in zip(picture.planes, holder.layout.plane_sizes(picture.size), strict=True):
        if plane.shape[1] != size.width:
            plane = np.repeat(plane, 2, axis=1)[:, : size.width]
        planes.append(plane.astype(holder.dtype) << (holder.bits - picture.format.bits))
    return Picture(planes=tuple(planes), format=holder)


def release(held: Picture, pixels: PixelFormat) -> Picture:
    """The inverse of `hold`. Samples that a lossy coder has moved are rounded to the nearest."""
    if held.format == pixels:
        return held
    shift = held.format.bits - pixels.bits
    planes = []
    for plane, size in zip(held.planes, pixels.layout.plane_sizes(held.size), strict=True):
        if plane.shape[1] != size.width:
            plane = plane[:, ::2]
        if shift:
            plane = np.minimum((plane >> shift) + ((plane >> (shift - 1)) & 1), pixels.peak)
        planes.append(plane)
    return Picture(planes=tuple(planes), format=pixels)
