"""Small designs, noisy pictures and checked runs for the tests of cores."""

from functools import cache

import numpy as np

from fieldlift_golden import Picture, PixelFormat, Size
from fieldlift_sim import CORES, Design, Scoreboard, Simulator, Stalls

PAIR = ["deinterlacer", "reinterlacer"]
STALLS = {
    "none": Stalls(),
    "source": Stalls(source=0.7, seed=1),
    "sink": Stalls(sink=0.7, seed=2),
    "both": Stalls(source=0.3, sink=0.3, seed=3),
}


@cache
def design(core, **parameters):
    return Design(CORES[core], CORES[core].parameters(**{"max_width": 32} | parameters))


def source_format(design):
    return PixelFormat(layout=design.parameters.format, bits=design.parameters.bits)


def noise(format, sizes, seed=0):
    """Frames that mix extremes, wild samples and nearly flat patches, so that every branch is taken."""
    random, peak = np.random.default_rng(seed), (1 << format.bits) - 1

    def plane(size):
        shape = size[::-1]
        wild = random.integers(-peak // 4, peak + peak // 4, shape)
        flat = random.integers(peak, size=shape[1]) + random.integers(-peak // 16, peak // 16, shape)
        return np.where(random.random(shape[1]) < 0.5, wild, flat).clip(0, peak).astype(format.dtype)

    return [
        Picture(planes=tuple(map(plane, format.layout.plane_sizes(Size(*size)))), format=format)
        for size in sizes
    ]


def stimulus(design, sizes, settings, seed=0):
    return list(design.core.stimulus(noise(source_format(design), sizes, seed), settings))


def check(design, pictures, settings, engine="rtl", stalls=None):
    """Raises unless the hardware equals the model. Gives what the engine counted."""
    simulator = Simulator(design, engine, stalls=stalls)
    scoreboard = Scoreboard(design.model(pictures, settings))
    scoreboard.check_all(simulator.run(pictures, settings))
    assert scoreboard.frames
    return simulator.statistics
