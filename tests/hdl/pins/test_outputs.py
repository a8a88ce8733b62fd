"""The outputs: their timing when the stream fails, and their lock to a source."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fieldlift_golden import ParameterError, PixelFormat
from fieldlift_golden.rasters.separate import SeparateSyncs
from fieldlift_sim import CORES, Design, Simulator, System
from fieldlift_sim.beats import to_beats
from fieldlift_sim.benches import control
from fieldlift_sim.benches.cxxrtl.pin_bench import PinBench
from fieldlift_sim.engines.pin_run import stream_levels
from fieldlift_sim.engines.screen import cut, picture_starts
from support.core_runs import STALLS, check, frames_for, harsh_frames, stimulus

CORE = CORES["raster-output"]
TIMING = "1 32 36 40 48 16 20 22 30"
LINE, LINES, PERIOD = 48, 30, 1.37
RGB = PixelFormat(layout="rgb")


@cache
def design(**parameters):
    return Design(CORE, CORE.parameters(timing=TIMING, format="rgb", **parameters))


PINS = SeparateSyncs(CORE.parameters(timing=TIMING).raster, RGB)


def beats(frame):
    beat = design(dvi=True).interface.input
    return stream_levels(to_beats(frame, beat), beat)


def shown(levels):
    starts = [start for start in picture_starts(PINS, levels) if start + 16 * LINE <= len(levels["data"])]
    return [PINS.decode(cut(levels, start, start + 16 * LINE), None) for start in starts]


def edges(levels, pin):
    return np.flatnonzero(levels[pin][1:] < levels[pin][:-1])[1:]


@pytest.mark.slow
def test_an_underflow_is_black_and_flagged_and_the_sync_goes_on():
    frames = harsh_frames(RGB, [(32, 16)] * 4)
    with PinBench(design(dvi=True), out_period=PERIOD) as bench:
        bench.run(3 * LINE * LINES)
        assert not bench.status().faults
        bench.send(beats(frames[0]), cut(beats(frames[1]), 0, 5 * 32 + 7))
        bench.run(9 * LINE)
        assert bench.status().faults == {"underflow"}
        bench.send(cut(beats(frames[1]), 5 * 32 + 7), beats(frames[2]), beats(frames[3]))
        bench.status()
        assert not bench.status().faults
        bench.run(3 * LINE * LINES)
        levels = bench.take()
    black = PINS.black(None)
    first, torn, *later = [each for each in shown(levels) if each != black]
    assert [first, *later] == [frames[0], *frames[2:]]
    assert torn.planes[0].ravel().tolist() == [*frames[1].planes[0].ravel()[:167], *[0] * (512 - 167)]
    assert set(np.diff(edges(levels, "hsync"))) == {LINE}
    assert set(np.diff(edges(levels, "vsync"))) == {LINE * LINES}
    assert levels["de"][edges(levels, "vsync")[0] :][: 3 * LINE * LINES].sum() == 3 * 512


@pytest.mark.slow
@pytest.mark.parametrize("size", [(32, 16), (36, 19), (20, 9), (36, 9), (20, 18)])
def test_any_picture_is_cropped_or_put_on_black_and_the_dvi_words_follow(size):
    built = design(dvi=True)
    settings = CORE.example_settings(built.parameters, None)
    frames = [PINS.black(None)] * 2 * (size == (32, 16)) + harsh_frames(RGB, [size] * 3)
    check(built, frames, settings, stalls=STALLS["both"])


@pytest.mark.slow
@pytest.mark.parametrize("source_lines", [29, 29.9, 30, 30.3, 31])
def test_a_locked_raster_follows_its_source_by_whole_lines_and_finds_it_again(source_lines):
    frames, jump = harsh_frames(RGB, [(32, 16)] * 24), 12
    times = [(7 + n * source_lines + 13 * (n >= jump)) * LINE * PERIOD for n in range(len(frames))]
    with PinBench(design(locked=True, buffer_depth=256), out_period=PERIOD) as bench:
        for time, frame in zip(times, frames, strict=True):
            bench.run(round(time) - bench.clock)
            bench.send(beats(frame))
        bench.run(LINE * LINES)
        levels = bench.take()
    found = dict(zip(picture_starts(PINS, levels), shown(levels), strict=False))
    starts = {frames.index(each): start for start, each in found.items() if each in frames}
    assert set(range(len(frames))) - {jump, jump + 1} <= starts.keys()
    assert all(1 <= (start - times[n] / PERIOD) / LINE <= 6.5 for n, start in starts.items())
    assert set(np.diff(edges(levels, "hsync"))) == {LINE}
    lengths = np.diff([starts[n] for n in range(jump)]) // LINE
    assert set(lengths) <= {30, int(np.floor(source_lines)), int(np.ceil(source_lines))}


@pytest.mark.slow
def test_interlaced_pins_reach_interlaced_pins():
    timing = "1 32 36 40 50 16 22 26 39 interlace +vsync"
    system = System(
        "through",
        [{"core": "raster-input", "interlaced": True}, {"core": CORE, "timing": timing, "locked": True}],
        max_width=256,
    )
    built = Design(system, system.parameters())
    assert {"vid_in_clk", "vid_in_field", "vid_out_clk", "vid_out_de"} <= {port.name for port in built.ports}
    settings = system.example_settings(built.parameters, None)
    check(built, stimulus(built, [(32, 16)] * 4, settings), settings)


@pytest.mark.parametrize(
    ("core", "parameters", "cause"),
    [
        ("raster-output", {"timing": "720p"}, "`timing`"),
        ("raster-output", {"dvi": True}, "`dvi` carries 8-bit rgb"),
        ("raster-output", {"lead": 4}, "give `locked` too"),
        ("raster-output", {"locked": True, "lead": 30}, "leave room for 22"),
        ("raster-output", {"lanes": 4}, "multiples of 4, not 1280, 110, 40, 220"),
        ("raster-output", {"lanes": 8, "timing": "2160p60"}, "at most 4"),
        ("raster-output", {"lanes": 2, "format": "rgb", "dvi": True}, "`dvi` carries one pixel a clock"),
        ("bt656-output", {"lanes": 2}, "`lanes`"),
        ("raster-input", {"lanes": 2}, "`lanes`"),
        ("bt656-output", {"format": "rgb"}, "`format` cannot be rgb"),
        ("bt656-input", {"bits": 12}, "`bits` cannot be 12"),
    ],
)
def test_what_cannot_be_built_is_refused(core, parameters, cause):
    with pytest.raises(ParameterError, match=cause):
        CORES[core].parameters(**parameters)


@pytest.mark.parametrize(
    ("stages", "cause"),
    [(["raster-output", "framer"], "ends in pins"), (["framer", "raster-input"], "starts at pins")],
)
def test_pins_in_the_middle_of_a_system_are_refused(stages, cause):
    system = System("wrong", stages)
    with pytest.raises(ParameterError, match=cause):
        Design(system, system.parameters())


def test_the_other_engines_say_that_they_have_one_clock():
    with pytest.raises(ParameterError, match="use the rtl engine"):
        list(Simulator(design(), "amaranth").run(harsh_frames(RGB, [(32, 16)]), None))


@pytest.mark.slow
@pytest.mark.parametrize(
    "parameters",
    [
        {"lanes": 4, "format": "yuv444", "bits": 10, "timing": TIMING},
        pytest.param({"lanes": 2, "timing": TIMING, "locked": True}, marks=pytest.mark.exhaustive),
        pytest.param(
            {"lanes": 4, "format": "yuv422", "timing": "1 32 36 40 52 16 22 26 39 interlace"},
            marks=pytest.mark.exhaustive,
        ),
    ],
    ids=["wide", "locked", "interlaced"],
)
def test_with_several_lanes_a_line_may_end_in_any_of_them(parameters):
    built = Design(CORE, CORE.parameters(buffer_depth=256, **parameters))
    settings = replace(CORE.example_settings(built.parameters, None), size=None)
    for width in range(26, 36, 2 if built.parameters.format == "yuv422" else 1):
        check(built, stimulus(built, [(width, 16)] * 3, settings), settings, stalls=STALLS["both"])


@pytest.mark.slow
@pytest.mark.parametrize(("width", "faults"), [(32, set()), (31, {"underflow"}), (33, set())])
def test_a_line_that_ends_within_the_rasters_last_beat_is_an_underflow(width, faults):
    built = Design(CORE, CORE.parameters(buffer_depth=256, lanes=4, format="yuv444", bits=10, timing=TIMING))
    beat, [frame] = built.interface.input, frames_for(built, [(width, 16)])
    with PinBench(built, out_period=PERIOD) as bench:
        bench.perform(control.configure(built, {"width": width}))
        bench.send(*[stream_levels(to_beats(frame, beat), beat)] * 3)
        assert bench.status().faults == faults
