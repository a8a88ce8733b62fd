"""Streams of fields that a test breaks on purpose, and what a core makes of them."""

import numpy as np

from fieldlift_golden import Picture
from fieldlift_sim.beats import SOF, Beats, Shape, to_beats, to_pictures
from fieldlift_sim.bench import Configure
from fieldlift_sim.engine import make_bench


def configure(design, settings, size, **changes):
    return Configure(design.setting_values(settings, Shape(size)) | changes)


def run_steps(design, steps, size, *, engine="rtl", stalls=None):
    """The frames that come out, which must all be whole and of `size`, and the faults."""
    beat = design.interface.input
    bench = make_bench(engine, design, stalls=stalls)
    steps = [to_beats(step, beat) if isinstance(step, Picture) else step for step in steps]
    return frames_of(design, list(bench.simulate(steps)), size), bench.record.statuses[-1].faults


def frames_of(design, parts, size):
    stream = Beats.join(parts)
    shapes = [Shape(size)] * np.count_nonzero(stream.flags & SOF)
    return list(to_pictures([stream], shapes, design.interface.output))
