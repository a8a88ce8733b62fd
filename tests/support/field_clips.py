"""Progressive clips with known content, woven so that a deinterlacer's output can be judged."""

import numpy as np

from fieldlift_golden import Field, Picture, PixelFormat, Size
from fieldlift_golden.converter.deinterlacing import Deinterlacing, deinterlace_fields


def gray(planes, bits=8):
    return [Picture(planes=(np.asarray(plane),), format=PixelFormat(bits=bits)) for plane in planes]


def random_frames(count, size, pixel_format, seed=0):
    random = np.random.default_rng(seed)
    shapes = [(height, width) for width, height in pixel_format.layout.plane_sizes(Size(*size))]
    return [
        Picture(
            planes=tuple(random.integers(0, pixel_format.peak + 1, shape) for shape in shapes),
            format=pixel_format,
        )
        for _ in range(count)
    ]


def woven(frames, first_field=Field.TOP):
    """Each pair of frames as one frame: `first_field` from the earlier, the other lines from the later."""
    lines = slice(first_field.other.first_line, None, 2)
    for first, second in zip(frames[::2], frames[1::2], strict=True):
        planes = tuple(plane.copy() for plane in first.planes)
        for plane, later in zip(planes, second.planes, strict=True):
            plane[lines] = later[lines]
        yield Picture(planes=planes, format=first.format)


def rebuilt(frames, method, first_field=Field.TOP, **settings):
    """Progressive frames, interlaced and deinterlaced again."""
    settings = Deinterlacing(method=method, first_field=first_field, **settings)
    return list(deinterlace_fields(woven(frames, first_field), settings))


def panning(size, count, velocity, bits=8, finest=0.33):
    """Waves of up to `finest` cycles a pixel, which move by `velocity` (down, across) from frame to frame."""
    random = np.random.default_rng(2)
    down, across = random.uniform(-finest, finest, (2, 24, 1, 1)) * np.linspace(0.1, 1, 24)[:, None, None]
    y, x = np.indices(size[::-1])
    phase = down * y + across * x + random.random((24, 1, 1))
    step = down * velocity[0] + across * velocity[1]
    scenes = (128 + 9 * np.cos(2 * np.pi * (phase - n * step)).sum(axis=0) for n in range(count))
    return gray((np.rint(scene.clip(0, 255) * 2 ** (bits - 8)).astype(int) for scene in scenes), bits)
