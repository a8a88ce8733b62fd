"""Small designs, noisy pictures and checked runs for the tests of cores."""

from functools import cache

import numpy as np

from fieldlift_golden import Picture, PixelFormat, Size
from fieldlift_sim import CORES, Design, Scoreboard, Simulator, Stalls
from fieldlift_sim.beats import Beats, Shape, pixel_format, to_beats, to_pictures
from fieldlift_sim.benches.bench import Reset, Settle
from fieldlift_sim.engines.engine import make_bench, picture_steps

PAIR = ["deinterlacer", "reinterlacer"]
FRAMING_FAULTS = ("sof_early", "sof_late", "eol_early", "eol_late")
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


def harsh_frames(format, sizes, seed=0):
    """Noise with many extremes, so that filters overshoot at both ends."""
    random = np.random.default_rng(seed)

    def plane(size):
        return random.integers(-format.peak, 2 * format.peak, size[::-1]).clip(0, format.peak)

    return [
        Picture(planes=tuple(map(plane, format.layout.plane_sizes(Size(*size)))), format=format)
        for size in sizes
    ]


def frames_for(design, sizes, seed=0):
    return harsh_frames(pixel_format(design.interface.input), sizes, seed)


def check_jobs(design, jobs, engine="rtl", stalls=None):
    """Each job is (frames, settings). They follow each other with no pause and no reset."""
    due = [picture for job in jobs for picture in design.model(*job)]
    bench = make_bench(engine, design, stalls=stalls)
    stream = bench.simulate(step for job in jobs for step in picture_steps(design, *job))
    Scoreboard(due).check_all(to_pictures(stream, map(Shape.of, due), design.interface.output))
    assert not bench.tally.statuses[-1].faults


def with_fault(whole, fault, at=30, beats=3):
    """A picture's beats, broken `at` a beat within a line: it ends there, or so many are lost or repeated."""
    pieces = {
        "sof_early": [slice(at)],
        "sof_late": [slice(None), slice(1, 4)],
        "eol_early": [slice(at), slice(at + beats, None)],
        "eol_late": [slice(at + beats), slice(at, None)],
    }[fault]
    return Beats.join([whole[piece] for piece in pieces])


def check_recovery(design, size, settings, fault, stalls=None):
    """Two broken frames come out at full size and are flagged, and two good ones after them are exact."""
    frames = frames_for(design, [size] * 4)
    configure = next(picture_steps(design, frames, settings))
    beats = [to_beats(frame, design.interface.input) for frame in frames]
    line = design.interface.input.line_beats(size[0])
    broken = [with_fault(whole, fault, at=line + 1, beats=2) for whole in beats[:2]]
    bench = make_bench("rtl", design, stalls=stalls)
    due = list(design.model(frames, settings))
    stream = bench.simulate([configure, *broken, *beats[2:], Settle()])
    found = list(to_pictures(stream, map(Shape.of, due), design.interface.output))
    Scoreboard(due[2:]).check_all(found[2:])
    assert [status.faults for status in bench.tally.statuses] == [{fault}, set()]


def check_reset(design, size, settings, stalls=None):
    """Wherever a reset cuts a frame, what follows is as from power-on."""
    frames = frames_for(design, [size] * 2)
    configure, *beats = picture_steps(design, frames, settings)
    due, beat = list(design.model(frames, settings)), design.interface.output
    count = sum(len(to_beats(frame, beat)) for frame in due)
    for cut in range(1, len(beats[0]) + 1, 7):
        bench = make_bench("rtl", design, stalls=stalls)
        found = Beats.join(list(bench.simulate([configure, beats[0][:cut], Reset(), configure, *beats])))
        pictures = to_pictures([found[-count:]], map(Shape.of, due), beat)
        assert list(pictures) == due, f"reset after {cut} beats"
